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
	request, err := s.request(shared, args)
	if err != nil {
		return nil, err
	}
	return shared.planner().Plan(cmd.Context(), request)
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
			defer plan.Close()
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

func printPlan(plan *job.Plan) error {
	out := bufio.NewWriter(os.Stdout)
	for _, t := range plan.Steps {
		fmt.Fprintf(out, "[%-6s] %s:%s::%s%s", t.Root, t.Package.CPV, t.Package.Slot, t.Package.Repo, useOf(t.Task))
		if t.Variant != "" {
			fmt.Fprintf(out, " (variant %s)", t.Variant)
		}
		if t.Native {
			fmt.Fprint(out, " (on the native base)")
		}
		if t.Bootstrap {
			fmt.Fprint(out, " (opens a cycle; not published)")
		}
		fmt.Fprintln(out)
	}
	for _, unmet := range plan.Unmet {
		fmt.Fprintf(out, "\n%s\n", progress.Text(unmet.Reason))
	}
	fmt.Fprintf(out, "\nTotal: %s", progress.Count(len(plan.Steps), "package"))
	if len(plan.Unmet) > 0 {
		fmt.Fprintf(out, "; %d cannot be built", len(plan.Unmet))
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
