package guides_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/russross/blackfriday/v2"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// guideHeading opens the section of a page that is run.
const guideHeading = "Start to finish"

// step is a block of sh, with the lines that the text blocks after it promise.
type step struct {
	script string
	prints []string
}

func guideOf(t *testing.T, page string) (steps []step) {
	t.Helper()
	inside := false
	for _, n := range nodes(t, page) {
		switch {
		case n.Type == blackfriday.Heading:
			inside = textOf(n) == guideHeading
		case inside && isBlock(n, "sh"):
			steps = append(steps, step{script: string(n.Literal)})
		case inside && isBlock(n, "text") && len(steps) > 0:
			last := &steps[len(steps)-1]
			last.prints = append(last.prints, strings.Split(strings.TrimSpace(string(n.Literal)), "\n")...)
		case inside && n.Type == blackfriday.CodeBlock:
			t.Fatalf("%s: a guide's blocks are sh, each perhaps followed by text, and this is %q", page, n.Info)
		}
	}
	return steps
}

func TestEachJobHasAGuide(t *testing.T) {
	for _, job := range []string{"mirror", "nightly", "cross", "migrating", "deploying"} {
		if len(guideOf(t, "docs/"+job+".md")) == 0 {
			t.Errorf("docs/%s.md has no commands under %q", job, guideHeading)
		}
	}
}

func TestGuides(t *testing.T) {
	for _, page := range pages(t) {
		if steps := guideOf(t, page); len(steps) > 0 {
			t.Run(page, func(t *testing.T) {
				t.Parallel()
				follow(newClone(t), steps)
			})
		}
	}
}

// newClone is a site with what the guides use of a clone in which make has run.
func newClone(t *testing.T) *site.Site {
	t.Helper()
	s := site.New(t)
	s.Env = []string{"ROOKERY_CONFIG="}
	s.Check(os.Mkdir(s.Path("build"), 0o755))
	s.Check(os.Symlink(site.Binary(t), s.Path("build/rookery")))
	for _, name := range []string{"examples", "build/base", "build/cross-base", "build/tools"} {
		s.Check(os.Symlink(testenv.Project(name), s.Path(name)))
	}
	return s
}

// follow runs the steps word for word. They get a network of their own, so
// their ports are free, and whatever they leave running ends with them.
func follow(s *site.Site, steps []step) {
	args := []string{"--net", "--pid", "--mount-proc", "--kill-child", testenv.Project("internal/e2e/guides/testdata/follow.bash")}
	name := func(i int) string { return fmt.Sprint("step", i) }
	for i, step := range steps {
		s.Write(name(i), step.script)
		args = append(args, s.Path(name(i)))
	}
	status := s.StartProgram("unshare", args...).Wait()
	if status != 0 {
		s.T.Errorf("the guide ended with the status %d", status)
	}
	for i, step := range steps {
		printed, err := os.ReadFile(s.Path(name(i) + ".out"))
		s.Check(err)
		s.T.Logf("%s\n%s", step.script, printed)
		for _, line := range step.prints {
			if !strings.Contains(squeezed(string(printed)), squeezed(line)) {
				s.T.Errorf("that did not print %q", line)
			}
		}
	}
}

func squeezed(text string) string { return strings.Join(strings.Fields(text), " ") }
