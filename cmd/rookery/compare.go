package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/migrate"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// verifyFlags are common to migrate and compare.
type verifyFlags struct {
	runFlags
	dependents, verbose bool
	html, save          string
}

func (v *verifyFlags) register(cmd *cobra.Command) {
	v.runFlags.register(cmd)
	v.plansHere = true
	f := cmd.Flags()
	f.Lookup("all").Hidden = true
	f.BoolVar(&v.dependents, "revdeps", false, "also build, before and after, the ebuilds that depend on a changed one")
	f.BoolVarP(&v.verbose, "verbose", "v", false, "show every finding, also those of blocked ebuilds")
	f.StringVar(&v.html, "html", "", "write the report to a `file`, as one page")
	f.StringVar(&v.save, "save", "", "keep the report in the store under a `name`, for the dashboard; it replaces one of that name")
}

func newCompare(shared *sharedFlags) *cobra.Command {
	var v verifyFlags
	cmd := &cobra.Command{
		Use:   "compare OLD NEW [ATOM...]",
		Short: "Build two states of a repository, and compare the packages",
		Long: `OLD and NEW are two directories that hold one repository; --repo names its masters.
Without atoms it takes each ebuild whose text, eclasses or files differ between them.
It publishes nothing, and ends with status 1 if any package differs or fails.`,
		Example: `  git worktree add /tmp/before HEAD~1
  rookery compare --repo /var/db/repos/gentoo --base stage3.tar.xz /tmp/before .`,
		Args: takes(cobra.MinimumNArgs(2)),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := v.checkSave(); err != nil {
				return usage(err)
			}
			var trees [2]*migrate.Tree
			for i := range trees {
				var err error
				if trees[i], err = migrate.Open(append(slices.Clone(shared.target.Repos), args[i]), warn); err != nil {
					return err
				}
				defer trees[i].Close()
			}
			var report *migrate.Report
			err := v.withVerifier(cmd, shared, func(ctx context.Context, verifier migrate.Verifier) (err error) {
				report, err = verifier.States(ctx, trees[0], trees[1], args[2:])
				return err
			})
			if err != nil {
				return err
			}
			return v.show(cmd.Context(), shared, report)
		},
	}
	v.register(cmd)
	return cmd
}

func (v *verifyFlags) checkSave() error {
	if v.save != "" && !protocol.ValidName(v.save) {
		return fmt.Errorf("--save %q: a name is %s", v.save, protocol.NameRule)
	}
	return nil
}

func (v *verifyFlags) keep(ctx context.Context, shared *sharedFlags, report *migrate.Report) error {
	store, err := shared.openStore(ctx)
	if err == nil {
		err = report.Save(ctx, store, v.save, time.Now())
	}
	if err != nil {
		return fmt.Errorf("saving the report: %w", err)
	}
	fmt.Fprintf(os.Stderr, "Saved the report in %s. A coordinator of that store shows it at /migrations/%s.\n", store.Locate(""), v.save)
	return nil
}

func (v *verifyFlags) show(ctx context.Context, shared *sharedFlags, report *migrate.Report) (err error) {
	if v.html != "" {
		err = writeFile(v.html, report.WriteHTML)
	}
	if v.save != "" {
		err = errors.Join(err, v.keep(ctx, shared, report))
	}
	if shared.json {
		err = errors.Join(err, printJSON(report))
	} else {
		fmt.Print(progress.Text(report.Text(v.verbose)))
	}
	if err == nil && report.Has(migrate.Differs, migrate.Fails) {
		return errReported
	}
	return err
}

func (v *verifyFlags) withVerifier(cmd *cobra.Command, shared *sharedFlags, use func(context.Context, migrate.Verifier) error) error {
	if err := errors.Join(shared.checkBuildable(shared.target), os.MkdirAll(shared.stateDir, 0o755)); err != nil {
		return err
	}
	return v.withFarm(cmd, shared, func(ctx context.Context, r runner) error {
		store, err := shared.openStore(ctx)
		if err != nil {
			return err
		}
		if r.aside = true; r.planner == nil {
			r.planner = shared.plannerOf(store, shared.target)
		}
		t := trial{runner: r, store: store, target: shared.target.defined(), request: v.Request}
		return use(ctx, migrate.Verifier{Build: t.build, Store: store, Dependents: v.dependents})
	})
}

// trial builds from any state of a target's repositories. It plans here, since a
// coordinator knows only its own trees.
type trial struct {
	runner
	store   artifacts.Store
	target  job.Target
	request protocol.Request
}

func (t trial) build(ctx context.Context, order migrate.Order) (map[atom.CPV]migrate.Outcome, error) {
	target, request := t.target, t.request
	target.Repos, target.Variants, target.Policy = order.Repos, nil, job.Exact
	// A second build is stored under this name, so a run that was stopped finds it again.
	request.ID, request.Target, request.Rebuild, request.KeepGoing, request.All = "second", target.Name, order.Second, true, false
	for _, cpv := range order.Packages {
		request.Atoms = append(request.Atoms, "="+cpv.String())
	}
	j, err := t.planner.PlanFor(ctx, target, request, func(string) {})
	if err == nil {
		request.Job, err = t.planner.HandOver(ctx, target.Name, j)
	}
	if err != nil {
		return nil, err
	}
	request.ID, request.Atoms, request.Trial = protocol.NewRunID(time.Now()), nil, true
	if err := t.run(ctx, request); err != nil && !errors.Is(err, errReported) {
		return nil, err
	}
	run, err := t.farm.Run(ctx, request.ID)
	if err != nil {
		return nil, err
	}
	if run.Status == protocol.RunCancelled {
		return nil, errReported
	}
	return t.outcomes(ctx, j, run)
}

func (t trial) outcomes(ctx context.Context, j *job.Job, run protocol.RunDetail) (map[atom.CPV]migrate.Outcome, error) {
	outcomes := map[atom.CPV]migrate.Outcome{}
	for _, unmet := range j.Unmet {
		if a, err := atom.ParseUser(unmet.Atom); err == nil {
			outcomes[atom.CPV{Name: a.Name, Version: a.Version.Version}] = migrate.Outcome{Problem: unmet.Reason}
		}
	}
	for _, task := range run.Tasks {
		switch {
		case !j.Tasks[task.Index].Requested:
		case task.Succeeded():
			build, err := t.store.Build(ctx, task.Key)
			if err != nil {
				return nil, err
			}
			if build == nil {
				return nil, fmt.Errorf("%s lacks the build of %s: give --store the farm's store", t.store.Locate(""), task.CPV)
			}
			outcomes[task.CPV] = migrate.Outcome{Package: &build.Package}
		case task.Log != "":
			outcomes[task.CPV] = migrate.Outcome{Problem: task.WhyNot() + "\nWhole log: " + task.Log}
		default:
			outcomes[task.CPV] = migrate.Outcome{Problem: task.WhyNot()}
		}
	}
	return outcomes, nil
}
