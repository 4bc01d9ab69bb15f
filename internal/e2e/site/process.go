package site

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// patience bounds every wait. It is long because tests share a small machine.
const patience = 3 * time.Minute

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Process is a program that a test has started.
type Process struct {
	site           *Site
	cmd            *exec.Cmd
	stdout, stderr output
	ended          chan struct{}
	lived          time.Duration
}

// Start starts rookery. It is stopped when the test ends.
func (s *Site) Start(args ...string) *Process {
	s.T.Helper()
	return s.StartProgram(Binary(s.T), args...)
}

// StartProgram starts any program, in the site's directory and environment.
func (s *Site) StartProgram(program string, args ...string) *Process {
	s.T.Helper()
	p := &Process{site: s, cmd: exec.Command(program, args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = s.Dir, &p.stdout, &p.stderr
	p.cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + s.Dir, "ROOKERY_CONFIG=" + os.DevNull}, s.Env...)
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	started := time.Now()
	s.Check(p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // Wait gives the status
		p.lived = time.Since(started)
		close(p.ended)
	}()
	s.T.Cleanup(p.stop)
	return p
}

func (p *Process) stop() {
	p.Signal(syscall.SIGCONT)
	p.Signal(syscall.SIGINT)
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.Signal(syscall.SIGKILL)
		p.site.T.Errorf("%s did not end at SIGINT", p.cmd)
	}
	if out := p.Output(); p.site.T.Failed() {
		p.site.T.Logf("%s\n%s", p.cmd, out[max(0, len(out)-6000):])
	}
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// Pid is the process's ID.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Stdout is what the process has written to standard output so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Output is Stdout, followed by what it has written to standard error.
func (p *Process) Output() string { return p.stdout.String() + p.stderr.String() }

// Ended reports whether the process has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Wait waits for the end, and returns the exit status; -1 after a signal.
func (p *Process) Wait() int {
	p.site.T.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.site.T.Fatalf("%s has not ended", p.cmd)
	}
	return p.cmd.ProcessState.ExitCode()
}

// Expect waits for the end, and checks the status and that the output has each part.
func (p *Process) Expect(status int, parts ...string) *Process {
	p.site.T.Helper()
	if got := p.Wait(); got != status {
		p.site.T.Fatalf("exit status %d, want %d", got, status)
	}
	for _, part := range parts {
		if !strings.Contains(p.Output(), part) {
			p.site.T.Errorf("the output lacks %q", part)
		}
	}
	return p
}

// Await waits until the output has text.
func (p *Process) Await(text string) {
	p.site.T.Helper()
	p.site.Eventually("output with "+text, func() bool {
		ended := p.Ended()
		found := strings.Contains(p.Output(), text)
		if ended && !found {
			p.site.T.Fatalf("%s ended without printing %q", p.cmd, text)
		}
		return found
	})
}

// Eventually waits until a condition holds.
func (s *Site) Eventually(what string, holds func() bool) {
	s.T.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.T.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Build starts a build on this machine.
func (s *Site) Build(args ...string) *Process {
	s.T.Helper()
	return s.Start(s.BuildArgs(args...)...)
}

// Events are those of the given kinds that a command with --json has printed so far.
func (p *Process) Events(kinds ...protocol.EventKind) []protocol.Event {
	p.site.T.Helper()
	var events []protocol.Event
	for line := range strings.Lines(p.Stdout()) {
		var e protocol.Event
		if !strings.HasSuffix(line, "\n") {
			break
		}
		if p.site.Check(json.Unmarshal([]byte(line), &e)); slices.Contains(kinds, e.Kind) {
			events = append(events, e)
		}
	}
	return events
}

// ExpectBuilt builds, and checks which packages were compiled rather than reused.
func (s *Site) ExpectBuilt(args []string, want ...string) {
	s.T.Helper()
	var got []string
	for _, e := range s.Build(append([]string{"--json"}, args...)...).Expect(0).Events(protocol.Built) {
		got = append(got, e.Task.CPV.String())
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.T.Fatalf("built %q, want %q", got, want)
	}
}
