package sandbox_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/sandbox"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func start(t *testing.T, bash string) *sandbox.Shell {
	t.Helper()
	shell, err := sandbox.Start(t.Context(), bash, "greet() { echo hello; }")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(shell.Close)
	return shell
}

func systemBash(t *testing.T) string {
	t.Helper()
	bash, err := exec.LookPath("bash")
	if err != nil {
		t.Fatal(err)
	}
	return bash
}

// world is a folder whose open/ a script may read, beside a secret that it may not.
type world struct{ dir string }

func newWorld(t *testing.T) world {
	t.Helper()
	dir := t.TempDir()
	if err := errors.Join(
		os.Mkdir(dir+"/open", 0o755),
		os.WriteFile(dir+"/open/file", []byte("public\n"), 0o644),
		os.WriteFile(dir+"/secret", []byte("hunter2\n"), 0o644),
		os.Symlink("../secret", dir+"/open/link"),
	); err != nil {
		t.Fatal(err)
	}
	return world{dir}
}

func (w world) job(script string) sandbox.Job {
	return sandbox.Job{
		Script:   "W=" + w.dir + "\n" + script,
		Timeout:  time.Minute,
		Readable: func(_, resolved string) bool { return strings.HasPrefix(resolved+"/", w.dir+"/open/") },
	}
}

func TestOrdinaryBashWorks(t *testing.T) {
	t.Setenv("TOKEN", "hunter2")
	w := newWorld(t)
	for _, bash := range []string{systemBash(t), testenv.Bash(t)} {
		shell := start(t, bash)
		for script, want := range map[string]string{
			`greet`:                     "hello\n",
			`echo "$(echo "$(greet)")"`: "hello\n",
			`greet | { read -r x; echo "$x"; } 2>/dev/null`:          "hello\n",
			`read -r x < <(greet); wait; echo "$x" >/dev/stdout`:     "hello\n",
			`BASH_COMPAT=4.2; read -r x <<<hello; echo "$x"`:         "hello\n",
			`printf -v x %99999s; read -r y <<<"a${x}b"; echo ${#y}`: "100001\n",
			`echo "$(<$W/open/file)"`:                                "public\n",
			`cd $W/open 2>/dev/null; x=($W/open/f*); echo ${x##*/}`:  "file\n",
			`echo ~amd64 *`: "~amd64 *\n",
			`[[ -e $W/secret || -e $W/open/link ]] || echo none`: "none\n",
			`f() { (($1)) && f $(($1 - 1)); :; }; f 200; greet`:  "hello\n",
			`echo "<$TOKEN>"`: "<>\n",
			`ulimit -v unlimited 2>/dev/null || echo refused`: "refused\n",
			`for i in {1..100}; do x=$(greet); done; echo $x`: "hello\n",
		} {
			out, err := shell.Run(t.Context(), w.job(script))
			if err != nil || out.Stdout != want || out.Status != 0 || !shell.Usable() {
				t.Fatalf("%s: %s: got %+v, %v; want %q", bash, script, out, err, want)
			}
		}
	}
}

func TestForbiddenActsFailAndTouchNothing(t *testing.T) {
	w := newWorld(t)
	server, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	bystander := exec.Command("sleep", "600")
	if err := bystander.Start(); err != nil {
		t.Fatal(err)
	}
	connect := fmt.Sprintf("exec 5<>/dev/tcp/127.0.0.1/%d", server.Addr().(*net.TCPAddr).Port)

	for _, c := range []struct{ name, script, want string }{
		{"create", `echo x >$W/new; true`, "write to"},
		{"append", `(echo x >>$W/open/file) 2>/dev/null; true`, "write to"},
		{"reopen for writing", `exec 5<$W/open/file; echo x >/dev/fd/5`, "write to"},
		{"program", `x=$(/usr/bin/touch $W/new); true`, `run "/usr/bin/touch"`},
		{"exec", `exec /bin/sh -c :`, "tried to"},
		{"secret", `echo "$(<$W/secret)"`, "read"},
		{"secret by link", `source $W/open/link`, "read"},
		{"secret by dots", `read -r x <$W/open/../secret`, "read"},
		{"signal", fmt.Sprintf("kill %d", bystander.Process.Pid), "signal another process"},
		{"signal the resident", `kill -STOP $$`, "signal another process"},
		{"network", connect, "use the network"},
		{"forks", `for i in {1..100}; do (read -r <> <(:)) & done; wait`, "32 processes"},
		{"memory", `x=a; for i in {1..29}; do x=$x$x; done`, "memory"},
		{"recursion", `f() { f; }; f`, "crashed bash"},
		{"output", `printf -v x %99999s; for i in {1..99}; do echo "$x"; done`, "wrote more"},
	} {
		t.Run(c.name, func(t *testing.T) {
			out, err := start(t, systemBash(t)).Run(t.Context(), w.job(c.script))
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q; it said %.200q", err, c.want, out.Stderr)
			}
			if strings.Contains(out.Stdout+out.Stderr, "hunter2") {
				t.Error("the secret was read")
			}
		})
	}

	if _, err := os.Stat(w.dir + "/new"); err == nil {
		t.Error("a file was made")
	}
	if text, _ := os.ReadFile(w.dir + "/open/file"); string(text) != "public\n" {
		t.Errorf("a file was changed to %q", text)
	}
	_ = bystander.Process.Kill()
	_ = bystander.Wait()
	if signal := bystander.ProcessState.Sys().(syscall.WaitStatus).Signal(); signal != syscall.SIGKILL {
		t.Errorf("the bystander died of %v", signal)
	}
}

func TestEndlessScriptsEnd(t *testing.T) {
	job := sandbox.Job{Script: `trap '' TERM; x=$(while :; do :; done)`, Timeout: 100 * time.Millisecond}
	if _, err := start(t, systemBash(t)).Run(t.Context(), job); err == nil || !strings.Contains(err.Error(), "did not finish") {
		t.Errorf("got %v, want a timeout", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	job.Timeout = time.Hour
	if _, err := start(t, systemBash(t)).Run(ctx, job); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}

func TestOneJobCannotAffectTheNext(t *testing.T) {
	w, shell := newWorld(t), start(t, systemBash(t))
	if _, err := shell.Run(t.Context(), w.job(`x=1; greet() { :; }; set -f; echo 7 >&3; echo 7 >&0; exit 9`)); err != nil {
		t.Fatal(err)
	}
	out, err := shell.Run(t.Context(), w.job(`greet; echo "<$x>"`))
	if want := (sandbox.Output{Stdout: "hello\n<>\n"}); err != nil || out != want {
		t.Errorf("got %+v, %v; want %+v", out, err, want)
	}
	if _, err := shell.Run(t.Context(), w.job(`while :; do :; done &`)); err != nil || shell.Usable() {
		t.Errorf("a shell with a stray process is still in use (%v)", err)
	}
}

func TestMissingBashIsNamed(t *testing.T) {
	bash := filepath.Join(t.TempDir(), "bash")
	if _, err := sandbox.Start(t.Context(), bash, ":"); err == nil || !strings.Contains(err.Error(), bash) {
		t.Errorf("got %v", err)
	}
}

func TestHereDocumentsSurviveSignalsToTheSupervisor(t *testing.T) {
	w, shell := newWorld(t), start(t, systemBash(t))
	go func() {
		for t.Context().Err() == nil {
			threads, _ := os.ReadDir("/proc/self/task")
			for _, thread := range threads {
				id, _ := strconv.Atoi(thread.Name())
				_ = syscall.Tgkill(os.Getpid(), id, syscall.SIGURG) // as Go does to preempt
			}
			time.Sleep(50 * time.Microsecond)
		}
	}()
	out, err := shell.Run(t.Context(), w.job(`BASH_COMPAT=4.2; for i in {1..150}; do read -r x <<<$i; [[ $x == $i ]] || echo lost; done`))
	if err != nil || out != (sandbox.Output{}) {
		t.Errorf("got %+v, %v", out, err)
	}
}
