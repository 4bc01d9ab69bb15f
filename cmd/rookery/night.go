package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func newNight(shared *sharedFlags) *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "night",
		Short: "Sync a target, build what has changed, publish it and report",
		Long: `Does now what a coordinator does on the target's schedule: syncs its git repositories,
builds the packages that rookery.yaml lists, drops from the index what is no longer
wanted, and reports new failures, fixes and updates. A package that cannot be built
does not stop the others.`,
		Example: "  rookery night --target desktop",
		Args:    takes(cobra.NoArgs),
		RunE: func(cmd *cobra.Command, _ []string) error {
			request := flags.Request
			request.Target, request.Night = shared.target.Name, true
			return flags.withFarm(cmd, shared, func(ctx context.Context, r runner) error {
				request.ID = protocol.NewRunID(time.Now())
				err := r.run(ctx, request)
				if r.remote || errors.Is(err, errInterrupted) { // a coordinator makes its own reports
					return err
				}
				return reportNight(ctx, shared, r.farm, request.ID, err)
			})
		},
	}
	flags.register(cmd)
	flags.registerDetach(cmd)
	return cmd
}

// reportNight prints a night's report, and returns the run's own error if it had one.
func reportNight(ctx context.Context, shared *sharedFlags, farm protocol.Farm, id protocol.RunID, runErr error) error {
	target, err := shared.target.nightly()
	if err != nil {
		return err
	}
	store, err := shared.openStore(ctx)
	if err != nil {
		return err
	}
	report, err := night.Reporter{Farm: farm, Store: store}.Report(ctx, target, id)
	if err != nil {
		warn(err.Error())
	}
	if report != nil && shared.json {
		err = errors.Join(err, printJSON(struct {
			Event  string        `json:"event"`
			Report *night.Report `json:"report"`
		}{"report", report}))
	} else if report != nil && report.Error == "" {
		fmt.Print("\n", progress.Text(report.Text))
	}
	if runErr == nil && (err != nil || report.Status != protocol.RunSucceeded) {
		return errReported
	}
	return runErr
}

// nights is a coordinator's watch over those of its targets that have nights.
func (s *sharedFlags) nights(gateway coordinator.Gateway, log *slog.Logger) night.Watch {
	watch := night.Watch{
		Reporter: night.Reporter{Farm: gateway, Store: gateway.Store}, Log: log,
		Runs: func(ctx context.Context) ([]protocol.RunSummary, error) { return runlog.Summaries(ctx, gateway.Bus) },
	}
	for _, t := range s.kept() {
		if target, err := t.nightly(); err == nil && len(t.Packages) > 0 { // checked when it was read
			watch.Targets = append(watch.Targets, target)
		}
	}
	return watch
}
