package debug_test

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// terminal is rookery on a pseudo-terminal, with a person at the keys.
type terminal struct {
	*site.Site
	cmd      *exec.Cmd
	keys     *os.File
	tty      *os.File
	original *unix.Termios
	ended    chan struct{}

	mu     sync.Mutex
	screen []byte
	// seen is how much of the screen has been awaited.
	seen int
}

func onTerminal(s *site.Site, args ...string) *terminal {
	s.T.Helper()
	t := &terminal{Site: s, cmd: exec.Command(site.Binary(s.T), args...), ended: make(chan struct{})}
	var err error
	t.keys, t.tty, err = pty.Open()
	s.Check(err)
	t.resize(30, 200)
	t.original = t.modes()
	t.cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "TERM=dumb", "ROOKERY_CONFIG=" + os.DevNull}
	t.cmd.Stdin, t.cmd.Stdout, t.cmd.Stderr = t.tty, t.tty, t.tty
	t.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Pdeathsig: syscall.SIGKILL}
	s.Check(t.cmd.Start())
	go func() { _, _ = io.Copy(t, t.keys) }() // until the terminal is closed
	go func() {
		_ = t.cmd.Wait() // exit checks the status
		close(t.ended)
	}()
	s.T.Cleanup(func() {
		_ = t.cmd.Process.Signal(syscall.SIGTERM) // unless it has ended
		<-t.ended
		t.tty.Close()
		if t.keys.Close(); s.T.Failed() {
			s.T.Logf("the screen:\n%s", t.text())
		}
	})
	return t
}

func (t *terminal) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.screen = append(t.screen, p...)
	return len(p), nil
}

func (t *terminal) text() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.ReplaceAll(string(t.screen), "\r", "")
}

func (t *terminal) modes() *unix.Termios {
	modes, err := unix.IoctlGetTermios(int(t.tty.Fd()), unix.TCGETS)
	t.Check(err)
	return modes
}

func (t *terminal) resize(rows, columns uint16) {
	t.Check(pty.Setsize(t.keys, &pty.Winsize{Rows: rows, Cols: columns}))
}

// await waits for each part to appear, after all that was awaited before.
func (t *terminal) await(parts ...string) {
	t.T.Helper()
	for _, part := range parts {
		t.Eventually(part+" on the screen", func() bool {
			i := strings.Index(t.text()[t.seen:], part)
			if i >= 0 {
				t.seen += i + len(part)
			}
			return i >= 0
		})
	}
}

// press types keys, and awaits the answer.
func (t *terminal) press(keys string, answer ...string) {
	t.T.Helper()
	_, err := t.keys.WriteString(keys)
	t.Check(err)
	t.await(answer...)
}

// exit waits for the end, and checks the status and that the terminal is as it was.
func (t *terminal) exit(status int) {
	t.T.Helper()
	t.Eventually("the end of rookery", func() bool {
		select {
		case <-t.ended:
			return true
		default:
			return false
		}
	})
	if got := t.cmd.ProcessState.ExitCode(); got != status {
		t.T.Errorf("exit status %d, want %d", got, status)
	}
	if *t.modes() != *t.original {
		t.T.Error("the terminal did not get its modes back")
	}
}
