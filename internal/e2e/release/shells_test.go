package release_test

import (
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/creack/pty"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// shell starts an interactive shell with a file of testdata. That loads the
// completion from $PREFIX, and has Ctrl-T move the line into the file "line".
type shell struct {
	name string
	args []string
	// equals is how a word starts with =.
	equals string
}

func startup(name string) string { return testenv.Project("internal/e2e/release/testdata", name) }

var shells = []shell{
	{"bash", []string{"--rcfile", startup("rc.bash")}, "="},
	{"zsh", []string{"--no-globalrcs"}, `\=`},
	{"fish", []string{"--no-config", "--init-command", "source " + startup("rc.fish")}, "="},
}

// check presses Tab on a terminal.
func (sh shell) check(s *site.Site) {
	s.Write("rookery.yaml", "targets:\n  desktop:\n    profile: amd64\n    repo: "+testenv.Project("examples", "overlay")+"\n")
	cmd := exec.CommandContext(s.T.Context(), sh.name, sh.args...)
	cmd.Dir, cmd.Env = s.Dir, []string{
		"PATH=" + s.Path("local/bin") + ":" + os.Getenv("PATH"), "PREFIX=" + s.Path("local"), "HOME=" + s.Dir, "ZDOTDIR=" + startup(""), "TERM=vt100",
	}
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 200})
	s.Check(err)
	s.T.Cleanup(func() { _, _ = cmd.Wait(), terminal.Close() }) // it ends by being killed
	screen, err := os.Create(s.Path(sh.name + ".screen"))
	s.Check(err)
	defer screen.Close()
	go func() { _, _ = io.Copy(screen, terminal) }() // until either is closed
	s.Eventually("a prompt", func() bool { return strings.Contains(read(s, screen.Name()), "ready>") })

	for _, c := range []struct{ typed, want string }{
		{"why-r\t", "why-rebuild "},
		{"build app\tcho\t", "build app-misc/chorus "},
		{"build @wo\t", "build @world "},
		{"build " + sh.equals + "dev-libs/l\t", "=dev-libs/libcaw-1.0 "},
		{"night --target d\t", "night --target desktop "},
		{"plan --profile=am\t", "plan --profile=amd64 "},
		{"plan --config rookery.y\t", "plan --config rookery.yaml "},
	} {
		s.Write("line", "")
		_, err := terminal.WriteString("rookery " + c.typed + "\x14")
		s.Check(err)
		s.Eventually("the line", func() bool { return strings.HasSuffix(read(s, s.Path("line")), "\n") })
		if got := read(s, s.Path("line")); !strings.HasSuffix(got, c.want+"\n") {
			s.T.Errorf("%q became %q, want %q", c.typed, got, c.want)
		}
	}
}
