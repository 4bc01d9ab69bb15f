package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/builder/export"
	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// imageFlags say what to make of a target's packages.
type imageFlags struct {
	output       string
	format       export.Format
	generation   int
	allowMissing bool
	machine      machineFlags
}

func newImage(shared *sharedFlags) *cobra.Command {
	var flags imageFlags
	cmd := &cobra.Command{
		Use:   "image --output FILE ATOM|@SET...",
		Short: "Assemble a root file system from published packages",
		Long: `Installs published packages, and all that they need to run, in an empty root, and
writes that as a tarball, a squashfs or an OCI image. FILE.spdx.json lists what is in it.

It takes the flags of the build that published them, and needs root, containerd and runc.`,
		Example: `  rookery image --target board --output board.squashfs sys-apps/busybox net-misc/dropbear`,
	}
	f := cmd.Flags()
	f.StringVarP(&flags.output, "output", "o", "", "the `file` to write")
	f.Var(&flags.format, "format", export.Formats+" (default: by the end of the file's name)")
	f.IntVar(&flags.generation, "generation", 0, "take the packages from this generation of the binhost (default: the current one)")
	f.BoolVar(&flags.allowMissing, "allow-missing", false, "write the image even if it lacks a library that it needs")
	flags.machine.registerLimits(f)
	cmd.Args = cobra.ArbitraryArgs
	return binhostCommand(shared, cmd, func(ctx context.Context, host binhost.Binhost, args []string) error {
		if len(args) == 0 {
			args = shared.target.Packages
		}
		if err := cmp.Or(usage(flags.complete(args)), flags.format.Check(), shared.checkBuildable(shared.target)); err != nil {
			return err
		}
		return flags.run(ctx, shared, host, args)
	})
}

func (f *imageFlags) complete(args []string) error {
	f.format = cmp.Or(f.format, export.FormatOf(f.output))
	parent, err := os.Stat(filepath.Dir(f.output))
	switch old, _ := os.Stat(f.output); {
	case len(args) == 0:
		return errors.New("name the packages of the image")
	case f.output == "":
		return errors.New("name the file to write with --output")
	case f.format == "":
		return fmt.Errorf("the name %s does not tell the format: give --format %s", f.output, export.Formats)
	case err != nil || !parent.IsDir():
		return fmt.Errorf("--output %s: there is no directory %s", f.output, filepath.Dir(f.output))
	case old != nil && !old.Mode().IsRegular():
		return fmt.Errorf("--output %s: it is there already, and is no plain file", f.output)
	}
	return nil
}

func (f *imageFlags) run(ctx context.Context, shared *sharedFlags, host binhost.Binhost, args []string) error {
	published, err := host.Generation(ctx, f.generation)
	if err != nil {
		return err
	}
	plan, err := shared.planner().Plan(ctx, protocol.Request{})
	if err != nil {
		return err
	}
	img, err := plan.Image(ctx, host.Store, published, args)
	plan.Close()
	if err != nil {
		return err
	}
	state, err := shared.holdBuildState(ctx)
	if err != nil {
		return err
	}
	defer state.Close()
	localBase := func(digest.Digest) (string, bool) { return plan.Base.Dir, true }
	builds, err := f.machine.newBuilder(shared, state, host.Store, localBase, slog.New(slog.NewTextHandler(os.Stderr, nil)))
	if err != nil {
		return err
	}
	defer builds.Close()
	return builds.Assemble(ctx, img, os.Stderr, func(a builder.Assembly) error { return f.deliver(ctx, img, a, shared.json) })
}

type imageJSON struct {
	File     string        `json:"file,omitempty"`
	SPDX     string        `json:"spdx,omitempty"`
	Packages []atom.CPV    `json:"packages"`
	Lacks    []rootfs.Lack `json:"lacks,omitempty"`
}

func (f *imageFlags) deliver(ctx context.Context, img *protocol.Image, a builder.Assembly, json bool) (err error) {
	report := imageJSON{Lacks: a.Lacks}
	for _, m := range img.Members {
		report.Packages = append(report.Packages, m.CPV)
	}
	for _, text := range a.Unfinished {
		warn(text)
	}
	for _, lack := range a.Lacks {
		warn(fmt.Sprintf("the image lacks %s, which is needed by %s", lack.Library, someOf(lack.NeededBy)))
	}
	if len(a.Lacks) > 0 && !f.allowMissing {
		err = errors.New("no image was written: add the packages that have those libraries, or give --allow-missing")
	} else {
		report.File, report.SPDX = f.output, f.output+".spdx.json"
		if err := f.format.Write(ctx, report.File, a.Archive, img); err != nil {
			return err
		}
		err = export.Copy(report.SPDX, a.Contents)
	}
	if json {
		return cmp.Or(printJSON(report), err)
	}
	if err == nil {
		_, err = fmt.Printf("Image: %s (%s for %s)\nContents: %s\n", report.File, progress.Count(len(img.Members), "package"), img.CHOST, report.SPDX)
	}
	return err
}

func someOf(names []string) string {
	const shown = 3
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}
