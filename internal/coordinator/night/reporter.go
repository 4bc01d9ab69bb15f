package night

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/parallel"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	webhookTimeout  = 15 * time.Second
	webhookPatience = 30 * time.Second
)

// Reporter makes, keeps and sends the reports of nights.
type Reporter struct {
	Farm  protocol.Farm
	Store artifacts.Store
}

// kept is a report in the store.
type kept struct {
	Report   Report   `json:"report"`
	Standing standing `json:"standing"`
}

func reportsOf(target protocol.TargetName) store.Key { return store.Key("reports/" + target + "/") }

func reportKey(target protocol.TargetName, id protocol.RunID) store.Key {
	return reportsOf(target) + store.Key(id+".json")
}

// Stored gives the report of a night, or nil if none has been made.
func Stored(ctx context.Context, s artifacts.Store, target protocol.TargetName, id protocol.RunID) (*Report, error) {
	known, err := artifacts.GetRecord[kept](ctx, s, reportKey(target, id))
	if known == nil {
		return nil, err
	}
	return &known.Report, nil
}

// Report gives the report of a finished night. Whoever stores it first also
// sends it to the webhook, so that happens at most once. If only the sending
// fails, there is a report beside the error.
func (r Reporter) Report(ctx context.Context, t Target, id protocol.RunID) (*Report, error) {
	if known, err := Stored(ctx, r.Store, t.Name, id); known != nil || err != nil {
		return known, err
	}
	made, err := r.make(ctx, t.Name, id)
	if err != nil {
		return nil, err
	}
	first, err := artifacts.AddRecord(ctx, r.Store, reportKey(t.Name, id), made)
	if err == nil && first && t.webhook != "" {
		err = send(ctx, t.webhook, &made.Report)
	}
	return &made.Report, err
}

func (r Reporter) make(ctx context.Context, target protocol.TargetName, id protocol.RunID) (*kept, error) {
	lastStanding := parallel.Start(func() (standing, error) { return r.lastStanding(ctx, target) })
	run, err := r.Farm.Run(ctx, id)
	if err != nil {
		return nil, err
	}
	var j *job.Job
	if !run.Job.IsZero() {
		if j, err = artifacts.GetDocument[*job.Job](ctx, r.Store, run.Job); err != nil {
			return nil, err
		}
	}
	before, err := lastStanding()
	var made kept
	made.Report, made.Standing = compare(run, j, before)
	return &made, err
}

func (r Reporter) lastStanding(ctx context.Context, target protocol.TargetName) (standing, error) {
	var last store.Info
	for info, err := range r.Store.List(ctx, reportsOf(target)) {
		if err != nil {
			return standing{}, err
		}
		if !info.Modified.Before(last.Modified) {
			last = info
		}
	}
	if last.Key == "" {
		return standing{}, nil
	}
	known, err := artifacts.GetRecord[kept](ctx, r.Store, last.Key)
	if known == nil {
		if errors.Is(err, artifacts.ErrUnreadable) {
			err = nil // everything will be reported as new
		}
		return standing{}, err
	}
	return known.Standing, nil
}

// send posts a report as JSON. A webhook's URL is a secret, so errors leave it out.
func send(ctx context.Context, webhook string, report *Report) error {
	body, err := json.Marshal(report)
	if err != nil {
		return err
	}
	client := http.Client{Timeout: webhookTimeout}
	err = retry.For(ctx, webhookPatience, func() error {
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, webhook, bytes.NewReader(body))
		if err != nil {
			return retry.Final(err)
		}
		request.Header.Set("Content-Type", "application/json")
		response, err := client.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		switch err := errors.New(response.Status); {
		case response.StatusCode < http.StatusMultipleChoices:
			return nil
		case response.StatusCode >= http.StatusInternalServerError || response.StatusCode == http.StatusTooManyRequests:
			return err
		default:
			return retry.Final(err)
		}
	})
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return fmt.Errorf("sending the report of %s to the webhook: %w", report.Run, err)
	}
	return nil
}
