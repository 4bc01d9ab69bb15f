package main

import (
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// aboutCommands describe the program itself.
func aboutCommands(shared *sharedFlags) []*cobra.Command {
	version := newVersion(shared)
	// The tree of commands is whole only when one of them starts.
	cobra.OnInitialize(func() { offerCompletion(version.Root(), shared) })
	return []*cobra.Command{version, newManual()}
}

// withoutSettings is the PersistentPreRun of a command that must work beside a
// rookery.yaml that is wrong.
func withoutSettings(*cobra.Command, []string) {}

// release is what the Go toolchain recorded about the sources of a binary.
type release struct {
	Version  string    `json:"version"`
	Commit   string    `json:"commit,omitempty"`
	Time     time.Time `json:"time,omitzero"`
	Modified bool      `json:"modified"`
	Go       string    `json:"go"`
	Platform string    `json:"platform"`
}

// pseudoVersion ends the version of a commit that has no tag.
var pseudoVersion = regexp.MustCompile(`[-.](\d{14})-([0-9a-f]{12})$`)

func thisRelease() release {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	return releaseOf(info)
}

func releaseOf(info *debug.BuildInfo) release {
	r := release{Version: "devel", Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if strings.HasPrefix(info.Main.Version, "v") {
		r.Version = info.Main.Version
	}
	// After `go install MODULE@COMMIT` there is nothing but the version.
	if m := pseudoVersion.FindStringSubmatch(r.Version); m != nil {
		r.Time, _ = time.Parse("20060102150405", m[1])
		r.Commit = m[2]
	}
	for _, s := range info.Settings {
		switch s.Key {
		case "vcs.revision":
			r.Commit = s.Value
		case "vcs.time":
			r.Time, _ = time.Parse(time.RFC3339, s.Value)
		case "vcs.modified":
			r.Modified = s.Value == "true"
		}
	}
	return r
}

func (r release) String() string {
	commit := "not recorded: that takes a git clone, and no -buildvcs=false in GOFLAGS"
	if r.Commit != "" {
		commit = r.Commit + " of " + r.Time.Format(time.DateOnly)
	}
	if r.Modified {
		commit += ", with changes"
	}
	return fmt.Sprintf("rookery %s\ncommit %s\nbuilt by %s for %s", r.Version, commit, r.Go, r.Platform)
}

func newVersion(shared *sharedFlags) *cobra.Command {
	return &cobra.Command{
		Use:              "version",
		Short:            "Show the version, and the commit that it was built from",
		Args:             takes(cobra.NoArgs),
		PersistentPreRun: withoutSettings,
		RunE: func(*cobra.Command, []string) error {
			if shared.json {
				return printJSON(thisRelease())
			}
			_, err := fmt.Println(thisRelease())
			return err
		},
	}
}
