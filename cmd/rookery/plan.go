package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/progress"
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
		return s.Request, usage(errors.New("name at least one atom or @set, or give --all"))
	}
	for _, arg := range args {
		if _, err := atom.ParseUser(arg); err != nil && strings.Contains(arg, "/") && !strings.HasPrefix(arg, "@") {
			if _, cpvErr := atom.ParseUser("=" + arg); cpvErr != nil {
				return s.Request, usage(err)
			}
		}
	}
	s.Target, s.Atoms = shared.target.Name, args
	return s.Request, nil
}

func (s *selection) plan(cmd *cobra.Command, shared *sharedFlags, args []string) (*job.Plan, error) {
	request, err := s.request(shared, args)
	if err != nil {
		return nil, err
	}
	return job.Planner{Target: shared.definedTarget(), CacheDir: shared.basesDir(), Warn: warn}.Plan(cmd.Context(), request)
}

func newPlan(shared *sharedFlags) *cobra.Command {
	var selected selection
	cmd := &cobra.Command{
		Use:     "plan ATOM|@SET...",
		Short:   "Show what would be built",
		Example: "  rookery plan --base stage3.tar.xz app-editors/vim",
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := selected.plan(cmd, shared, args)
			if err != nil {
				return err
			}
			if shared.json {
				return printJSON(describePlan(plan))
			}
			return printPlan(plan)
		},
	}
	selected.register(cmd)
	return cmd
}

type planJSON struct {
	Packages []plannedJSON `json:"packages"`
	Skipped  []skippedJSON `json:"skipped,omitempty"`
}

type plannedJSON struct {
	CPV        atom.CPV      `json:"cpv"`
	Use        []atom.Flag   `json:"use"`
	Root       resolver.Root `json:"root"`
	Slot       string        `json:"slot"`
	Repository string        `json:"repository"`
	Bootstrap  bool          `json:"bootstrap,omitempty"`
	// After holds positions in Packages.
	After []int `json:"after"`
}

type skippedJSON struct {
	Atom   string `json:"atom"`
	Reason string `json:"reason"`
}

func describePlan(plan *job.Plan) planJSON {
	out := planJSON{Packages: []plannedJSON{}}
	for _, t := range plan.Tasks {
		p := plannedJSON{CPV: t.Package.CPV, Use: []atom.Flag{}, Root: t.Root, Slot: t.Package.Slot.String(), Repository: t.Package.Repo, Bootstrap: t.Bootstrap, After: []int{}}
		for _, flag := range t.Package.IUSE.Sorted() {
			if t.Use[flag] {
				p.Use = append(p.Use, flag)
			}
		}
		for _, before := range t.After {
			p.After = append(p.After, before.Index)
		}
		out.Packages = append(out.Packages, p)
	}
	for _, skipped := range plan.Skipped {
		out.Skipped = append(out.Skipped, skippedJSON{Atom: skipped.Atom.String(), Reason: skipped.Error()})
	}
	return out
}

func printPlan(plan *job.Plan) error {
	out := bufio.NewWriter(os.Stdout)
	for _, t := range plan.Tasks {
		fmt.Fprintf(out, "[%-6s] %s:%s::%s%s", t.Root, t.Package.CPV, t.Package.Slot, t.Package.Repo, useOf(t))
		if t.Bootstrap {
			fmt.Fprint(out, " (opens a cycle; not published)")
		}
		fmt.Fprintln(out)
	}
	for _, skipped := range plan.Skipped {
		fmt.Fprintf(out, "\n%s\n", progress.Text(skipped.Error()))
	}
	fmt.Fprintf(out, "\nTotal: %s", progress.Count(len(plan.Tasks), "package"))
	if len(plan.Skipped) > 0 {
		fmt.Fprintf(out, "; %d cannot be built", len(plan.Skipped))
	}
	fmt.Fprintln(out)
	return out.Flush()
}

// useOf lists the flags as emerge does: the enabled ones first, and in
// parentheses those that the profile fixes.
func useOf(t *resolver.Task) string {
	var on, off []string
	for _, flag := range t.Package.IUSE.Sorted() {
		list, word := &on, string(flag)
		if !t.Use[flag] {
			list, word = &off, "-"+word
		}
		if t.Package.Pinned[flag] {
			word = "(" + word + ")"
		}
		*list = append(*list, word)
	}
	if len(on)+len(off) == 0 {
		return ""
	}
	return ` USE="` + strings.Join(append(on, off...), " ") + `"`
}
