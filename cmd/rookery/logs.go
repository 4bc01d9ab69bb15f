package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// logFlags say which text of a build to show.
type logFlags struct {
	follow, list bool
	file         string
}

func newLogs() *cobra.Command {
	var flags logFlags
	cmd := clientCommand(&cobra.Command{
		Use: "logs [RUN] PACKAGE", Short: "Show the log of a build on a farm, or a file that its failure kept", Args: cobra.RangeArgs(1, 2),
		Long:    "PACKAGE is a name, with or without its category and version, or a task's number in status.\nWithout RUN, the newest run that has the package is meant.",
		Example: "  rookery logs -f app-editors/vim\n  rookery logs --file config.log app-editors/vim",
	}, flags.show)
	cmd.Flags().BoolVarP(&flags.follow, "follow", "f", false, "go on until the build ends")
	cmd.Flags().BoolVar(&flags.list, "files", false, "list the files that the build's failure kept")
	cmd.Flags().StringVar(&flags.file, "file", "", "show the kept file whose path ends in `name`; of several, the newest")
	return cmd
}

func (f *logFlags) show(ctx context.Context, farm *api.Client, args []string) error {
	if f.list && f.file != "" {
		return usage(errors.New("give either --files or --file"))
	}
	var id protocol.RunID
	if len(args) > 1 {
		id = protocol.RunID(args[0])
	}
	run, task, err := findTask(ctx, farm, id, args[len(args)-1], func(protocol.TaskInfo) bool { return true })
	if err != nil {
		return err
	}
	ref := protocol.TaskRef{Run: run.ID, Task: task.Index}
	switch {
	case !f.list && f.file == "":
		return farm.Log(ctx, ref, f.follow, os.Stdout)
	case task.Failure == nil:
		return fmt.Errorf("%s has not failed in the run %s, so no files were kept", task.CPV, run.ID)
	case f.list:
		for _, file := range task.Failure.Files {
			fmt.Printf("%8s  %s\n", humanize.IBytes(uint64(file.Size)), progress.Text(file.Name))
		}
		return nil
	}
	for _, file := range task.Failure.Files {
		if strings.HasSuffix("/"+file.Name, "/"+f.file) {
			return farm.KeptFile(ctx, ref, file.Name, os.Stdout)
		}
	}
	return fmt.Errorf("the failure of %s kept no %s; --files lists what it kept", task.CPV, f.file)
}

// searchedRuns is how far back a package is looked for.
const searchedRuns = 50

// findTask finds a package in a run, or with no ID in the newest that has it. Of
// several builds that are wanted, it takes one that failed.
func findTask(ctx context.Context, farm protocol.Farm, id protocol.RunID, name string, wanted func(protocol.TaskInfo) bool) (protocol.RunDetail, *protocol.TaskState, error) {
	runs := []protocol.RunSummary{{ID: id}}
	if id == "" {
		var err error
		if runs, err = farm.Runs(ctx); err != nil {
			return protocol.RunDetail{}, nil, err
		}
	}
	for _, summary := range slices.Backward(runs[max(0, len(runs)-searchedRuns):]) {
		run, err := farm.Run(ctx, summary.ID)
		if err != nil {
			return run, nil, err
		}
		var found *protocol.TaskState
		for _, t := range run.Tasks {
			names := []string{fmt.Sprint(t.Index), t.CPV.String(), "=" + t.CPV.String(), t.CPV.Name.String(), t.CPV.PF(), t.CPV.Package}
			if slices.Contains(names, name) && wanted(t.TaskInfo) && (found == nil || found.State != protocol.Failed) {
				found = t
			}
		}
		if found != nil {
			return run, found, nil
		}
	}
	return protocol.RunDetail{}, nil, fmt.Errorf("no build of %s has been queued; `rookery status` lists the runs", name)
}
