package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	listedRuns = 20
	cellWidth  = 100
)

// printTable writes rows in columns. A cell is one line of harmless text.
func printTable(rows [][]string) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = fmt.Sprintf("%.*s", cellWidth, strings.Join(strings.Fields(progress.Text(cell)), " "))
		}
		fmt.Fprintln(table, strings.TrimRight(strings.Join(row, "\t"), "\t"))
	}
	return table.Flush()
}

func newStatus(shared *sharedFlags) *cobra.Command {
	return farmCommand(&cobra.Command{
		Use: "status [RUN]", Short: "List a farm's runs, or the tasks of one", Args: cobra.MaximumNArgs(1),
	}, func(ctx context.Context, farm protocol.Farm, args []string) error {
		if len(args) == 1 {
			return showRun(ctx, farm, protocol.RunID(args[0]), shared.json)
		}
		runs, err := farm.Runs(ctx)
		if err != nil {
			return err
		}
		if shared.json {
			return printJSON(map[string][]protocol.RunSummary{"runs": runs})
		}
		return printRuns(runs[max(0, len(runs)-listedRuns):])
	})
}

func printRuns(runs []protocol.RunSummary) error {
	rows := [][]string{{"RUN", "TARGET", "STATUS", "DONE", "FAILED", "TIME", "REQUEST"}}
	for _, r := range runs {
		request := strings.Join(r.Request.Atoms, " ")
		if r.Request.All {
			request = "--all " + request
		}
		rows = append(rows, []string{
			string(r.ID), string(r.Request.Target), string(r.Status), fmt.Sprintf("%d/%d", r.Done(), r.Total), fmt.Sprint(r.Failed),
			progress.Duration(cmp.Or(r.Finished, time.Now()).Sub(r.Accepted)), request,
		})
	}
	return printTable(rows)
}

func showRun(ctx context.Context, farm protocol.Farm, id protocol.RunID, asJSON bool) error {
	run, err := farm.Run(ctx, id)
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(run)
	}
	if err := printRuns([]protocol.RunSummary{run.RunSummary}); err != nil {
		return err
	}
	fmt.Println()
	if run.Error != "" {
		fmt.Println(progress.Text(run.Error))
	}
	rows := [][]string{{"TASK", "PACKAGE", "STATE", "WORKER", "DETAIL"}}
	for _, t := range run.Tasks {
		state, detail := string(t.State), cmp.Or(t.Message, string(t.Phase))
		if run.Status == protocol.RunCancelled && !t.Ended() {
			state = string(run.Status)
		}
		if t.Failure != nil {
			detail = t.Failure.Message
		}
		rows = append(rows, []string{fmt.Sprint(t.Index), progress.Name(t.TaskInfo), state, cmp.Or(string(t.Worker), "-"), detail})
	}
	if len(run.Tasks) == 0 {
		return nil
	}
	return printTable(rows)
}

func newWorkers(shared *sharedFlags) *cobra.Command {
	return farmCommand(&cobra.Command{
		Use: "workers", Short: "List a farm's workers", Args: cobra.NoArgs,
	}, func(ctx context.Context, farm protocol.Farm, _ []string) error {
		workers, err := farm.Workers(ctx)
		if err != nil {
			return err
		}
		if shared.json {
			return printJSON(map[string][]protocol.WorkerStatus{"workers": workers})
		}
		rows := [][]string{{"WORKER", "BUILDS", "CORES", "MEMORY", "ARCH", "LABELS", "STATE"}}
		for _, w := range workers {
			state, arch := cmp.Or(string(w.Presence), "not heard yet"), "-"
			if w.Sick != "" {
				state = "sick until " + w.Recovers.Local().Format(time.TimeOnly) + ": " + w.Sick
			}
			if len(w.Capacity.Arches) > 0 {
				arch = string(w.Capacity.Arches[0])
			}
			rows = append(rows, []string{
				string(w.Worker), fmt.Sprintf("%d/%d", len(w.Attempts), w.Capacity.Slots), fmt.Sprint(w.Capacity.Cores),
				humanize.IBytes(uint64(w.Capacity.Memory)), arch, cmp.Or(strings.Join(w.Capacity.Labels, ","), "-"), state,
			})
		}
		return printTable(rows)
	})
}
