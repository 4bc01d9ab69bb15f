package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/changed"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/junit"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/target"
)

// review builds the ebuilds that a branch of an overlay touches, and publishes nothing.
type review struct {
	shared  *sharedFlags
	request protocol.Request
	report  *junit.Report
	// pending are still to be planned.
	pending []changed.Ebuild
	failed  bool
}

// choose finds what has changed, and settles what cannot be built here.
func (v *review) choose(ctx context.Context, ref string) error {
	return v.shared.planner().WithSystem(ctx, func(system *target.System) error {
		touched, unfollowed, err := changed.Since(ctx, system, ref)
		if err != nil {
			return err
		}
		if len(unfollowed) > 0 {
			warn("which builds " + someOf(unfollowed) + " may change is not known; --all builds every package that it does change")
		}
		fmt.Fprintf(os.Stderr, "Changed since %s: %s\n", ref, progress.Count(len(touched), "ebuild"))
		for _, e := range touched {
			fmt.Fprintf(os.Stderr, "  %s, by %s\n", e.CPV, progress.Text(e.By))
			switch {
			case e.Broken():
				v.fail(e, e.Masks[0].Reason)
			case len(e.Masks) > 0:
				fmt.Fprintf(os.Stderr, "    skipped, as it is masked: %s\n", progress.Text(e.Masks[0].Reason))
				v.report.Skip(e.CPV, "masked: "+e.Masks[0].Reason)
			default:
				v.pending = append(v.pending, e)
			}
		}
		return nil
	})
}

func (v *review) fail(e changed.Ebuild, reason string) {
	fmt.Fprintf(os.Stderr, "\n%s cannot be built:\n  %s\n", e.CPV, strings.ReplaceAll(progress.Text(reason), "\n", "\n  "))
	v.report.Fail(e.CPV, reason)
	v.failed = true
}

func atomOf(e changed.Ebuild) string { return "=" + e.CPV.String() + "::" + e.Repo }

// build takes several runs where one plan cannot hold all, as with two versions in one slot.
func (v *review) build(ctx context.Context, r runner) error {
	if r.remote {
		store, err := v.shared.openStore(ctx)
		if err != nil {
			return err
		}
		r.planner = v.shared.plannerOf(store, v.shared.target)
	}
	for len(v.pending) > 0 {
		request := v.request
		request.Target, request.KeepGoing, request.ID = v.shared.target.Name, true, protocol.NewRunID(time.Now())
		for _, e := range v.pending {
			request.Atoms = append(request.Atoms, atomOf(e))
		}
		j, err := r.planner.Plan(ctx, request, func(string) {}) // choose has shown the warnings
		if err != nil {
			return err
		}
		if !v.strikeOff(j) {
			v.giveUp(j.Unmet)
			return nil
		}
		run, err := tryJob(ctx, r, request, j)
		if err != nil {
			return err
		}
		v.failed = v.failed || run.Status != protocol.RunSucceeded
	}
	return nil
}

// strikeOff takes out of pending what a job builds, and reports whether there was any.
func (v *review) strikeOff(j *job.Job) bool {
	before := len(v.pending)
	v.pending = slices.DeleteFunc(v.pending, func(e changed.Ebuild) bool {
		return slices.ContainsFunc(j.Tasks, func(t job.Task) bool { return t.Requested && t.CPV.String() == e.CPV.String() })
	})
	return len(v.pending) < before
}

func (v *review) giveUp(unmet []job.Unmet) {
	for _, e := range v.pending {
		reason := "the plan leaves it out"
		if i := slices.IndexFunc(unmet, func(u job.Unmet) bool { return u.Atom == atomOf(e) }); i >= 0 {
			reason = unmet[i].Reason
		}
		v.fail(e, reason)
	}
}
