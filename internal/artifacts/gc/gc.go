// Package gc frees what no kept generation needs.
//
// It first expires each target's generations, which is safe at any time. It then
// sweeps the rest of the store, which it does only while no run is in progress:
// a run may take up any old build. A run that begins meanwhile waits.
package gc

import (
	"context"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/lock"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

// Options say what a collection keeps. Whatever is younger than the Age or the
// Grace stays too, in a generation or not.
type Options struct {
	binhost.Retention
	// Only, if set, is the one target whose generations may expire.
	Only   protocol.TargetName
	DryRun bool
	// OnWait, if set, is told of runs in progress, and the sweep waits for them.
	OnWait func(runs []string)
}

// Report is what a collection freed, or in a dry run would free.
type Report struct {
	DryRun bool `json:"dry_run"`
	// Dropped has the numbers of generations.
	Dropped map[protocol.TargetName][]int `json:"dropped"`
	Freed   []Freed                       `json:"freed"`
	// Busy names the runs in progress, for whose sake only packages were freed.
	Busy []string `json:"busy,omitempty"`
}

// Freed counts the objects of one kind.
type Freed struct {
	Kind    string `json:"kind"`
	Objects int    `json:"objects"`
	Bytes   int64  `json:"bytes"`
}

func (r *Report) count(kind string, objects []store.Info) {
	freed := Freed{Kind: kind, Objects: len(objects)}
	for _, object := range objects {
		freed.Bytes += object.Size
	}
	r.Freed = append(r.Freed, freed)
}

type collection struct {
	Options
	Report
	store artifacts.Store
}

// Collect does one collection. If it is cut short, the store is whole all the same.
func Collect(ctx context.Context, s artifacts.Store, o Options) (Report, error) {
	c := &collection{Options: o, Report: Report{DryRun: o.DryRun, Dropped: map[protocol.TargetName][]int{}}, store: s}
	err := c.expire(ctx)
	if err == nil {
		err = c.sweepWhenIdle(ctx)
	}
	return c.Report, err
}

func (c *collection) expire(ctx context.Context) error {
	targets, err := binhost.Targets(ctx, c.store)
	if err != nil {
		return err
	}
	var files []store.Info
	for _, target := range targets {
		if c.Only != "" && target != c.Only {
			continue
		}
		expired, err := binhost.Binhost{Store: c.store, Target: target}.Expire(ctx, c.Retention, c.Options.DryRun)
		if err != nil {
			return err
		}
		for _, s := range expired.Dropped {
			c.Dropped[target] = append(c.Dropped[target], s.Number)
		}
		files = append(files, expired.Files...)
	}
	c.count("packages", files)
	return nil
}

func (c *collection) sweepWhenIdle(ctx context.Context) (err error) {
	for told := []string(nil); ; {
		if c.Busy, err = lock.Claims(ctx, c.store); err == nil && c.Busy == nil {
			if c.Options.DryRun {
				return c.sweep(ctx)
			}
			c.Busy, err = lock.Sweep(ctx, c.store, c.sweep)
		}
		if err != nil || c.Busy == nil || c.OnWait == nil {
			return err
		}
		if !slices.Equal(told, c.Busy) {
			told = c.Busy
			c.OnWait(told)
		}
		if !retry.Sleep(ctx, time.Second) {
			return ctx.Err()
		}
	}
}
