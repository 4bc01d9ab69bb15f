package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/settings"
	"github.com/rookery-farm/rookery/internal/starter"
)

func newInit(shared *sharedFlags) *cobra.Command {
	var force, show bool
	cmd := &cobra.Command{
		Use:   "init [ATOM|@SET...]",
		Short: "Write a commented rookery.yaml",
		Long: `Writes rookery.yaml, or the file that --config names, from this machine's /etc/portage
and world file, or from those below --config-root. Elsewhere, give --repo and --profile.
Every shared flag that is given goes into the file, and so do the packages named.`,
		Example: `  rookery init
  rookery init --repo /srv/gentoo --profile default/linux/amd64/23.0 --base stage3.tar.xz app-editors/vim`,
		// The file that is there, which may be broken, has no say in the new one.
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return usage(cmp.Or(settings.File{}.Apply(cmd.Root().PersistentFlags()), shared.check()))
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path := cmp.Or(shared.config, defaultConfigs[0])
			if _, err := os.Lstat(path); err == nil && !force && !show {
				return fmt.Errorf("%s is there already; --force replaces it and keeps a copy, and --print only shows the new one", path)
			}
			draft, err := draftSettings(cmd, shared, path, args)
			if err != nil {
				return err
			}
			if show {
				_, err := fmt.Print(draft.Text())
				return err
			}
			kept, err := writeSettings(path, draft.Text(), force)
			if err != nil {
				return err
			}
			return reportInit(initJSON{File: path, Kept: kept, Packages: len(draft.Settings["packages"].Values), Base: len(draft.Settings["base"].Values) > 0}, shared.json)
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it is there, and keep the old one as FILE.oldN")
	cmd.Flags().BoolVar(&show, "print", false, "write to standard output instead")
	return cmd
}

func draftSettings(cmd *cobra.Command, shared *sharedFlags, path string, args []string) (*starter.Draft, error) {
	draft := &starter.Draft{Settings: map[string]starter.Setting{}}
	shared.target.Packages = append(shared.target.Packages, args...)
	cmd.Root().PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Changed && flag.Value.String() == flag.DefValue || flag.Name == "config" || flag.Name == "json" {
			return
		}
		_, about := pflag.UnquoteUsage(flag)
		s := starter.Setting{Values: []string{flag.Value.String()}, About: about}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			s.Values, s.List = slices.Clone(list.GetSlice()), true
		}
		for i, value := range s.Values {
			s.Values[i] = settings.ForFile(path, flag, value)
		}
		draft.Settings[flag.Name] = s
	})
	t := shared.target.defined()
	if t.Config.Root == "/" && len(t.Repos) == 0 && !exists("/etc/portage") {
		return nil, usage(errors.New("this machine has no /etc/portage: give --config-root with a copy of one, or --repo and --profile"))
	}
	if err := draft.Survey(cmd.Context(), t, warn); err != nil {
		return nil, err
	}
	for _, lost := range draft.Lost {
		warn("leaving out " + lost + " of the world file, which no repository has")
	}
	shared.target.Packages = draft.Settings["packages"].Values
	return draft, usage(shared.target.check())
}

// writeSettings makes a new file. With force it first moves an old one aside, and says where.
func writeSettings(path, text string, force bool) (kept string, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a plain file", path)
	}
	if _, err := os.Lstat(path); err == nil && force {
		for n := 1; kept == "" || exists(kept); n++ {
			kept = fmt.Sprint(path, ".old", n)
		}
		if err := os.Rename(path, kept); err != nil {
			return "", err
		}
	}
	mode := fs.FileMode(0o644)
	if regexp.MustCompile(`://[^/\s]*@|\nwebhook:`).MatchString(text) { // a URL that is a secret
		mode = 0o600
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return kept, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return kept, err
	}
	_, err = file.WriteString(text)
	return kept, errors.Join(err, file.Close())
}

type initJSON struct {
	File string `json:"file"`
	// Kept is where the file before it is now.
	Kept     string `json:"kept,omitempty"`
	Packages int    `json:"packages"`
	Base     bool   `json:"base"`
}

func reportInit(r initJSON, asJSON bool) error {
	if asJSON {
		return printJSON(r)
	}
	lines := []string{fmt.Sprintf("Wrote %s, with %s.", r.File, progress.Count(r.Packages, "package"))}
	if r.Kept != "" {
		lines = append(lines, "The old one is now "+r.Kept+".")
	}
	if !r.Base {
		lines = append(lines, "Set its base to a stage3 or an image before you build.")
	}
	_, err := fmt.Println(strings.Join(append(lines, "Next: rookery doctor, rookery plan, rookery build."), "\n"))
	return err
}
