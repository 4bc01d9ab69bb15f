package resolver

import (
	"slices"
	"testing"
)

// planCase is a request, and each task that it gives with the task's root.
type planCase struct{ name, system, atoms, want string }

func runPlans(t *testing.T, cases []planCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := sorted(outline(resolve(t, newRequest(c.system, c.atoms)))); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestVersions(t *testing.T) {
	runPlans(t, []planCase{
		{"the newest visible", "x/a-1\nx/a-2\nmasked x/a-3", "x/a", "a-2"},
		{"a request is built though the base has it", "x/a-1\nbase x/a-1", "x/a", "a-1"},
		{"the base meets a dependency", "x/a-1; DEPEND x/b\nx/b-2\nbase x/b-1", "x/a", "a-1"},
		{"the base is too old", "x/a-1; DEPEND >=x/b-2\nx/b-2\nbase x/b-1", "x/a", "a-1(b-2) b-2"},
		{"the base has other flags", "x/a-1; DEPEND x/b[f]\nx/b-1; IUSE +f\nbase x/b-1; IUSE f", "x/a", "a-1(b-1) b-1"},
		{"a planned build beats the base", "x/a-1; DEPEND x/b\nx/b-2\nbase x/b-1", "x/a x/b", "a-1(b-2) b-2"},
		{"provided knows no slot or flag", "x/a-1; DEPEND x/b:3[f] || ( x/c x/b )\nx/c-1\nprovided x/b-1", "x/a", "a-1"},
		{"provided is too old", "x/a-1; DEPEND >x/b-1\nx/b-2\nprovided x/b-1", "x/a", "a-1(b-2) b-2"},
		{"a range brings one version", "x/a-1; DEPEND >=x/b-1 <x/b-3\nx/b-2; SLOT 2\nx/b-3; SLOT 3", "x/a", "a-1(b-2) b-2"},
		{"two slots", "x/a-1; DEPEND x/b:1 x/b:2\nx/b-1; SLOT 1\nx/b-2; SLOT 2", "x/a", "a-1(b-1 b-2) b-1 b-2"},
		{"a missing dependency falls back", "x/a-1\nx/a-2; RDEPEND x/b\nx/b-1; DEPEND x/gone", "x/a", "a-1"},
		{"an invalid ebuild falls back", "x/a-1\nx/a-2; DEPEND ( x/b", "x/a", "a-1"},
		{"conditions", "x/a-1; IUSE +f g; DEPEND f? ( x/b[f=,g?] ) g? ( x/gone )\nx/b-1; IUSE +f g", "x/a", "a-1(b-1) b-1"},
		{"flag defaults", "x/a-1; DEPEND x/b[f(+),-g(-)]\nx/b-1", "x/a", "a-1(b-1) b-1"},
		{"an older version has the flag", "x/a-1; DEPEND x/b[f]\nx/b-1; IUSE +f\nx/b-2", "x/a", "a-1(b-1) b-1"},
		{"an empty group before EAPI 7", "x/a-1; EAPI 6; IUSE f; DEPEND || ( f? ( x/b ) )", "x/a", "a-1"},
	})
}

func TestAnyOf(t *testing.T) {
	const abc = "\nx/b-1\nx/c-1\nx/d-1\n"
	runPlans(t, []planCase{
		{"the first", "x/a-1; RDEPEND || ( x/b x/c )" + abc, "x/a", "a-1 b-1"},
		{"the first that can be built", "x/a-1; RDEPEND || ( x/gone x/e x/c )\nx/e-1; DEPEND x/gone" + abc, "x/a", "a-1 c-1"},
		{"what the base has", "x/a-1; RDEPEND || ( x/b x/c )\nbase x/c-1" + abc, "x/a", "a-1"},
		{"an update of what the base has", "x/a-1; RDEPEND || ( x/b >=x/c-1 )\nbase x/c-0" + abc, "x/a", "a-1 c-1"},
		{"what is planned anyway", "x/a-1; RDEPEND || ( x/b x/c ) x/e\nx/e-1; RDEPEND x/c" + abc, "x/a", "a-1 c-1 e-1"},
		{"what has the flags", "x/a-1; RDEPEND || ( x/e[f] x/c )\nx/e-1; IUSE f" + abc, "x/a", "a-1 c-1"},
		{"no older version for its flags", "x/a-1; RDEPEND || ( x/e[f] x/c )\nx/e-1; IUSE +f\nx/e-2; IUSE f" + abc, "x/a", "a-1 c-1"},
		{"the newer slot", "x/a-1; RDEPEND || ( x/e:1 x/e:2 )\nx/e-1; SLOT 1\nx/e-2; SLOT 2", "x/a", "a-1 e-2"},
		{"no downgrade", "x/a-1; RDEPEND || ( <x/b-2 x/c )\nbase x/b-2" + abc, "x/a", "a-1 c-1"},
		{"overlapping groups", "x/a-1; RDEPEND || ( x/b x/c ) || ( x/d x/c )" + abc, "x/a", "a-1 c-1"},
		{"all-of within", "x/a-1; RDEPEND || ( ( x/b x/gone ) ( x/c x/d ) )" + abc, "x/a", "a-1 c-1 d-1"},
		{"a virtual's provider in the base", "x/a-1; RDEPEND || ( x/d virtual/v )\nvirtual/v-1; RDEPEND || ( x/b x/c )\nbase x/c-1" + abc, "x/a", "a-1 v-1"},
		{"the slot of a virtual that is met", "x/a-1; RDEPEND virtual/v:*\nvirtual/v-1; SLOT 1; RDEPEND x/b\nvirtual/v-2; SLOT 2; RDEPEND x/c\nbase x/b-1" + abc, "x/a", "a-1 v-1"},
		{"else its newest", "x/a-1; RDEPEND virtual/v:*\nvirtual/v-1; SLOT 1; RDEPEND x/b\nvirtual/v-2; SLOT 2; RDEPEND x/c" + abc, "x/a", "a-1 c-1 v-2"},
		{"a virtual waits for plain atoms", "x/a-1; RDEPEND virtual/v x/c\nvirtual/v-1; RDEPEND || ( x/b x/c )" + abc, "x/a", "a-1 c-1 v-1"},
	})
}

func TestRoots(t *testing.T) {
	runPlans(t, []planCase{
		{"run-time closure but no build tools", "x/a-1; DEPEND x/b\nx/b-1; RDEPEND x/c; IDEPEND x/d; BDEPEND x/e\nx/c-1\nx/d-1\nx/e-1",
			"x/a", "a-1(c-1 d-1 b-1) b-1(e-1) c-1 d-1 e-1"},
		{"a run-time cycle", "x/a-1; DEPEND x/b\nx/b-1; RDEPEND x/c\nx/c-1; RDEPEND x/b", "x/a", "a-1(c-1 b-1) b-1 c-1"},
		{"IDEPEND first in a cycle", "x/a-1; DEPEND x/b\nx/b-1; RDEPEND x/c\nx/c-1; IDEPEND x/b", "x/a", "a-1(b-1 c-1) b-1 c-1"},
		{"PDEPEND joins where it can", "x/a-1; DEPEND x/b\nx/b-1; PDEPEND x/p x/q x/r\nx/p-1; DEPEND x/b\nx/q-1; DEPEND x/b\nx/r-1; RDEPEND x/b",
			"x/a", "a-1(b-1 p-1 q-1 r-1) b-1 p-1(b-1 r-1) q-1(b-1 r-1) r-1"},
	})
}

func TestSlotConflicts(t *testing.T) {
	const libs = "\nx/lib-1\nx/lib-2\nx/lib-3\n"
	runPlans(t, []planCase{
		{"one version suits all", "x/a-1; RDEPEND x/lib\nx/b-1; RDEPEND <x/lib-3" + libs, "x/b x/a", "a-1 b-1 lib-2"},
		{"a version that neither chose", "x/a-1; RDEPEND >=x/lib-2\nx/b-1; RDEPEND x/lib[f]\nx/lib-1; IUSE +f\nx/lib-2; IUSE +f\nx/lib-3",
			"x/b x/a", "a-1 b-1 lib-2"},
		{"a user gives way", "x/a-1; RDEPEND x/lib\nx/a-2; RDEPEND >=x/lib-3\nx/b-1; RDEPEND <x/lib-3" + libs, "x/a x/b", "a-1 b-1 lib-2"},
		{"two versions for two roots", "x/a-1; DEPEND =x/lib-1\nx/b-1; DEPEND =x/lib-2" + libs, "x/a x/b", "a-1(lib-1) b-1(lib-2) lib-1 lib-2"},
		{"one root shares the older", "x/a-1; DEPEND x/b =x/lib-1\nx/b-1; RDEPEND x/lib\nx/c-1; DEPEND x/b" + libs,
			"=x/lib-3 x/a x/c", "a-1(lib-1 b-1) b-1 c-1(lib-3 b-1) lib-1 lib-3"},
		{"but not across a binding", "x/a-1; DEPEND x/b =x/so-1\nx/b-1; DEPEND x/so; RDEPEND x/so:=\nx/so-1; SLOT 0/1\nx/so-2; SLOT 0/2",
			"=x/so-2 x/a", "a-1(so-1 b-1) b-1(so-1) so-1 so-2"},
		{"one root turns to the older", "x/a-1; DEPEND x/b x/lib\nx/b-1; RDEPEND =x/lib-1" + libs, "=x/lib-3 x/a", "a-1(lib-1 b-1) b-1 lib-1 lib-3"},
	})
}

func TestBlockers(t *testing.T) {
	runPlans(t, []planCase{
		{"both are published", "x/a-1; RDEPEND !x/b\nx/b-1; RDEPEND !!x/a", "x/a x/b", "a-1 b-1"},
		{"out of the build's own root", "x/a-1; DEPEND !x/b\nbase x/b-1", "x/a", "a-1(-b-1)"},
		{"out of the roots that hold the blocker", "x/a-1; DEPEND x/c\nx/c-1; RDEPEND !x/b\nbase x/b-1", "x/a", "a-1(c-1 -b-1) c-1"},
		{"the base blocks a build", "x/a-1; DEPEND x/c\nx/c-1\nbase x/b-1; RDEPEND !x/c", "x/a", "a-1(c-1 -b-1) c-1"},
		{"replaced, so not removed", "x/a-1; DEPEND !<x/b-2 >=x/b-2\nx/b-2\nbase x/b-1", "x/a", "a-1(b-2) b-2"},
		{"a weak one spares its own slot", "x/a-2; DEPEND !x/a\nbase x/a-1", "x/a", "a-2"},
		{"a strong one does not", "x/a-2; DEPEND !!x/a\nbase x/a-1", "x/a", "a-2(-a-1)"},
		{"only with the flag", "x/a-1; DEPEND !x/b[f]\nbase x/b-1; IUSE f", "x/a", "a-1"},
		{"another option", "x/a-1; DEPEND x/b || ( x/c x/d )\nx/b-1; RDEPEND !x/c\nx/c-1\nx/d-1", "x/a", "a-1(b-1 d-1) b-1 d-1"},
		{"a needed package of the base is updated", "x/a-1; DEPEND x/b x/c\nx/c-1; RDEPEND !<x/b-2\nx/b-2\nbase x/b-1", "x/a", "a-1(b-2 c-1) b-2 c-1"},
		{"a planned update takes the place of a removal", "x/a-1; DEPEND x/c\nx/c-1; RDEPEND !<x/b-2\nx/b-2\nbase x/b-1",
			"x/a x/b", "a-1(b-2 c-1) b-2 c-1"},
		{"so does one that the base needs", "x/a-1; DEPEND !<x/b-2\nx/b-2\nbase x/b-1\nbase x/c-1; RDEPEND x/b", "x/a", "a-1(b-2) b-2"},
		{"or one that blocks no longer", "x/a-1; DEPEND x/c\nx/c-1\nx/b-2\nbase x/b-1; RDEPEND !x/c", "x/a x/b", "a-1(b-2 c-1) b-2 c-1"},
		{"the base's virtual changes provider", "x/a-1; DEPEND virtual/v x/new\nx/new-1; RDEPEND !x/old\nbase x/old-1\nbase virtual/v-1; RDEPEND || ( x/old x/new )",
			"x/a", "a-1(new-1 -old-1) new-1"},
	})
}

func TestBase(t *testing.T) {
	const perl = `
		base x/perl-1; SLOT 0/1
		base x/module-1; RDEPEND x/perl:0/1=
		base x/tool-1; RDEPEND x/module
		x/module-1; DEPEND x/perl:=; RDEPEND x/perl:=
	`
	runPlans(t, []planCase{
		{"the compiler's library makes no cycle", "x/lib-2; BDEPEND x/cc\nbase x/lib-1\nbase x/cc-1; RDEPEND x/lib", "x/lib", "lib-2"},
		{"nor does a package that needs itself", "x/cc-2; BDEPEND x/cc\nbase x/cc-1", "x/cc", "cc-2"},
		{"or an older self", "x/cc-2; BDEPEND <x/cc-2\nx/cc-1\nbase x/cc-1", "x/cc", "cc-2"},
		{"a tool in the base waits for nothing", "x/a-1; BDEPEND x/cc\nx/lib-2\nbase x/lib-1\nbase x/cc-1; RDEPEND x/lib", "x/a x/lib", "a-1 lib-2"},
		{"the edge with := is kept", "x/lib-2; BDEPEND x/cc\nx/cc-2; DEPEND x/lib:=\nbase x/lib-1\nbase x/cc-1", "x/lib x/cc", "cc-2(lib-2) lib-2"},
		{"what the base lacks is its own affair", "x/a-1; DEPEND x/b\nbase x/b-1; RDEPEND x/c ( (\nbase x/d-1; RDEPEND x/c\nx/c-1", "x/a", "a-1"},
		{"a lost sub-slot rebuilds what is in use", perl + "x/perl-2; SLOT 0/2\nx/a-1; BDEPEND >=x/perl-2 x/tool",
			"x/a", "a-1(perl-2 module-1) module-1(perl-2) perl-2"},
		{"and nothing else", perl + "x/perl-2; SLOT 0/2", "x/perl", "perl-2"},
		{"the old copy builds the new sub-slot", perl + "x/perl-2; SLOT 0/2; BDEPEND x/tool", "x/perl", "module-1(perl-2) perl-2"},
		{"a package of the base gives way", "x/a-1; DEPEND x/b >=x/lib-2\nx/lib-2\nx/b-2; RDEPEND x/lib\nbase x/lib-1\nbase x/b-1; RDEPEND <x/lib-2",
			"x/a", "a-1(lib-2 b-2) b-2 lib-2"},
	})
}

func TestCycles(t *testing.T) {
	const harfbuzz = "\nx/hb-1; DEPEND x/ft; RDEPEND x/ft\n"
	runPlans(t, []planCase{
		{"a flag opens it", "x/ft-1; IUSE +hb +png; DEPEND hb? ( x/hb )\nx/a-1; DEPEND x/hb" + harfbuzz,
			"x/a", "a-1(ft-1 hb-1) ft-1(ft-1[png] hb-1) ft-1[png] hb-1(ft-1[png])"},
		{"a flag on a run-time dependency", "x/ft-1; IUSE +hb; RDEPEND hb? ( x/hb )" + harfbuzz, "x/ft", "ft-1 ft-1[] hb-1(ft-1[])"},
		{"two flags", "x/ft-1; IUSE +f +g +h; DEPEND f? ( x/hb ) g? ( x/hb )" + harfbuzz, "x/ft", "ft-1(ft-1[h] hb-1) ft-1[h] hb-1(ft-1[h])"},
		{"REQUIRED_USE takes another with it", "x/ft-1; IUSE +f +g +h; REQUIRED_USE g? ( f ); DEPEND f? ( x/hb )" + harfbuzz,
			"x/ft", "ft-1(ft-1[h] hb-1) ft-1[h] hb-1(ft-1[h])"},
		{"a flag to turn on", "x/cc-1; IUSE boot; BDEPEND !boot? ( x/cc )", "x/cc", "cc-1(cc-1[boot]) cc-1[boot]"},
		{"two cycles through one package", "x/ft-1; IUSE +f +g; DEPEND f? ( x/hb ) g? ( x/b )\nx/b-1; DEPEND x/ft" + harfbuzz,
			"x/ft", "b-1(ft-1[]) ft-1(ft-1[] hb-1 b-1) ft-1[] hb-1(ft-1[])"},
		{"the base opens it", "x/ft-1; IUSE +hb; DEPEND hb? ( x/hb )\nbase x/ft-0" + harfbuzz, "x/ft", "ft-1(hb-1) hb-1"},
		{"another option opens it", "x/go-1; BDEPEND || ( x/go x/boot )\nx/go-2; BDEPEND || ( x/go x/boot )\nx/boot-1", "x/go", "boot-1 go-2(boot-1)"},
		{"an option behind a virtual", "x/make-1; DEPEND virtual/json\nvirtual/json-1; RDEPEND || ( x/json x/mini )\nx/json-1; BDEPEND x/make\nx/mini-1",
			"x/make", "json-1 make-1(mini-1 json-1) mini-1"},
	})
}

func TestCross(t *testing.T) {
	const tree = `
		x/a-1; BDEPEND x/gen; DEPEND x/lib; RDEPEND x/gen
		x/old-1; EAPI 6; DEPEND x/zip
		x/lib-1; RDEPEND x/zip; IDEPEND x/hook
		x/zip-1
		x/hook-1
	`
	req := newRequest(tree+"x/gen-1; IUSE f; DEPEND f? ( x/zip )", "x/a x/old")
	req.Build = parseSystem(tree + "x/gen-1; IUSE +f; DEPEND f? ( x/zip )")
	want := "^gen-1(^zip-1) ^hook-1 ^zip-1 a-1(^hook-1 ^gen-1 | zip-1 lib-1) gen-1 lib-1 old-1(^zip-1 | zip-1) zip-1"
	if got := sorted(outline(resolve(t, req))); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestReadsOnlyWhatItNeeds(t *testing.T) {
	system := parseSystem("x/a-2; DEPEND x/b || ( x/c x/d )\nx/a-1; DEPEND x/e\nbase x/b-1\nbase x/d-1\nx/c-1; DEPEND x/f")
	resolve(t, Request{Target: system, Atoms: parseAtoms("x/a")})
	if want := []string{"x/a"}; !slices.Equal(system.asked, want) {
		t.Errorf("read %v, want %v", system.asked, want)
	}
}
