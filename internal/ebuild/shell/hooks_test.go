package shell_test

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// hooks builds the fixture, and prepares to install it from another directory.
func (f *fixture) hooks(replacing ...string) *shell.Hooks {
	f.t.Helper()
	h := &shell.Hooks{Package: f.Package, Host: f.Host, Environment: f.succeed().Environment, Image: f.path("image")}
	h.Dir, h.Root = f.path("install"), f.path("root")
	for _, text := range replacing {
		h.Replacing = append(h.Replacing, must(version.Parse(text)))
	}
	f.log.Reset()
	return h
}

func TestHooksCarryTheirState(t *testing.T) {
	f := fromFile(t, "whole.ebuild")
	h := f.hooks("1", "1.1-r2")
	if err := errors.Join(h.Run(t.Context(), shell.PkgSetup, shell.PkgPreinst), h.Run(t.Context(), shell.PkgPostinst)); err != nil {
		t.Fatalf("%v\n%s", err, &f.log)
	}
	f.wantSaid("setup 0 | ~/image ~/root binary 1 1.1-r2 | built fixed two lines setup preinst yes no")
}

func TestHooksFail(t *testing.T) {
	err := fromFile(t, "whole.ebuild").hooks("2").Run(t.Context(), shell.PkgPreinst)
	if failure, ok := errors.AsType[*shell.Failure](err); !ok || failure.Phase != shell.PkgPreinst || failure.Message != "cannot go back" {
		t.Errorf("got %v", err)
	}
}

func TestAbsentHooksNeedNoShell(t *testing.T) {
	h := newFixture(t, "8", "").hooks()
	h.Bash = "/nonexistent"
	if err := h.Run(t.Context(), shell.PkgSetup, shell.PkgPreinst, shell.PkgPostinst); err != nil {
		t.Error(err)
	}
}

func TestVerReplacing(t *testing.T) {
	f := newFixture(t, "9", "pkg_postinst() { ver_replacing -gt 2 && ! ver_replacing -lt 1 && say yes; }")
	if err := f.hooks("1", "3").Run(t.Context(), shell.PkgPostinst); err != nil {
		t.Fatal(err)
	}
	f.wantSaid("yes")
}

func TestEnvironmentHoldsOnlyThePackage(t *testing.T) {
	for _, eapiName := range []string{"4", "8", "9"} {
		ebuild := strings.ReplaceAll(testdata("whole.ebuild"), "dostrip", ":")
		first, second := newFixture(t, eapiName, ebuild), newFixture(t, eapiName, ebuild)
		second.Env["MAKEOPTS"] = "-j64"
		env := first.succeed().Environment
		if other := second.succeed().Environment; !bytes.Equal(env, other) {
			t.Errorf("two builds differ:\n%s\n%s", env, other)
		}
		if bytes.Contains(env, []byte("__")) || bytes.Contains(env, []byte(first.top)) || regexp.MustCompile(`(?m)^declare -\w*r`).Match(env) {
			t.Errorf("an internal name, a path of the build or a read-only variable is in\n%s", env)
		}
		functions := string(bytes.Join(regexp.MustCompile(`(?m)^\S+ \(\) $`).FindAll(env, -1), nil))
		want := "pkg_postinst pkg_preinst pkg_pretend pkg_setup say src_compile src_install src_unpack tree who "
		if got := strings.ReplaceAll(functions, "() ", ""); got != want {
			t.Errorf("the functions are %q, want %q", got, want)
		}
	}
}
