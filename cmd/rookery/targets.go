package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/settings"
)

// The keys of rookery.yaml that hold sections.
const (
	targetsKey  = "targets"
	variantsKey = "variants"
)

// targetFlags describe a target: on the command line, or in a section of rookery.yaml.
type targetFlags struct {
	job.Target
	schedule, timezone, webhook string
}

func (t *targetFlags) register(f *pflag.FlagSet) {
	f.StringArrayVar(&t.Repos, "repo", nil, "ebuild repository: a `dir`, or GIT-URL[#REF[:SUBDIR]]; repeat it, masters first (default: those of repos.conf)")
	f.StringVar(&t.Config.Root, "config-root", "", "`dir` that holds etc/portage (default: /, unless --profile is given)")
	f.StringVar(&t.Config.Profile, "profile", "", "profile: a `dir`, or a name under a repository's profiles/ (default: make.profile)")
	f.StringVar(&t.Build.Root, "build-config-root", "", "as --config-root, for the build root of a cross build (`dir`)")
	f.StringVar(&t.Build.Profile, "build-profile", "", "as --profile, for the build root of a cross build (`dir`)")
	f.StringVar(&t.Base, "base", "", "root that builds start from: a directory, a stage3 or an OCI image, as a `path`, a URL or docker://IMAGE; @sha256:HEX may follow")
	f.BoolVar(&t.UpdateBase, "update-base", false, "ask again what the base's URL or tag stands for (default: keep what it first was)")
	f.StringArrayVar(&t.Native, "native", nil, "`atom` of a cross target's package that is to be built on --native-base; may be repeated")
	f.StringVar(&t.NativeBase, "native-base", "", "as --base, but for the target's own machine (`path`)")
	f.StringArrayVar(&t.Distdirs, "distdir", nil, "`dir` to look in for sources; it is only read; may be repeated")
	f.BoolVar(&t.Offline, "offline", false, "download no sources and no base")
	f.Var(&t.Policy, "policy", "when to build a package again: abi, or exact for any change in its root")
	f.BoolVar(&t.Private, "private", false, "publish packages with RESTRICT=bindist too, and serve the binhost only with the token")
	f.Var(&t.Format, "binpkg-format", "gpkg, or xpak for old clients")
	settings.MarkPaths(f, "repo", "config-root", "build-config-root", "base", "native-base", "distdir")

	// These are meant for rookery.yaml.
	f.StringArrayVar(&t.Packages, "packages", nil, "")
	f.StringVar(&t.schedule, "schedule", "", "")
	f.StringVar(&t.timezone, "timezone", "UTC", "")
	f.StringVar(&t.webhook, "webhook", "", "")
	for _, name := range []string{"packages", "schedule", "timezone", "webhook"} {
		f.Lookup(name).Hidden = true
	}
}

// targetFlagNames are those that belong to whoever plans.
func targetFlagNames() []string {
	f := pflag.NewFlagSet("", pflag.ContinueOnError)
	new(targetFlags).register(f)
	return flagNames(f, "")
}

func (t targetFlags) defined() job.Target {
	if t.Config == (job.Config{}) {
		t.Config.Root = "/"
	}
	return t.Target
}

func (t targetFlags) nightly() (night.Target, error) {
	return night.NewTarget(t.Name, t.schedule, t.timezone, t.webhook)
}

func (t targetFlags) check() error {
	if t.schedule != "" && len(t.Packages) == 0 {
		return errors.New("a schedule needs packages to build")
	}
	_, err := t.nightly()
	return err
}

func checkName(name string) error {
	if !protocol.ValidName(name) {
		return fmt.Errorf("%q: a name is %s", name, protocol.NameRule)
	}
	return nil
}

// readTargets reads the file's targets, and selects one. Each starts from the
// shared settings, and the command line has the last word on the selected one.
func (s *sharedFlags) readTargets(file settings.File, given *pflag.FlagSet) error {
	sections, err := file.Sections(targetsKey, checkName, append(targetFlagNames(), variantsKey))
	if err != nil {
		return err
	}
	if len(sections) == 1 && !given.Changed("target") && s.target.Name == protocol.DefaultTarget {
		s.target.Name = protocol.TargetName(sections[0].Name)
	}
	for _, section := range sections {
		t, err := readTarget(section, given, section.Name == string(s.target.Name))
		if err != nil {
			return err
		}
		s.sections = append(s.sections, t)
	}
	if i := slices.IndexFunc(s.sections, func(t targetFlags) bool { return t.Name == s.target.Name }); i >= 0 {
		s.target = s.sections[i]
	}
	return s.target.check()
}

func readTarget(section settings.Section, given *pflag.FlagSet, selected bool) (t targetFlags, err error) {
	own := pflag.NewFlagSet("", pflag.ContinueOnError)
	t.register(own)
	t.Name = protocol.TargetName(section.Name)
	overridden := func(name string) bool { return selected && given.Changed(name) }
	own.VisitAll(func(flag *pflag.Flag) {
		switch {
		case err != nil:
		case flag.Name == "profile" && overridden("config-root") && !overridden("profile") && job.HasProfile(given.Lookup("config-root").Value.String()):
		// Another machine's configuration comes with its own profile.
		case section.Has(flag.Name) && !overridden(flag.Name):
			err = section.Set(flag)
		default:
			err = copyFlag(flag, given.Lookup(flag.Name))
		}
	})
	if err == nil {
		t.Variants, err = readVariants(section)
	}
	if invalid := t.check(); err == nil && invalid != nil {
		err = section.Pos().Wrap(fmt.Errorf("target %s: %w", t.Name, invalid))
	}
	return t, err
}

func copyFlag(to, from *pflag.Flag) error {
	if list, ok := from.Value.(pflag.SliceValue); ok {
		return to.Value.(pflag.SliceValue).Replace(list.GetSlice())
	}
	return to.Value.Set(from.Value.String())
}

func readVariants(target settings.Section) ([]job.Variant, error) {
	sections, err := target.Sections(variantsKey, checkName, []string{"use", "packages", "config-root", "profile"})
	variants := make([]job.Variant, len(sections))
	for i, section := range sections {
		v, f := &variants[i], pflag.NewFlagSet("", pflag.ContinueOnError)
		f.StringArrayVar(&v.Use, "use", nil, "")
		f.StringArrayVar(&v.Packages, "packages", nil, "")
		f.StringVar(&v.Config.Root, "config-root", "", "")
		f.StringVar(&v.Config.Profile, "profile", "", "")
		settings.MarkPaths(f, "config-root")
		f.VisitAll(func(flag *pflag.Flag) {
			if err == nil && section.Has(flag.Name) {
				err = section.Set(flag)
			}
		})
		v.Name, v.Use = section.Name, strings.Fields(strings.Join(v.Use, " "))
	}
	return variants, err
}

// kept lists the targets of a coordinator: those of the file, or else the one of the flags.
func (s *sharedFlags) kept() []targetFlags {
	if len(s.sections) == 0 {
		return []targetFlags{s.target}
	}
	return s.sections
}

func (s *sharedFlags) sectionNames() (names []string) {
	for _, t := range s.sections {
		names = append(names, string(t.Name))
	}
	return names
}

// checkBuildable refuses targets that have no base.
func (s *sharedFlags) checkBuildable(targets ...targetFlags) error {
	if err := s.checkTargetName(); err != nil {
		return err
	}
	names := s.sectionNames()
	for _, t := range targets {
		switch {
		case t.Base != "":
		case len(names) > 0 && !slices.Contains(names, string(t.Name)):
			return usage(fmt.Errorf("there is no target %s; choose one with --target: %s", t.Name, strings.Join(names, ", ")))
		default:
			return usage(fmt.Errorf("the target %s needs a base: give --base a stage3, an OCI image or a directory", t.Name))
		}
	}
	return nil
}

func (s *sharedFlags) planner() job.Planner {
	return job.Planner{Target: s.target.defined(), StateDir: s.stateDir, Warn: warn}
}

// plannerOf is the coordinator's view of targets.
func (s *sharedFlags) plannerOf(store artifacts.Store, targets ...targetFlags) *coordinator.Targets {
	planner := &coordinator.Targets{ByName: map[protocol.TargetName]job.Target{}, Store: store, StateDir: s.stateDir, Patience: localPatience}
	for _, t := range targets {
		planner.ByName[t.Name] = t.defined()
	}
	return planner
}

// targets is the planner of a coordinator daemon.
func (s *sharedFlags) targets(store artifacts.Store) *coordinator.Targets {
	planner := s.plannerOf(store, s.kept()...)
	planner.Patience = daemonPatience
	return planner
}
