package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/statedir"
	"github.com/rookery-farm/rookery/internal/wholefile"
)

// defaultDownloads is how many sources are fetched at once without --jobs.
const defaultDownloads = 4

type fetchedJSON struct {
	Sources []sourceJSON `json:"sources"`
	// Problems tells of the packages whose sources are not known.
	Problems []string `json:"problems,omitempty"`
}

type sourceJSON struct {
	Name  string `json:"name"`
	Size  int64  `json:"size"`
	Error string `json:"error,omitempty"`
}

func newFetch(shared *sharedFlags) *cobra.Command {
	var selected selection
	var into string
	cmd := &cobra.Command{
		Use:   "fetch ATOM|@SET...",
		Short: "Download the sources of a plan, to build offline",
		Long: `Downloads the sources of the packages and of all that they need beyond the base, checks
them against the Manifests, and puts them in the store. A build with --offline then
finds them there. --into also copies them to a directory, for another machine's --distdir.

It goes on past a source that cannot be had, and then ends with status 1.`,
		Example: "  rookery fetch @world\n  rookery fetch --into /mnt/usb/distfiles app-editors/vim",
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			cmd.SetContext(ctx)
			plan, err := selected.plan(cmd, shared, args)
			if err != nil {
				return err
			}
			sources, problems := plan.Sources()
			plan.Close()
			for _, unmet := range plan.Unmet {
				warn("leaving out " + unmet.Atom + ": " + unmet.Reason)
			}
			var result fetchedJSON
			for _, problem := range problems {
				result.Problems = append(result.Problems, problem.Error())
			}
			if result.Sources, err = fetchAll(ctx, shared, sources, into); ctx.Err() != nil {
				return errInterrupted
			} else if err != nil {
				return err
			}
			return result.print(shared.json)
		},
	}
	selected.register(cmd)
	cmd.Flags().StringVar(&into, "into", "", "also copy the sources to this `dir`, by their names")
	return cmd
}

func fetchAll(ctx context.Context, shared *sharedFlags, sources []distfiles.File, into string) ([]sourceJSON, error) {
	store, err := shared.openStore(ctx)
	if err != nil {
		return nil, err
	}
	state, err := statedir.Hold(ctx, filepath.Join(shared.stateDir, "fetch"), func() {
		fmt.Fprintf(os.Stderr, "Waiting for another rookery fetch that uses %s\n", shared.stateDir)
	})
	if err != nil {
		return nil, err
	}
	defer state.Close()
	fetcher := &distfiles.Fetcher{Store: store, CacheDir: state.Join("downloads"), Distdirs: shared.target.Distdirs, Offline: shared.target.Offline}
	if into != "" {
		if err := os.MkdirAll(into, 0o755); err != nil {
			return nil, fmt.Errorf("--into: %w", err)
		}
		fetcher.Distdirs = append([]string{into}, fetcher.Distdirs...)
	}
	results, names := make([]sourceJSON, len(sources)), map[string]bool{}
	var group errgroup.Group
	var mu sync.Mutex
	done := 0
	group.SetLimit(cmp.Or(shared.jobs, defaultDownloads))
	for i, source := range sources {
		results[i] = sourceJSON{Name: source.Name, Size: source.Size}
		if names[source.Name] && into != "" {
			results[i].Error = source.Name + ": two Manifests mean different files by this name, and a directory holds only one"
			continue
		}
		names[source.Name] = true
		group.Go(func() error {
			verb := "fetched"
			if err := fetchOne(ctx, fetcher, source, into); err != nil {
				verb, results[i].Error = "failed", err.Error()
			}
			mu.Lock()
			defer mu.Unlock()
			if done++; ctx.Err() == nil {
				fmt.Fprintf(os.Stderr, "[%d/%d] %-7s %s (%s)\n", done, len(sources), verb, progress.Text(source.Name), humanize.IBytes(uint64(source.Size)))
			}
			return nil
		})
	}
	return results, group.Wait()
}

func fetchOne(ctx context.Context, fetcher *distfiles.Fetcher, source distfiles.File, into string) error {
	path, err := fetcher.Fetch(ctx, source, nil)
	if err != nil {
		return err
	}
	if filepath.Dir(path) == fetcher.CacheDir {
		defer os.Remove(path)
	}
	if _, err := fetcher.Seed(ctx, source); err != nil || into == "" {
		return err
	}
	return copySource(path, filepath.Join(into, source.Name))
}

// copySource never leaves a part of a file under the whole's name.
func copySource(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if old, absent := os.Stat(to); err != nil || absent == nil && os.SameFile(info, old) {
		return err
	}
	return wholefile.Write(to, func(out *os.File) error {
		_, err := io.Copy(out, in)
		return err
	})
}

func (f fetchedJSON) print(asJSON bool) (err error) {
	faults, fetched, bytes := slices.Clone(f.Problems), 0, uint64(0)
	for _, source := range f.Sources {
		if source.Error != "" {
			faults = append(faults, source.Error)
		} else {
			fetched, bytes = fetched+1, bytes+uint64(source.Size)
		}
	}
	if asJSON {
		err = printJSON(f)
	} else {
		for _, fault := range faults {
			fmt.Fprintln(os.Stderr, "error:", progress.Text(fault))
		}
		_, err = fmt.Printf("%d of %s at hand, %s\n", fetched, progress.Count(len(f.Sources), "source"), humanize.IBytes(bytes))
	}
	if err == nil && len(faults) > 0 {
		return errReported
	}
	return err
}
