//go:build conformance

package target_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// answers is what testdata/ask-portage.py prints.
type answers struct {
	Header  map[string]string
	Sets    map[string][]string
	Ebuilds map[string]struct {
		Visible       bool
		Invalid       bool
		Pinned        string
		IUSEEffective string
		Env           map[string]string
	}
}

func setting(t testing.TB, name string) string {
	t.Helper()
	if os.Getenv(name) == "" {
		t.Fatalf("%s is not set", name)
	}
	return os.Getenv(name)
}

func loadOutside(t testing.TB, loader *metadata.Loader) *target.System {
	t.Helper()
	s, err := target.Load(t.Context(), target.Options{
		ConfigRoot: setting(t, "ROOKERY_TEST_CONFIG_ROOT"),
		Repos:      filepath.SplitList(os.Getenv("ROOKERY_TEST_REPOS")),
		Profile:    os.Getenv("ROOKERY_TEST_PROFILE"),
		BaseDir:    os.Getenv("ROOKERY_TEST_BASE"),
		Metadata:   loader,
		Warn:       func(message string) { t.Log(message) },
	})
	et.Check(t, err)
	return s
}

func allNames(t testing.TB, s *target.System) []atom.Name {
	t.Helper()
	var all []atom.Name
	for _, r := range s.Repos() {
		names, err := s.Names(r.Name())
		et.Check(t, err)
		all = append(all, names...)
	}
	return all
}

func TestAgreesWithPortage(t *testing.T) {
	var want answers
	data, err := os.ReadFile(setting(t, "ROOKERY_TEST_PORTAGE_ANSWERS"))
	if err == nil {
		err = json.Unmarshal(data, &want)
	}
	et.Check(t, err)
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	s := loadOutside(t, loader)
	for key, value := range want.Header {
		et.Same(t, "header "+key, s.IndexHeader()[key], value)
	}
	for name, members := range want.Sets {
		atoms, err := s.Expand([]string{name})
		et.Check(t, err)
		got := atom.Flags{}
		for _, a := range atoms {
			got[atom.Flag(a.String())] = true
		}
		et.Same(t, name, got.String(), strings.Join(members, " "))
	}
	seen := map[string]bool{}
	for _, name := range allNames(t, s) {
		packages, err := s.Ebuilds(name)
		et.Check(t, err)
		for _, p := range packages {
			seen[p.CPV.String()+"::"+p.Repo] = true
			compareEbuild(t, s, p, want)
		}
	}
	et.Same(t, "number of ebuilds", len(seen), len(want.Ebuilds))
	t.Logf("compared %d ebuilds", len(seen))
}

func compareEbuild(t *testing.T, s *target.System, p *resolver.Package, all answers) {
	id := p.CPV.String() + "::" + p.Repo
	want := all.Ebuilds[id]
	if visible := len(p.Masks) == 0; visible != want.Visible || (p.Metadata == nil) != want.Invalid {
		t.Errorf("%s: masks %v, but Portage says visible %t, invalid %t", id, p.Masks, want.Visible, want.Invalid)
	}
	if p.Metadata == nil || want.Invalid {
		return
	}
	// Sources are no part of the comparison, and some trees lack Manifests.
	bare := *p
	bare.Metadata = &metadata.Metadata{}
	got, err := s.Settings(&bare, p.Use)
	et.Check(t, err)
	et.Same(t, id+" pinned flags", p.Pinned.String(), want.Pinned)
	if want.IUSEEffective != "" {
		et.Same(t, id+" IUSE_EFFECTIVE", got.IUSEEffective.String(), want.IUSEEffective)
	}
	for name, value := range got.Env {
		if portage, set := want.Env[name]; !set || value != portage {
			t.Errorf("%s %s: got %q, want %q (set: %t)", id, name, value, portage, set)
		}
	}
	for _, name := range append(strings.Fields(want.Env["USE_EXPAND"]), "USE", "FEATURES", "CHOST", "CBUILD") {
		et.Same(t, id+" "+name, got.Env[name], want.Env[name])
	}
}

func BenchmarkLoad(b *testing.B) {
	for b.Loop() {
		loadOutside(b, nil)
	}
}

func BenchmarkEveryEbuild(b *testing.B) {
	for b.Loop() {
		loader := metadata.NewLoader(metadata.Options{})
		s := loadOutside(b, loader)
		s.Prefetch(allNames(b, s))
		loader.Close()
	}
}
