package shell_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// metadata follows the contract in the package's comment.
func (f *fixture) metadata() (stdout string, err error) {
	cmd := exec.CommandContext(f.t.Context(), f.Bash, "--norc", "-c", `source "$1"; (__metadata "${@:2}")`, "bash",
		filepath.Join(libDir, shell.GlobalScript), f.path("overlay"), f.EclassDir)
	for name, value := range shell.GlobalVars(f.CPV, f.EAPI, f.Ebuild) {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	cmd.Stderr = &f.log
	out, err := cmd.Output()
	return string(out), err
}

func TestMetadata(t *testing.T) {
	f := fromFile(t, "metadata.ebuild")
	f.write("eclass/outer.eclass", "die overridden")
	f.write("overlay/outer.eclass", "inherit inner; IUSE=outer; RESTRICT=test")
	f.write("eclass/inner.eclass", "DEPEND=a/inner; inner_src_test() { :; }; EXPORT_FUNCTIONS src_test")
	if got, err := f.metadata(); err != nil || got != testdata("metadata.out") {
		t.Errorf("got %v and\n%s\nlog:\n%s", err, got, &f.log)
	}
}

func TestMetadataRefuses(t *testing.T) {
	for ebuild, want := range map[string]string{
		"\nuse on":           ".ebuild:2: use cannot be called at global scope",
		"X=$(uname)":         ".ebuild:1: uname: programs cannot be run at global scope",
		"X=$(die why)":       ".ebuild:1: why",
		"EAPI=7":             ".ebuild: EAPI is 7 after sourcing the ebuild, but its first lines say 8",
		"inherit ../x":       "../x is not a valid eclass name",
		"X=(/no/such*); :":   "no match",
		"EXPORT_FUNCTIONS x": "can only be called by an eclass",
	} {
		f := newFixture(t, "8", ebuild)
		if out, err := f.metadata(); err == nil || out != "" || !strings.Contains(f.log.String(), want) {
			t.Errorf("%q gave %v, %q and the log %q, want %q", ebuild, err, out, &f.log, want)
		}
	}
}

func TestVerTestAgreesWithGo(t *testing.T) {
	versions := rapid.StringMatching(`[01]{1,2}(\.(0|1|01|010|10|18446744073709551615)){0,2}[ab]?(_(alpha|beta|pre|rc|p)[01]?){0,2}(-r0?[01])?`)
	var ebuild strings.Builder
	for seed := range 300 {
		a, b := versions.Example(seed), versions.Example(seed+1000)
		if spliced := a[:len(a)/2] + b[len(b)/2:]; seed%2 == 0 && version.Valid(spliced) {
			b = spliced
		}
		operator := []string{"-lt", "-eq", "-gt"}[1+must(version.Parse(a)).Compare(must(version.Parse(b)))]
		fmt.Fprintf(&ebuild, "ver_test %[1]s %[2]s %[3]s || say %[1]s %[2]s %[3]s\n", a, operator, b)
	}
	f := newFixture(t, "7", ebuild.String())
	f.succeed()
	f.wantSaid("")
}
