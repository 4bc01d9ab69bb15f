package main

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/preview"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// selection is the flags that say what a plan or a build is of.
type selection struct{ protocol.Request }

func (s *selection) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&s.All, "all", false, "take every visible package of the last repository, and list those that cannot be built")
	cmd.Flags().BoolVar(&s.Test, "test", false, "run src_test, with USE=test, as FEATURES=test does")
}

func (s *selection) request(shared *sharedFlags, args []string) (protocol.Request, error) {
	if len(args) == 0 && !s.All {
		args = shared.target.Packages
	}
	if len(args) == 0 && !s.All {
		return s.Request, usage(errors.New("name at least one atom or @set, or give --all"))
	}
	for _, arg := range args {
		if _, err := atom.ParseUser(arg); err != nil && strings.Contains(arg, "/") && !strings.HasPrefix(arg, "@") {
			return s.Request, usage(err)
		}
	}
	s.Target, s.Atoms = shared.target.Name, args
	return s.Request, nil
}

func (s *selection) plan(cmd *cobra.Command, shared *sharedFlags, args []string) (*job.Plan, error) {
	if err := shared.checkTargetName(); err != nil {
		return nil, err
	}
	request, err := s.request(shared, args)
	if err != nil {
		return nil, err
	}
	return shared.planner().Plan(cmd.Context(), request)
}

func newPlan(shared *sharedFlags) *cobra.Command {
	var selected selection
	var dot bool
	cmd := &cobra.Command{
		Use:   "plan ATOM|@SET...",
		Short: "Show what would be built, and how long it may take",
		Long: `Lists the packages and all that they need beyond the base, as emerge -pv does. The
time is that of each package's last build in the store, or else a guess. Without
arguments it plans the packages that rookery.yaml lists for the target.`,
		Example: `  rookery plan --base stage3.tar.xz app-editors/vim
  rookery plan --dot @world | dot -Tsvg >plan.svg`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if dot && cmd.Flags().Changed("json") {
				return usage(errors.New("give --dot or --json, not both"))
			}
			plan, err := selected.plan(cmd, shared, args)
			if err != nil {
				return err
			}
			defer plan.Close()
			switch {
			case dot:
				return previewOf(cmd.Context(), shared, plan).Graph(os.Stdout)
			case shared.json:
				return printJSON(describePlan(plan))
			default:
				return previewOf(cmd.Context(), shared, plan).List(os.Stdout, preview.Listing{Slots: shared.slots(), Colour: coloured(os.Stdout)})
			}
		},
	}
	cmd.Flags().BoolVar(&dot, "dot", false, "write the plan as a graph for Graphviz")
	selected.register(cmd)
	return cmd
}

type planJSON struct {
	Packages []plannedJSON `json:"packages"`
	Skipped  []job.Unmet   `json:"skipped,omitempty"`
}

type plannedJSON struct {
	CPV        atom.CPV      `json:"cpv"`
	Use        []atom.Flag   `json:"use"`
	Root       resolver.Root `json:"root"`
	Slot       string        `json:"slot"`
	Repository string        `json:"repository"`
	Bootstrap  bool          `json:"bootstrap,omitempty"`
	Variant    string        `json:"variant,omitempty"`
	Native     bool          `json:"native,omitempty"`
	// After holds positions in Packages.
	After []int `json:"after"`
}

func describePlan(plan *job.Plan) planJSON {
	out := planJSON{Packages: []plannedJSON{}, Skipped: plan.Unmet}
	for _, t := range plan.Steps {
		p := plannedJSON{CPV: t.Package.CPV, Use: []atom.Flag{}, Root: t.Root, Slot: t.Package.Slot.String(), Repository: t.Package.Repo, Bootstrap: t.Bootstrap}
		p.Variant, p.Native, p.After = t.Variant, t.Native, append([]int{}, t.Waits()...)
		for _, flag := range t.Package.IUSE.Sorted() {
			if t.Use[flag] {
				p.Use = append(p.Use, flag)
			}
		}
		out.Packages = append(out.Packages, p)
	}
	return out
}

// storePatience bounds all that a preview asks of the store.
const storePatience = 10 * time.Second

// previewOf takes the times of earlier builds from the store, and does without
// one that is not there.
func previewOf(ctx context.Context, shared *sharedFlags, plan *job.Plan) *preview.Preview {
	ctx, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	stock := preview.Stock{Distdirs: shared.target.Distdirs}
	if location := shared.storeLocation(); strings.Contains(location, "://") || exists(location) {
		var err error
		if stock.Store, err = shared.openStore(ctx); err == nil {
			stock.Ledger, err = stock.Store.Ledger(ctx, shared.target.Name)
		}
		if err != nil {
			warn("the times of earlier builds cannot be read: " + err.Error())
		}
	}
	return preview.New(ctx, plan, stock)
}
