package migrate

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

const (
	savedPrefix = "migrations/"
	summaryName = "/summary.json"
	reportName  = "/report.json"
)

// Summary describes a saved report, so that a list of them need not read each.
type Summary struct {
	Name   string         `json:"name"`
	Saved  time.Time      `json:"saved"`
	To     string         `json:"to,omitempty"`
	Counts map[Status]int `json:"counts"`
}

// Save keeps the report in a store, in place of any with that name.
func (r *Report) Save(ctx context.Context, s artifacts.Store, name string, now time.Time) error {
	summary := Summary{Name: name, Saved: now.UTC(), To: r.To, Counts: map[Status]int{}}
	for _, e := range r.Ebuilds {
		summary.Counts[e.Status]++
	}
	if err := artifacts.WriteRecord(ctx, s, store.Key(savedPrefix+name+reportName), r, store.Condition{}); err != nil {
		return err
	}
	return artifacts.WriteRecord(ctx, s, store.Key(savedPrefix+name+summaryName), summary, store.Condition{})
}

// Saved lists the reports in a store, the newest first. It passes over an unreadable one.
func Saved(ctx context.Context, s artifacts.Store) (list []Summary, _ error) {
	for info, err := range s.List(ctx, savedPrefix) {
		if err != nil {
			return nil, err
		}
		if !strings.HasSuffix(string(info.Key), summaryName) {
			continue
		}
		summary, err := artifacts.GetRecord[Summary](ctx, s, info.Key)
		if err != nil && !errors.Is(err, artifacts.ErrUnreadable) {
			return nil, err
		}
		if summary != nil {
			list = append(list, *summary)
		}
	}
	slices.SortFunc(list, func(a, b Summary) int { return b.Saved.Compare(a.Saved) })
	return list, nil
}

// Load reads the report that Saved has listed.
func (summary Summary) Load(ctx context.Context, s artifacts.Store) (*Report, error) {
	report, _, err := artifacts.ReadRecord[Report](ctx, s, store.Key(savedPrefix+summary.Name+reportName))
	return &report, err
}
