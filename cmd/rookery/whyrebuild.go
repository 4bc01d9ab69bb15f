package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type rebuildJSON struct {
	protocol.TaskInfo
	// Rebuild says whether the next run would build it, and Reasons why; if it
	// would not, Reasons is why it was built last.
	Rebuild bool      `json:"rebuild"`
	Reasons []string  `json:"reasons"`
	Built   time.Time `json:"built,omitzero"`
	Awaits  []string  `json:"awaits,omitempty"`
}

func newWhyRebuild(shared *sharedFlags) *cobra.Command {
	var selected selection
	cmd := &cobra.Command{
		Use:   "why-rebuild ATOM...",
		Short: "Show why a package would be built again, or why it last was",
		Long: `Compares the package's build key, as the repositories and settings are now, with that
of its last build in the store, and names each part that differs. It builds nothing.`,
		Args: takes(cobra.MinimumNArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := shared.checkBuildable(shared.target); err != nil {
				return err
			}
			plan, err := selected.plan(cmd, shared, args)
			if err != nil {
				return err
			}
			defer plan.Close()
			store, err := shared.openStore(cmd.Context())
			if err != nil {
				return err
			}
			ledger, err := store.Ledger(cmd.Context(), shared.target.Name)
			if err != nil {
				return err
			}
			j, err := plan.Snapshot(cmd.Context(), ledger)
			if err != nil {
				return err
			}
			forecasts, err := j.Forecast(cmd.Context(), store.Build)
			if err != nil {
				return err
			}
			return printRebuilds(describeRebuilds(j, forecasts), shared.json)
		},
	}
	selected.register(cmd)
	return cmd
}

func describeRebuilds(j *job.Job, forecasts []job.Forecast) (list []rebuildJSON) {
	for i, f := range forecasts {
		if !j.Tasks[i].Requested {
			continue
		}
		r := rebuildJSON{TaskInfo: j.Tasks[i].TaskInfo, Rebuild: f.Build == nil, Reasons: f.Reasons}
		if f.Build != nil {
			r.Reasons, r.Built = f.Build.Reasons, f.Build.Finished
		}
		if len(r.Reasons) == 0 {
			r.Reasons = []string{"there was no earlier build"}
		}
		for _, dep := range f.Awaits {
			r.Awaits = append(r.Awaits, progress.Name(j.Tasks[dep].TaskInfo))
		}
		list = append(list, r)
	}
	return list
}

func printRebuilds(list []rebuildJSON, asJSON bool) error {
	if asJSON {
		return printJSON(map[string][]rebuildJSON{"packages": list})
	}
	for _, r := range list {
		if r.Rebuild {
			fmt.Printf("%s would be built, because\n", progress.Name(r.TaskInfo))
		} else {
			fmt.Printf("%s is up to date. It was built on %s, because\n", progress.Name(r.TaskInfo), r.Built.Local().Format(time.DateTime))
		}
		fmt.Printf("  %s\n", progress.Text(strings.Join(r.Reasons, "\n  ")))
		if len(r.Awaits) > 0 && !r.Rebuild {
			fmt.Printf("That may change with the new builds of %s.\n", strings.Join(r.Awaits, ", "))
		}
	}
	return nil
}
