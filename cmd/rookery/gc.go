package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/gc"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	day         = 24 * time.Hour
	maxKeepDays = 100 * 365
)

func newGC(shared *sharedFlags) *cobra.Command {
	var options gc.Options
	var days int
	var wait bool
	cmd := &cobra.Command{
		Use: "gc", Short: "Drop old generations, and free what no other needs", Args: cobra.NoArgs,
		Long: `Drops the old generations of every target, or of the one that --target names, and
frees the packages, builds, bases, sources and logs that no kept generation needs.
A generation stays if --keep, --keep-days or --grace keeps it.`,
	}
	f := cmd.Flags()
	f.IntVar(&options.Count, "keep", 7, "keep the newest `N` generations of each target")
	f.IntVar(&days, "keep-days", 0, "keep all that was made in the last `N` days")
	f.DurationVar(&options.Grace, "grace", day, "keep all that was made, or that a client's index named, within this `time`")
	f.BoolVar(&options.DryRun, "dry-run", false, "only say what would be freed")
	f.BoolVar(&wait, "wait", false, "wait for runs in progress, rather than leave all but packages for another time")
	return binhostCommand(shared, cmd, func(ctx context.Context, host binhost.Binhost, _ []string) error {
		if options.Count < 1 || days < 0 || options.Grace < 0 {
			return usage(errors.New("--keep must be at least 1, and --keep-days and --grace cannot be negative"))
		}
		options.Age = time.Duration(min(days, maxKeepDays)) * day
		if cmd.Flags().Changed("target") || host.Target != protocol.DefaultTarget {
			options.Only = host.Target
		}
		if wait {
			options.OnWait = func(runs []string) {
				progress.Aside(func() { fmt.Fprintln(os.Stderr, "Waiting for", strings.Join(runs, ", ")) })
			}
		}
		collecting := activity.Begin("Looking for what can be freed", activity.Items)
		report, err := gc.Collect(ctx, host.Store, options)
		collecting.End()
		if err != nil {
			return err
		}
		if shared.json {
			return printJSON(report)
		}
		return printCollected(report, options.Grace)
	})
}

func printCollected(report gc.Report, grace time.Duration) error {
	dropped, freed := "Dropped", "FREED"
	if report.DryRun {
		dropped, freed = "Would drop", "WOULD FREE"
	}
	for _, target := range slices.Sorted(maps.Keys(report.Dropped)) {
		fmt.Printf("%s these generations of %s: %s\n", dropped, target, strings.Trim(fmt.Sprint(report.Dropped[target]), "[]"))
	}
	rows := [][]string{{freed, "OBJECTS", "SIZE"}}
	for _, f := range report.Freed {
		rows = append(rows, []string{f.Kind, strconv.Itoa(f.Objects), humanize.IBytes(uint64(f.Bytes))})
	}
	err := printTable(rows)
	if grace > 0 {
		fmt.Printf("What was in use within the last %s stays (--grace).\n", grace)
	}
	if report.Busy != nil {
		fmt.Printf("Only packages are freed while a run is in progress (%s); --wait waits for it.\n", strings.Join(report.Busy, ", "))
	}
	return err
}
