package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/migrate"
	"github.com/rookery-farm/rookery/internal/progress"
)

type migrateFlags struct {
	verifyFlags
	to, patch                     string
	write, force, revbump, verify bool
}

func newMigrate(shared *sharedFlags) *cobra.Command {
	var m migrateFlags
	cmd := &cobra.Command{
		Use:   "migrate --to EAPI [ATOM...]",
		Short: "Move a repository's ebuilds to a newer EAPI",
		Long: `Judges each ebuild of the last repository given: ready, needs-work or blocked. It
changes the repository only with --write. With --verify it builds the old and the new
ebuild and compares the packages, and then ends with status 1 if any differs or fails.

Without --to it counts the ebuilds by EAPI.`,
		Example: `  rookery migrate --repo /var/db/repos/gentoo --repo . --to 8
  rookery migrate --repo /var/db/repos/gentoo --repo . --to 8 --verify --base stage3.tar.xz --write`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := m.check(shared); err != nil {
				return usage(err)
			}
			tree, err := migrate.Open(shared.target.Repos, warn)
			if err != nil {
				return err
			}
			defer tree.Close()
			if m.to == "" {
				return printCensus(cmd.Context(), tree, args, shared.json)
			}
			return m.run(cmd, shared, tree, args)
		},
	}
	m.register(cmd)
	f := cmd.Flags()
	f.StringVar(&m.to, "to", "", "the new `EAPI`")
	f.BoolVar(&m.write, "write", false, "edit the ebuilds that are ready, or with --verify those that are identical")
	f.StringVar(&m.patch, "patch", "", "write those edits to a `file` for git apply")
	f.BoolVar(&m.force, "force", false, "edit also those that need work or differ, as far as can be done safely")
	f.BoolVar(&m.revbump, "revbump", false, "keep each ebuild, and make a new revision of it")
	f.BoolVar(&m.verify, "verify", false, "build the old and the new ebuild, and compare")
	return cmd
}

func (m *migrateFlags) check(shared *sharedFlags) error {
	switch _, err := eapi.Parse(m.to); {
	case err != nil:
		return err
	case len(shared.target.Repos) == 0:
		return errors.New("name the repository with --repo, after its masters")
	case m.to == "" && (m.write || m.verify || m.patch != "" || m.html != "" || m.save != ""):
		return errors.New("name the new EAPI with --to")
	case m.dependents && !m.verify:
		return errors.New("--revdeps needs --verify")
	}
	return m.checkSave()
}

func (m *migrateFlags) run(cmd *cobra.Command, shared *sharedFlags, tree *migrate.Tree, args []string) (err error) {
	options := migrate.Options{Arguments: args, Revbump: m.revbump}
	if options.To, err = eapi.Parse(m.to); err != nil {
		return err
	}
	if options.System, err = shared.target.SystemSet(cmd.Context()); err != nil {
		return err
	}
	report, err := tree.Analyse(cmd.Context(), options)
	if err != nil {
		return err
	}
	// What was found to build alike is safe, whatever the analysis feared.
	safe := []migrate.Status{migrate.Ready, migrate.Identical}
	if m.verify {
		err = m.withVerifier(cmd, shared, func(ctx context.Context, v migrate.Verifier) error {
			return v.Migration(ctx, tree, report, shared.stateDir)
		})
	}
	if err != nil {
		return err
	}
	if m.force {
		safe = append(safe, migrate.NeedsWork, migrate.Differs, migrate.Fails, migrate.FailedBefore)
	}
	if err := m.edit(tree, report, safe); err != nil {
		return err
	}
	return m.show(cmd.Context(), shared, report)
}

func (m *migrateFlags) edit(tree *migrate.Tree, report *migrate.Report, statuses []migrate.Status) error {
	if !m.write && m.patch == "" {
		return nil
	}
	changes, err := tree.Changes(report, m.revbump, statuses...)
	if err == nil && m.patch != "" {
		err = writeFile(m.patch, changes.WritePatch)
	}
	if err == nil && m.write {
		err = changes.Write()
	}
	switch {
	case err != nil:
	case m.write:
		fmt.Fprintf(os.Stderr, "Rewrote %s.\n", progress.Count(changes.Ebuilds, "ebuild"))
	default:
		fmt.Fprintf(os.Stderr, "Wrote a patch for %s.\n", progress.Count(changes.Ebuilds, "ebuild"))
	}
	return err
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

func printCensus(ctx context.Context, tree *migrate.Tree, args []string, asJSON bool) error {
	counts, err := tree.Census(ctx, args)
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(map[string][]migrate.Count{"eapis": counts})
	}
	rows := [][]string{{"EAPI", "EBUILDS"}}
	for _, c := range counts {
		rows = append(rows, []string{c.EAPI, fmt.Sprint(c.Ebuilds), c.Note})
	}
	return printTable(rows)
}
