//go:build conformance

package atom_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/ebuild/internal/vectors"
)

type validVector struct {
	Dep, EAPIs, Category, Package string
	Blocker, Version, Revision    string
	Slot, Subslot, Repo           string
	SlotOp                        string `toml:"slot_op"`
	Use                           []string
}

func TestVectors(t *testing.T) {
	file := vectors.Read[struct {
		vectors.Common
		Valid []validVector
	}](t, "dep.toml")
	vectors.Check(t, file.Common, atom.ParseUser)
	for _, want := range file.Valid {
		checkParts(t, want)
		// "U.." stands for the extensions that no EAPI has.
		since, err := eapi.Parse(strings.TrimSuffix(want.EAPIs, ".."))
		if want.Dep == "!"+want.Category+"/"+want.Package {
			// The file promises a weak blocker from EAPI 2; PMS 8.3.2 has it in all.
			since = eapi.All()[0]
		}
		for _, e := range eapi.All() {
			if _, got := atom.Parse(want.Dep, e); (got == nil) != (err == nil && !e.Before(since)) {
				t.Errorf("%s in EAPI %s: %v", want.Dep, e, got)
			}
		}
	}
}

func checkParts(t *testing.T, want validVector) {
	t.Helper()
	a := parse(t, want.Dep)
	var use []string
	for _, d := range a.Use {
		use = append(use, d.String())
	}
	got := []string{
		a.String(), a.Name.Category, a.Name.Package, string(a.Blocker), a.Version.String(), a.Version.Version.Revision(),
		a.Slot.Name, a.Slot.Sub, string(a.SlotOp), a.Repo,
	}
	if !slices.Equal(use, want.Use) || !slices.Equal(got, []string{
		want.Dep, want.Category, want.Package, want.Blocker, want.Version, want.Revision,
		want.Slot, want.Subslot, want.SlotOp, want.Repo,
	}) {
		t.Errorf("%s has the parts %q and %q", want.Dep, got, use)
	}
}
