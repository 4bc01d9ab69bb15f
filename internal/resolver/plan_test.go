package resolver

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

func taskOf(t *testing.T, plan *Plan, name string) *Task {
	t.Helper()
	i := slices.Index(labels(plan.Tasks), name)
	if i < 0 {
		t.Fatalf("%s is not in %v", name, labels(plan.Tasks))
	}
	return plan.Tasks[i]
}

func TestAfterAndRuntime(t *testing.T) {
	plan := resolve(t, newRequest(`
		x/a-1; DEPEND x/b; RDEPEND x/f
		x/f-1
		x/b-1; DEPEND x/c; RDEPEND x/c x/d; PDEPEND x/e
		x/c-1
		x/d-1; RDEPEND x/b
		x/e-1; DEPEND x/a
	`, "x/a"))
	for name, want := range map[string][2]string{"a-1": {"b-1 d-1", "f-1"}, "b-1": {"c-1", "c-1 d-1 e-1"}, "d-1": {"", "b-1"}} {
		task := taskOf(t, plan, name)
		if got := [2]string{sorted(labels(task.After)), sorted(labels(task.Runtime))}; got != want {
			t.Errorf("%s: After and Runtime are %q, want %q", name, got, want)
		}
	}
}

func TestBound(t *testing.T) {
	const libs = "\nx/lib-2; SLOT 0/2; IUSE +f\nbase x/old-1; SLOT 3\nx/vm-1; SLOT 1/1.0\nx/vm-2; SLOT 2/2.0\n"
	for _, c := range []struct{ name, ebuild, want string }{
		{"conditions", "IUSE +f g; RDEPEND f? ( x/lib[f=,g?] ) g? ( x/gone ) || ( g? ( x/gone ) x/old )", "x/lib[f] x/old"},
		{"a build and the base", "DEPEND x/lib:= x/old:=; RDEPEND x/lib:= >=x/old-1:3= x/old:*", "x/lib:0/2= >=x/old-1:3/3= x/old:*"},
		{"the slot that it is built against", "DEPEND x/vm:1; RDEPEND x/vm:=", "x/vm:1/1.0="},
		{"the newest slot in the root", "DEPEND x/vm:1 x/vm:2; RDEPEND x/vm:=", "x/vm:2/2.0="},
		{"at run time only", "RDEPEND x/lib:=[f]", "x/lib:0/2=[f]"},
		{"an option that is absent", "DEPEND x/lib; RDEPEND || ( x/gone:= x/lib:= )", "|| ( x/gone:= x/lib:0/2= )"},
	} {
		t.Run(c.name, func(t *testing.T) {
			plan := resolve(t, newRequest("x/a-1; "+c.ebuild+libs, "x/a"))
			if got := must(plan.Bound(taskOf(t, plan, "a-1"), metadata.Rdepend)).String(); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestBoundInEachRoot(t *testing.T) {
	req := newRequest("x/a-1; BDEPEND x/lib:=; DEPEND x/lib:=\nx/lib-2; SLOT 0/2", "x/a")
	req.Build = parseSystem("base x/lib-1; SLOT 0/1")
	plan := resolve(t, req)
	for key, want := range map[metadata.Key]string{metadata.Bdepend: "x/lib:0/1=", metadata.Depend: "x/lib:0/2=", metadata.Pdepend: ""} {
		if got := must(plan.Bound(taskOf(t, plan, "a-1"), key)).String(); got != want {
			t.Errorf("%s: got %q, want %q", key, got, want)
		}
	}
}

func TestLibc(t *testing.T) {
	plan := resolve(t, newRequest(`
		base virtual/libc-1; RDEPEND x/musl
		base x/musl-1
		x/musl-2
		x/a-1
		x/b-1; DEPEND x/musl
	`, "x/a x/b x/musl"))
	for name, want := range map[string]string{"a-1": "[>=x/musl-1]", "b-1": "[>=x/musl-2]", "musl-2": "[]"} {
		if got := fmt.Sprint(plan.Libc(taskOf(t, plan, name))); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestWhy(t *testing.T) {
	plan := resolve(t, newRequest("x/a-1; RDEPEND x/b; BDEPEND x/c\nx/b-1; DEPEND x/c\nx/c-1; PDEPEND >=x/d-1\nx/d-1", "x/a"))
	chains := plan.Why(parseAtoms("x/d")[0])
	const want = "[x/a is requested x/a-1 needs x/c (BDEPEND) x/c-1 needs >=x/d-1 (PDEPEND)]"
	if len(chains) != 1 || label(chains[0].Task) != "d-1" || fmt.Sprint(chains[0].Links) != want {
		t.Errorf("got %v", chains)
	}
	if chains := plan.Why(parseAtoms(">x/d-1")[0]); len(chains) != 0 {
		t.Errorf("got %v for an atom that is not planned", chains)
	}
}

// shapes gives the dependencies of package i in graphs that tempt a resolver
// into quadratic work. p0 is at the bottom.
var shapes = map[string]func(i int) string{
	"layers":    func(i int) string { return fmt.Sprintf("DEPEND x/p%d x/p%d", max(0, i-10), max(0, i-13)) },
	"libraries": func(i int) string { return fmt.Sprintf("DEPEND x/p%d:=; RDEPEND x/p%[1]d:=", i-1) },
	"scripts":   func(i int) string { return fmt.Sprintf("RDEPEND x/p%d; BDEPEND x/p%d", i-1, max(0, i-10)) },
	"broken":    func(i int) string { return fmt.Sprintf("DEPEND x/p%d x/gone", i-1) },
	"cycles": func(i int) string {
		return fmt.Sprintf("IUSE +f; DEPEND x/p%d f? ( x/q%d )\nx/q%[2]d-1; DEPEND x/p%[2]d", i/2, i)
	},
	"conflicts": func(i int) string {
		return fmt.Sprintf("DEPEND x/p%d || ( x/q%d x/p0 ) !x/q%[2]d\nx/q%[2]d-1", i/2, i)
	},
}

func largeRequest(shape string, size int) Request {
	var system, atoms strings.Builder
	system.WriteString("x/p0-1\n")
	for i := 1; i < size; i++ {
		fmt.Fprintf(&system, "x/p%d-1; %s\n", i, shapes[shape](i))
		fmt.Fprintf(&atoms, "x/p%d ", i)
	}
	req := newRequest(system.String(), atoms.String())
	req.KeepGoing = true
	return req
}

func TestEdgesStayLinear(t *testing.T) {
	const size = 2000
	for shape := range shapes {
		plan, edges := must(Resolve(largeRequest(shape, size))), 0
		for _, task := range plan.Tasks {
			edges += len(task.After)
		}
		if skips := shape == "broken"; edges > 12*size || skips != (len(plan.Skipped) > 0) {
			t.Errorf("%s: %d edges, %d atoms skipped", shape, edges, len(plan.Skipped))
		}
	}
}

func BenchmarkResolve(b *testing.B) {
	for _, shape := range slices.Sorted(maps.Keys(shapes)) {
		for _, size := range []int{3000, 30000} {
			b.Run(fmt.Sprint(shape, "/", size), func(b *testing.B) {
				req := largeRequest(shape, size)
				b.ReportAllocs()
				for b.Loop() {
					must(Resolve(req))
				}
			})
		}
	}
}
