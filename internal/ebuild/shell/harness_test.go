package shell_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// libDir is where the library is installed for all tests.
var libDir = filepath.Join(os.TempDir(), fmt.Sprint("rookery-shell-test-", os.Getpid()))

func TestMain(m *testing.M) {
	if err := shell.Install(libDir); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(libDir)
	m.Run()
}

// firstLine is put before every test's ebuild, with the EAPI and the path of
// testdata/prelude.bash.
const firstLine = "EAPI=%s; source %q; "

// fixture is a build of cat/pkg-1.2.3-r4 in a directory of its own.
type fixture struct {
	shell.Build
	t   testing.TB
	top string
	log bytes.Buffer
	// merges has a case go on past src_install.
	merges bool
}

func newFixture(t testing.TB, eapiName, ebuild string) *fixture {
	t.Helper()
	top := t.TempDir()
	f := &fixture{t: t, top: top}
	f.Build = shell.Build{
		Package: shell.Package{
			CPV:           must(atom.ParseCPV("cat/pkg-1.2.3-r4")),
			EAPI:          must(eapi.Parse(eapiName)),
			Slot:          atom.Slot{Name: "3", Sub: "4"},
			Repo:          "test",
			Use:           atom.FlagsOf("on amd64"),
			IUSEEffective: atom.FlagsOf("on off amd64"),
			Env:           map[string]string{"CHOST": "x86_64-pc-linux-gnu", "MAKEOPTS": "-j3", "PATH": f.path("bin")},
		},
		Host:      shell.Host{Bash: testenv.Bash(t), Lib: libDir, Dir: f.path("build"), Log: &f.log},
		Ebuild:    f.path("pkg-1.2.3-r4.ebuild"),
		EclassDir: f.path("eclass"),
		FilesDir:  f.path("files"),
		DistDir:   f.path("distdir"),
	}
	f.write("prelude.bash", testdata("prelude.bash"))
	f.write("pkg-1.2.3-r4.ebuild", fmt.Sprintf(firstLine, eapiName, f.path("prelude.bash"))+ebuild)
	return f
}

// fromFile is newFixture for an ebuild under testdata.
func fromFile(t testing.TB, name string) *fixture {
	t.Helper()
	return newFixture(t, "8", testdata(name))
}

func testdata(name string) string { return string(must(os.ReadFile(filepath.Join("testdata", name)))) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (f *fixture) path(name string) string { return filepath.Join(f.top, name) }

func (f *fixture) write(name, content string) string {
	f.t.Helper()
	path := f.path(name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o755)); err != nil {
		f.t.Fatal(err)
	}
	return path
}

// said joins what the ebuild said, with the fixture's directory as "~".
func (f *fixture) said() string {
	var lines []string
	for line := range strings.Lines(strings.ReplaceAll(f.log.String(), f.top, "~")) {
		if text, ok := strings.CutPrefix(line, "@ "); ok {
			lines = append(lines, strings.TrimSpace(text))
		}
	}
	return strings.Join(lines, " | ")
}

func (f *fixture) wantSaid(want string) {
	f.t.Helper()
	if got := f.said(); got != want {
		f.t.Errorf("the ebuild said\n%s\nwant\n%s\nlog:\n%s", got, want, &f.log)
	}
}

func (f *fixture) succeed() *shell.Result {
	f.t.Helper()
	result, err := f.Run(f.t.Context())
	if err != nil {
		f.t.Fatalf("%v\nlog:\n%s", err, &f.log)
	}
	return result
}

func (f *fixture) fail(message string) shell.Failure {
	f.t.Helper()
	_, err := f.Run(f.t.Context())
	failure, ok := errors.AsType[*shell.Failure](err)
	if !ok || !strings.Contains(failure.Message, message) {
		f.t.Fatalf("got %v, want a failure with %q\nlog:\n%s", err, message, &f.log)
	}
	return *failure
}
