package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/compare"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type reproducedJSON struct {
	protocol.TaskInfo
	Identical   bool                 `json:"identical"`
	Differences []compare.Difference `json:"differences,omitempty"`
	// Changed names the inputs that were others when the first was built.
	Changed []string `json:"changed_inputs,omitempty"`
}

func newReproduce(shared *sharedFlags) *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "reproduce ATOM...",
		Short: "Build packages again, and show which files differ",
		Long: `Builds each named package a second time and compares the two: the files with their
contents, modes, owners and link targets, and the metadata. It publishes nothing, and
ends with status 1 if any differs. With --coordinator it also needs the farm's --store.`,
		Args: takes(cobra.MinimumNArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			request, err := flags.request(shared, args)
			if err != nil {
				return err
			}
			return flags.withFarm(cmd, shared, func(ctx context.Context, r runner) error {
				store, err := shared.openStore(ctx)
				if err != nil {
					return err
				}
				r.aside = true
				results, err := reproduce(ctx, r, store, request)
				if err != nil {
					return err
				}
				return printReproduced(results, shared.json)
			})
		},
	}
	flags.register(cmd)
	return cmd
}

// reproduce makes two runs of one plan: the first finds or makes the builds to compare with.
func reproduce(ctx context.Context, r runner, store artifacts.Store, request protocol.Request) ([]reproducedJSON, error) {
	var runs [2]protocol.RunDetail
	for i := range runs {
		request.ID, request.Trial, request.Rebuild = protocol.NewRunID(time.Now()), true, i > 0
		err := r.run(ctx, request)
		if err == nil {
			runs[i], err = r.farm.Run(ctx, request.ID)
		}
		if err != nil {
			return nil, err
		}
	}
	if !slices.EqualFunc(runs[0].Tasks, runs[1].Tasks, func(a, b *protocol.TaskState) bool { return a.TaskInfo == b.TaskInfo }) {
		return nil, errors.New("the plan changed between the two builds")
	}
	var results []reproducedJSON
	for i, second := range runs[1].Tasks {
		if first := runs[0].Tasks[i]; first.Key != second.Key {
			result, err := compareBuilds(ctx, store, first, second)
			if err != nil {
				return nil, err
			}
			results = append(results, result)
		}
	}
	return results, nil
}

func compareBuilds(ctx context.Context, store artifacts.Store, first, second *protocol.TaskState) (reproducedJSON, error) {
	result := reproducedJSON{TaskInfo: second.TaskInfo}
	a, errA := store.Build(ctx, first.Key)
	b, errB := store.Build(ctx, second.Key)
	if err := errors.Join(errA, errB); err != nil {
		return result, err
	}
	if a == nil || b == nil {
		return result, fmt.Errorf("%s lacks the builds of %s: give --store the farm's store", store.Locate(""), second.CPV)
	}
	var err error
	result.Differences, err = compare.Packages(ctx, store, a.Package, b.Package)
	result.Identical, result.Changed = len(result.Differences) == 0, job.ChangedInputs(a.Inputs, b.Inputs)
	return result, err
}

func printReproduced(results []reproducedJSON, asJSON bool) (err error) {
	identical := 0
	for _, r := range results {
		if r.Identical {
			identical++
		}
	}
	if asJSON {
		err = printJSON(map[string][]reproducedJSON{"packages": results})
	} else {
		for _, r := range results {
			fmt.Print(progress.Text(r.String()))
		}
		fmt.Printf("%d of %d identical\n", identical, len(results))
	}
	if err == nil && identical < len(results) {
		return errReported
	}
	return err
}

func (r reproducedJSON) String() string {
	if r.Identical {
		return progress.Name(r.TaskInfo) + ": identical\n"
	}
	text := progress.Name(r.TaskInfo) + ": differs\n"
	for _, d := range r.Differences {
		text += fmt.Sprintf("  %s: %s\n", d.Path, d.What)
	}
	for _, name := range r.Changed {
		text += "  (the first was built with another " + name + ")\n"
	}
	return text
}
