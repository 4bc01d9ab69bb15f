package evaluator_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata/sandbox"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// oracle runs a script as an ebuild, both in the evaluator and in real bash.
type oracle struct {
	t         *testing.T
	program   string
	dir       string
	resident  *sandbox.Shell
	evaluator evaluator.Evaluator
}

// oracles gives one for this machine's bash, and one for the newest.
func oracles(t *testing.T) []*oracle {
	t.Helper()
	system, err := exec.LookPath("bash")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := shell.Install(dir); err != nil {
		t.Fatal(err)
	}
	return []*oracle{{t: t, program: system, dir: dir}, {t: t, program: testenv.Bash(t), dir: dir}}
}

func mustEAPI(t *testing.T, name string) *eapi.EAPI {
	t.Helper()
	e, err := eapi.Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func (o *oracle) path() string { return filepath.Join(o.dir, "probe-1.2.3.ebuild") }

func (o *oracle) vars(e *eapi.EAPI) map[string]string {
	cpv, err := atom.ParseCPV("test/probe-1.2.3")
	if err != nil {
		o.t.Fatal(err)
	}
	return shell.GlobalVars(cpv, e, o.path())
}

func asEbuild(script string, e *eapi.EAPI) []byte {
	return fmt.Appendf(nil, "EAPI=%s\n%s\necho \"status $?\"\n", e, script)
}

func (o *oracle) evaluate(script string, e *eapi.EAPI) (string, error) {
	parsed, err := evaluator.Parse(o.path(), asEbuild(script, e))
	if err != nil {
		return "", err
	}
	return o.evaluator.Output(evaluator.Ebuild{
		Script: parsed, EAPI: e, Vars: o.vars(e),
		Eclass: func(string) (*evaluator.Script, error) { return nil, errors.New("no eclasses") },
	})
}

// bash returns all that the script prints, its errors too.
func (o *oracle) bash(script string, e *eapi.EAPI) string {
	o.t.Helper()
	if o.resident == nil || !o.resident.Usable() {
		resident, err := sandbox.Start(o.t.Context(), o.program, "source "+filepath.Join(o.dir, shell.GlobalScript))
		if err != nil {
			o.t.Fatal(err)
		}
		o.t.Cleanup(resident.Close)
		o.resident = resident
	}
	if err := os.WriteFile(o.path(), asEbuild(script, e), 0o644); err != nil {
		o.t.Fatal(err)
	}
	var job strings.Builder
	for name, value := range o.vars(e) {
		fmt.Fprintf(&job, "%s='%s'\n", name, value)
	}
	out, err := o.resident.Run(o.t.Context(), sandbox.Job{
		Script: job.String() + "__metadata", Timeout: 20 * time.Second,
		Readable: func(name, _ string) bool { return name == o.path() },
	})
	if err != nil || out.Status != 0 {
		return fmt.Sprintf("%sfailed with %d, %v", out.Stderr, out.Status, err)
	}
	return out.Stderr
}

// check fails the test on a wrong answer. It returns the reason for giving none.
func (o *oracle) check(script string, e *eapi.EAPI) (refusal error) {
	o.t.Helper()
	got, err := o.evaluate(script, e)
	if errors.Is(err, evaluator.ErrFault) {
		o.t.Errorf("%s\n got: %v", script, err)
	}
	if err != nil {
		return err
	}
	if want := o.bash(script, e); got != want {
		o.t.Errorf("EAPI %s, %s:\n%s\n got: %q\nwant: %q", e, o.program, script, got, want)
	}
	return nil
}

// probes reads one script from each line, in which ⏎ stands for a newline.
func probes(t *testing.T, path string) (scripts []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			scripts = append(scripts, strings.ReplaceAll(line, "⏎", "\n"))
		}
	}
	if len(scripts) == 0 {
		t.Fatalf("%s has no probes", path)
	}
	return scripts
}
