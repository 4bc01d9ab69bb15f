package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/doctor"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/suggest"
)

// doctorRoles are the commands that a machine can be checked for.
var doctorRoles = []string{"build", "coordinator", "worker"}

type doctorFlags struct {
	daemon  daemonFlags
	machine machineFlags
}

type doctorJSON struct {
	OK     bool             `json:"ok"`
	Checks []doctor.Finding `json:"checks"`
}

func newDoctor(shared *sharedFlags) *cobra.Command {
	var d doctorFlags
	cmd := &cobra.Command{
		Use:   "doctor [build|coordinator|worker]",
		Short: "Check that this machine can build, and say how to mend it",
		Long: `Tries what the named command needs, by default build, with the same settings: rights,
disk, overlayfs, containerd, the configuration, the base, NATS, the store and the
signing key. It starts a containerd of its own, and fetches the base if it must.`,
		Example:   "  rookery doctor\n  rookery doctor worker --nats nats://farm.example.org:4222 --store s3://rookery",
		Args:      takes(cobra.MaximumNArgs(1)),
		ValidArgs: doctorRoles,
		RunE: func(cmd *cobra.Command, args []string) error {
			role := append(args, doctorRoles[0])[0]
			if !slices.Contains(doctorRoles, role) {
				return usage(fmt.Errorf("doctor checks for %s, not for %q%s", strings.Join(doctorRoles, ", "), role, suggest.Hint(role, doctorRoles)))
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			return d.run(ctx, shared, role)
		},
	}
	// These flags of the daemons decide what there is to check.
	f := pflag.NewFlagSet("", pflag.ContinueOnError)
	d.daemon.register(f, "", "`URLs` of the NATS servers to try (default: the built-in one; for a worker, nats://"+defaultNATS+")")
	d.machine.register(f, "")
	f.VisitAll(func(flag *pflag.Flag) {
		if strings.HasPrefix(flag.Name, "nats") || slices.Contains([]string{"name", "cache-size", "emulate"}, flag.Name) {
			cmd.Flags().AddFlag(flag)
		}
	})
	return cmd
}

func (d *doctorFlags) run(ctx context.Context, shared *sharedFlags, role string) (err error) {
	if d.daemon.nats.Password, err = d.daemon.natsPassword.read(); err != nil {
		return err
	}
	if err := shared.checkTargetName(); err != nil {
		return err
	}
	machine := &doctor.Machine{StateDir: shared.stateDir}
	defer machine.Close()
	report := doctorJSON{OK: true}
	for _, check := range d.checks(ctx, shared, machine, role) {
		checking := activity.Begin("Checking", activity.Items)
		found := check()
		if checking.End(); ctx.Err() != nil {
			return errInterrupted
		}
		report.Checks, report.OK = append(report.Checks, found), report.OK && found.Status != doctor.Failed
		if !shared.json {
			printFinding(found)
		}
	}
	if shared.json {
		err = printJSON(report)
	} else if report.OK {
		fmt.Printf("\nThis machine is ready for `rookery %s`.\n", role)
	}
	if err == nil && !report.OK {
		return errReported
	}
	return err
}

// checks lists what a role needs, in the order in which one depends on another.
func (d *doctorFlags) checks(ctx context.Context, shared *sharedFlags, m *doctor.Machine, role string) (list []func() doctor.Finding) {
	add := func(checks ...func() doctor.Finding) { list = append(list, checks...) }
	builds, plans := role != "coordinator", role != "worker"
	if builds {
		add(m.Rights, func() doctor.Finding { return m.Disk(int64(d.machine.cacheSize)) }, m.Overlayfs, func() doctor.Finding { return m.Containerd(ctx) })
	} else {
		add(func() doctor.Finding { return m.Disk(0) })
	}
	for _, t := range d.targets(shared, role) {
		planner := job.Planner{Target: t.defined(), StateDir: shared.stateDir}
		add(func() doctor.Finding { return doctor.Configuration(ctx, planner) },
			func() doctor.Finding { return m.Base(ctx, planner, t.Base, len(d.machine.emulated) == 0) })
		if t.NativeBase != "" {
			add(func() doctor.Finding { return m.Base(ctx, planner, t.NativeBase, false) })
		}
	}
	nats := d.daemon.nats
	if role == "worker" {
		nats.URL = cmp.Or(nats.URL, "nats://"+defaultNATS)
	}
	kept, _ := os.ReadFile(filepath.Join(shared.stateDir, role, "name")) // a daemon that has not run yet has none
	add(func() doctor.Finding {
		return m.NATS(ctx, nats, role+"."+cmp.Or(d.daemon.name, string(kept), "doctor"))
	},
		func() doctor.Finding { return doctor.Store(ctx, shared.storeLocation(), shared.openStore, plans) })
	if plans {
		add(func() doctor.Finding {
			return doctor.Key(func() (*signing.Key, error) {
				load, err := shared.keyLoader()
				if err != nil {
					return nil, err
				}
				return load()
			})
		})
	}
	return list
}

// targets are the selected one, or all if rookery.yaml has several and none is selected.
func (*doctorFlags) targets(shared *sharedFlags, role string) []targetFlags {
	switch {
	case role == "worker":
		return nil
	case role == "build" && slices.Contains(shared.sectionNames(), string(shared.target.Name)):
		return []targetFlags{shared.target}
	default:
		return shared.kept()
	}
}

func printFinding(f doctor.Finding) {
	const indent = "\n                        "
	status := fmt.Sprintf("%-8s", f.Status)
	if colour := map[doctor.Status]string{doctor.OK: "32", doctor.Warning: "33", doctor.Failed: "31"}[f.Status]; colour != "" && coloured(os.Stdout) {
		status = "\x1b[" + colour + "m" + status + "\x1b[0m"
	}
	text := f.Detail
	if f.Fix != "" {
		text += "\nFix: " + f.Fix
	}
	fmt.Printf("%s %-14s %s\n", status, f.Check, strings.ReplaceAll(progress.Text(text), "\n", indent))
}
