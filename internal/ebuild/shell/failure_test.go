package shell_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// lineOf finds the line of a file under testdata that ends in a comment.
func lineOf(name, comment string) int {
	return 1 + slices.IndexFunc(strings.Split(testdata(name), "\n"), func(line string) bool {
		return strings.HasSuffix(line, " # "+comment)
	})
}

// A phase of another user runs from the saved environment, and must name the
// same lines as one in the shell that sourced the ebuild.
func TestFailureNamesItsLine(t *testing.T) {
	for _, how := range []string{"direct", "subshell", "helper", "external", "eclass"} {
		for _, from := range []string{"ebuild", "environment"} {
			t.Run(how+" from the "+from, func(t *testing.T) {
				t.Parallel()
				f := fromFile(t, "failing.ebuild")
				if from == "environment" {
					f.unprivileged()
				}
				eclass := f.write("eclass/failing.eclass", testdata("failing.eclass"))
				f.Env["HOW"] = how
				want := []shell.Frame{{Function: "src_compile", File: f.Ebuild, Line: lineOf("failing.ebuild", how)}}
				if how == "eclass" {
					want = []shell.Frame{
						{Function: "failing_step", File: eclass, Line: lineOf("failing.eclass", how)},
						{Function: "src_compile", File: f.Ebuild, Line: lineOf("failing.ebuild", "caller")},
					}
				}
				got := f.fail("the reason")
				if got.Phase != shell.SrcCompile || got.File != want[0].File || got.Line != want[0].Line || !slices.Equal(got.Stack, want) {
					t.Errorf("got %#v, want the stack %v", got, want)
				}
				f.wantSaid("hook: " + got.Message)
			})
		}
	}
}

func TestFailureOfADefaultPhase(t *testing.T) {
	f := newFixture(t, "8", "PATCHES=(missing.patch)")
	got := f.fail("missing.patch")
	if want := "src_prepare failed: eapply failed: missing.patch does not apply"; got.Error() != want || got.File != f.Ebuild {
		t.Errorf("got %q in %s, want %q", &got, got.File, want)
	}
}

func TestFailureAtGlobalScope(t *testing.T) {
	f := newFixture(t, "8", "\ndie early")
	got := f.fail("early")
	if want := "pkg_setup failed at pkg-1.2.3-r4.ebuild:2: early"; got.Error() != want {
		t.Errorf("got %q, want %q", &got, want)
	}
	if want := " * ERROR: pkg_setup failed: early\n *   at pkg-1.2.3-r4.ebuild:2\n"; f.log.String() != want {
		t.Errorf("the log is %q, want %q", &f.log, want)
	}
}
