package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/settings"
)

func newMetadata(shared *sharedFlags) *cobra.Command {
	var options metadata.Options
	var out string
	cmd := &cobra.Command{
		Use:     "metadata --repo DIR... --out DIR",
		Short:   "Write the md5-cache of the last repository given",
		Example: "  rookery metadata --repo /var/db/repos/gentoo --repo . --out metadata/md5-cache",
		Args:    takes(cobra.NoArgs),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if out == "" || len(shared.target.Repos) == 0 {
				return usage(errors.New("metadata needs --repo and --out"))
			}
			ebuilds, err := lastRepository(shared.target.Repos)
			if err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			options.Jobs = shared.jobs
			loader := metadata.NewLoader(options)
			defer loader.Close()
			reading := activity.Begin("Reading ebuilds", activity.Items)
			report, err := loader.WriteCache(ctx, ebuilds, out, func(done, total int) { reading.Set(int64(done), int64(total)) })
			reading.End()
			if ctx.Err() != nil {
				return errInterrupted
			}
			if err != nil {
				return err
			}
			return printMetadataReport(report, len(ebuilds), shared.json)
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "`dir` to write the entries to; those of ebuilds that are gone are removed")
	cmd.Flags().BoolVar(&options.BashOnly, "bash", false, "source every ebuild with bash, the reference")
	cmd.Flags().BoolVar(&options.IgnoreCache, "no-cache", false, "take nothing from the repository's own md5-cache")
	settings.MarkPaths(cmd.Flags(), "out")
	return cmd
}

func lastRepository(dirs []string) ([]metadata.Ebuild, error) {
	repos, err := repo.Open(dirs, warn)
	if err != nil {
		return nil, err
	}
	return repos[len(repos)-1].AllEbuilds()
}

type metadataJSON struct {
	Ebuilds   int                   `json:"ebuilds"`
	Cache     int                   `json:"cache"`
	Evaluator int                   `json:"evaluator"`
	Bash      int                   `json:"bash"`
	Removed   int                   `json:"removed"`
	Failures  []metadataFailureJSON `json:"failures"`
}

type metadataFailureJSON struct {
	CPV   atom.CPV `json:"cpv"`
	Error string   `json:"error"`
}

func printMetadataReport(report metadata.Report, total int, asJSON bool) (err error) {
	out := metadataJSON{
		Ebuilds: total, Removed: report.Removed, Failures: []metadataFailureJSON{},
		Cache: report.Sources[metadata.FromCache], Evaluator: report.Sources[metadata.FromEvaluator], Bash: report.Sources[metadata.FromBash],
	}
	for _, failure := range report.Failures {
		out.Failures = append(out.Failures, metadataFailureJSON{CPV: failure.Ebuild.CPV, Error: failure.Err.Error()})
		fmt.Fprintf(os.Stderr, "%s: %s\n", failure.Ebuild.CPV, progress.Text(failure.Err.Error()))
	}
	if asJSON {
		err = printJSON(out)
	} else {
		fmt.Printf("%s: %d from the cache, %d evaluated, %d by bash, %d failed\n", progress.Count(total, "ebuild"), out.Cache, out.Evaluator, out.Bash, len(out.Failures))
	}
	if err == nil && len(out.Failures) > 0 {
		return errReported
	}
	return err
}
