package debug_test

import (
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// brokenCompile fails in a directory of its own, with a variable of its own.
const brokenCompile = `
DEPEND="dev-libs/libcaw"
src_configure() { mkdir build && echo 'int main(void) { return rooks; }' >build/main.c; CONFIGURED=yes; }
src_compile() {
	local -x FLOCK=large
	cd build && cc -o main main.c || die "no rooks"
}
src_install() { dobin build/main; }`

// command is the site's build, as another command.
func command(s *site.Site, name string, args ...string) []string {
	return append([]string{name}, s.BuildArgs(args...)[1:]...)
}

func expectNothingLeft(s *site.Site) {
	s.T.Helper()
	if left, _ := filepath.Glob(s.Path("state/shell*/builder/builds/*")); len(left) > 0 {
		s.T.Errorf("left behind: %q", left)
	}
}

func TestShellOnATerminalOpensInAFailedCompile(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/broken-1", brokenCompile)
	const prompt = "(broken-1 src_compile) portage build $ "

	term := onTerminal(s, command(s, "shell", "test/broken")...)
	term.await("built    dev-libs/libcaw-1.0", "undeclared", "src_compile failed: no rooks", "where src_compile failed", prompt)
	term.press(`echo "<$(id -un) $PWD $EBUILD_PHASE $CONFIGURED $(printenv FLOCK) $(best_version dev-libs/libcaw)>" >/dev/stderr`+"\n",
		"<portage /var/tmp/portage/test/broken-1/work/build compile yes large dev-libs/libcaw-1.0>", prompt)

	// A die ends the command line and not the shell, wherever it is called.
	term.press("run_phase; echo WENT' 'ON\n", "failed: no rooks", prompt)
	term.press("f() { x=$(die in a subshell); echo WENT' 'ON; }; f\n", "failed: in a subshell", prompt)
	term.press("f() { true | die in a pipe; echo WENT' 'ON; }; f\n", "failed: in a pipe", prompt)
	term.press("f() { env die in a program; echo WENT' 'ON; }; f\n", "failed: in a program", prompt)
	term.press("sed -i s/rooks/0/ main.c && run_phase && ./main && einfo \"mended $?\"\n", " * mended 0", prompt)
	if strings.Contains(term.text(), "WENT ON") {
		t.Error("a command line went on after die")
	}

	term.press("stty size\n", "30 200", prompt)
	term.resize(41, 163)
	term.press("until [[ $(stty size) == 41\\ 163 ]]; do sleep 0.05; done; echo RE''SIZED\n", "RESIZED", prompt)

	// Each key is pressed only when the job has the terminal.
	term.press("bash -c 'echo RE\"\"ADY; exec sed -u s/o/0/'\n", "READY")
	term.press("rook\n", "r0ok")
	term.press("\x1a", "Stopped", prompt)
	term.press("fg\ncrow\n", "cr0w")
	term.press("\x03", prompt)
	term.press("echo status=$?\n", "status=130", prompt)

	// The shell holds nothing that a build waits for.
	s.ExpectBuilt([]string{"dev-libs/libcaw"})

	term.press("sleep 1000 & disown; exit 7\n")
	term.exit(7)
	expectNothingLeft(s)
}

func TestShellIsGivenUpCleanly(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/hung-1", `src_compile() { echo waiting; sleep 1000; }`)

	term := onTerminal(s, command(s, "shell", "test/hung")...)
	term.await("waiting")
	term.press("\x03")
	term.exit(130)

	term = onTerminal(s, command(s, "shell", "--phase", "compile", "test/hung")...)
	term.await("before src_compile", "portage work $ ")
	s.Check(term.cmd.Process.Signal(syscall.SIGHUP))
	term.exit(130)
	expectNothingLeft(s)
}

func TestShellRunsCommandsAtAnyPhase(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/fine-1", `
pkg_setup() { DONE=setup; }
src_configure() { DONE+=,configure; }
src_test() { DONE+=,test; }
src_install() { DONE+=,install; newbin - rook <<<x; }`)
	s.Ebuild("test/quits-1", `src_configure() { DONE=configure; }; src_compile() { exit 0; }`)
	const tell = `echo "$(id -un) ${EBUILD_PHASE} ${DONE} ${PWD##*/}" $(ls "${D}")`
	for _, c := range []struct{ args, want string }{
		{"test/fine --phase pretend", "root pretend  empty"},
		{"test/fine --phase src_configure", "portage configure setup work"},
		{"test/fine --phase test", "portage test setup,configure work"},
		{"test/fine", "root install setup,configure,install work usr"},
		{"test/quits", "portage compile configure work"},
	} {
		if got := s.Start(command(s, "shell", append(strings.Fields(c.args), "-c", tell)...)...).Expect(0).Stdout(); got != c.want+"\n" {
			t.Errorf("%s: printed %q, want %q", c.args, got, c.want)
		}
	}
	piped := append([]string{"-c", `printf 'einfo piped\n(die stop)\necho WENT ON\n' | "$@"`, "-", site.Binary(t)}, command(s, "shell", "test/quits")...)
	if p := s.StartProgram("bash", piped...).Expect(1, " * piped", "failed: stop"); strings.Contains(p.Output(), "WENT ON") {
		t.Error("a script went on after die")
	}
	s.Start(command(s, "shell", "test/quits")...).Expect(0) // its input is empty
	s.Start(command(s, "shell", "--phase", "merge", "test/fine")...).Expect(2, "the phases are pretend, setup")
}

func TestShellNamesADependencyThatFails(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/low-1", `src_compile() { die low; }`)
	s.Ebuild("test/high-1", `DEPEND=test/low`)
	s.Start(command(s, "shell", "test/high")...).Expect(1, "its dependency test/low-1 was not built", "rookery shell =test/low-1")
}
