package shell_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// unprivileged makes the fixture drop to another user, who may not be able to
// reach the source tree, and so gets the machine's bash.
func (f *fixture) unprivileged() *fixture {
	f.t.Helper()
	if err := errors.Join(os.Chmod(f.top, 0o755), os.Chmod(filepath.Dir(f.top), 0o755)); err != nil {
		f.t.Fatal(err)
	}
	f.Bash, f.User = "/bin/bash", &syscall.Credential{Uid: 250, Gid: 250}
	return f
}

func TestResult(t *testing.T) {
	f := fromFile(t, "whole.ebuild")
	f.OnPhase = func(p shell.Phase) {
		f.log.WriteString("@ " + string(p) + "\n")
	}
	result := f.succeed()
	f.wantSaid("pkg_pretend | pretend 0 | pkg_setup | setup 0 | src_unpack | unpack 0 | src_compile | compile 0 | src_install | install 0")
	if _, err := os.Stat(filepath.Join(result.Image, "usr/bin/file")); err != nil {
		t.Error(err)
	}
	for _, list := range []struct{ got, want []string }{
		{result.Compress, []string{"/usr/share/doc", "/usr/share/info", "/usr/share/man", "/usr/extra"}},
		{result.NoCompress, []string{"/usr/share/doc/pkg-1.2.3-r4/html", "/usr/share/doc"}},
		{result.Strip, []string{"/"}},
		{result.NoStrip, []string{"/usr/bin/file"}},
		{[]string{result.Vars["CFLAGS"], result.Vars["QA_PRESTRIPPED"]}, []string{"-O1", "a b\nc"}},
	} {
		if !slices.Equal(list.got, list.want) {
			t.Errorf("got %q, want %q", list.got, list.want)
		}
	}
}

func TestUnprivilegedPhases(t *testing.T) {
	f := fromFile(t, "whole.ebuild").unprivileged()
	f.succeed()
	f.wantSaid("pretend 0 | setup 0 | unpack 250 | compile 250 | install 0")
}

func TestRestrictions(t *testing.T) {
	f := fromFile(t, "whole.ebuild").unprivileged()
	f.Env["RESTRICTED"] = "on? ( userpriv strip )"
	if result := f.succeed(); len(result.Strip) > 0 {
		t.Errorf("would strip %q", result.Strip)
	}
	f.wantSaid("pretend 0 | setup 0 | unpack 0 | compile 0 | install 0")
}

func TestIdlePhasesNeedNoOtherShell(t *testing.T) {
	f := newFixture(t, "8", `FIRST=$$; src_install() { [[ $$ == "${FIRST}" ]] && say same shell; }`).unprivileged()
	f.succeed()
	f.wantSaid("same shell")
}

func TestNofetch(t *testing.T) {
	f := newFixture(t, "8", "pkg_setup() { die; }")
	f.Sources = []string{"secret.zip"}
	if err := f.Nofetch(t.Context()); err != nil || !strings.Contains(f.log.String(), "secret.zip") {
		t.Errorf("got %v and the log %q", err, &f.log)
	}
}

func TestDaemonsHangNothing(t *testing.T) {
	f := newFixture(t, "8", `src_compile() { setsid sleep 600 & say $!; until [[ $(</proc/$!/comm) == sleep ]]; do :; done; }`)
	f.succeed()
	if err := syscall.Kill(must(strconv.Atoi(f.said())), syscall.SIGKILL); err != nil {
		t.Errorf("the daemon did not outlive the build: %v", err)
	}
}

func TestCancelKillsThePhase(t *testing.T) {
	f := newFixture(t, "8", `src_compile() { sleep 600 3>"${FILESDIR}"; }`)
	if err := unix.Mkfifo(f.FilesDir, 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	gone := make(chan error)
	go func() {
		// Opening the FIFO waits for sleep to start, and reading it for its end.
		fifo := must(os.Open(f.FilesDir))
		defer fifo.Close()
		cancel()
		_, err := fifo.Read(make([]byte, 1))
		gone <- err
	}()
	if _, err := f.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	if err := <-gone; !errors.Is(err, io.EOF) {
		t.Errorf("reading from the killed phase gave %v", err)
	}
}

func TestOldBashIsRefused(t *testing.T) {
	f := newFixture(t, "9", "say sourced")
	f.Bash = f.write("old-bash", testdata("old-bash"))
	f.fail("EAPI 9 needs bash 99.1 or later, and this is bash ")
	f.wantSaid("")
}

func BenchmarkOneFilePackage(b *testing.B) {
	f := newFixture(b, "8", `src_install() { insinto /usr/share/pkg; newins "${EBUILD}" file; }`).unprivileged()
	for b.Loop() {
		f.succeed()
		if err := os.RemoveAll(f.Dir); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkHasVersion(b *testing.B) {
	f := newFixture(b, "8", `pkg_setup() { for ((i = 0; i < COUNT; i++)); do has_version a/b || die; done; }`)
	f.with("roots")
	f.write("root/var/db/pkg/a/b-1/SLOT", "0")
	f.Env["COUNT"] = strconv.Itoa(b.N)
	f.succeed()
}
