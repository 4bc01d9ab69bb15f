// Package junit writes what became of each package as JUnit XML, which CI services show.
package junit

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type (
	document struct {
		XMLName xml.Name `xml:"testsuites"`
		counts
		Suite suite `xml:"testsuite"`
	}
	suite struct {
		Name string `xml:"name,attr"`
		counts
		Cases []*testCase `xml:"testcase"`
	}
	counts struct {
		Tests    int    `xml:"tests,attr"`
		Failures int    `xml:"failures,attr"`
		Errors   int    `xml:"errors,attr"`
		Skipped  int    `xml:"skipped,attr"`
		Time     string `xml:"time,attr"`
	}
	testCase struct {
		Class   string   `xml:"classname,attr"`
		Name    string   `xml:"name,attr"`
		Time    string   `xml:"time,attr"`
		Failure *verdict `xml:"failure"`
		Error   *verdict `xml:"error"`
		Skipped *verdict `xml:"skipped"`
		Log     string   `xml:"system-out,omitempty"`

		took time.Duration
	}
	verdict struct {
		Message string `xml:"message,attr"`
		Type    string `xml:"type,attr,omitempty"`
		Text    string `xml:",chardata"`
	}
)

// Report has one test case for each package. The zero value is empty.
type Report struct {
	cases  []*testCase
	byName map[string]*testCase
}

// of finds a package's case, which a later run may have again as a dependency.
func (r *Report) of(task protocol.TaskInfo) *testCase {
	name := progress.Name(task)
	if r.byName == nil {
		r.byName = map[string]*testCase{}
	}
	if r.byName[name] == nil {
		r.byName[name] = &testCase{Class: task.CPV.Name.String(), Name: name}
		r.cases = append(r.cases, r.byName[name])
	}
	return r.byName[name]
}

// Add takes the next event of a run. log gives the end of a failed task's log.
func (r *Report) Add(e protocol.Event, log func(protocol.TaskRef) string) {
	if e.Task == nil {
		return
	}
	c := r.of(*e.Task)
	if e.Usage != nil {
		c.took += e.Usage.Wall
	}
	switch e.Kind {
	case protocol.Queued:
		c.Skipped = said("the run ended before it was built")
	case protocol.Built, protocol.Reused:
		c.Failure, c.Skipped = nil, nil
	case protocol.Blocked:
		c.Skipped = said("it needs " + e.By.String() + ", which failed")
	case protocol.Failed:
		c.Failure, c.Skipped = failed(e.Failure), nil
		c.Log = progress.Text(log(protocol.TaskRef{Run: e.Run, Task: e.Task.Index}))
	default:
	}
}

// Skip adds a package that was not to be built.
func (r *Report) Skip(cpv atom.CPV, reason string) {
	r.of(protocol.TaskInfo{CPV: cpv}).Skipped = said(reason)
}

// Fail adds a package that could not be planned.
func (r *Report) Fail(cpv atom.CPV, reason string) {
	r.of(protocol.TaskInfo{CPV: cpv}).Failure = said(reason)
}

// Abort adds an error that is no single package's.
func (r *Report) Abort(err error) {
	r.cases = append(r.cases, &testCase{Class: "rookery", Name: "run", Error: said(err.Error())})
}

func said(text string) *verdict {
	text = progress.Text(text)
	first, _, _ := strings.Cut(text, "\n")
	return &verdict{Message: first, Text: text}
}

func failed(f *protocol.Failure) *verdict {
	lines := []string{fmt.Sprintf("%s failed: %v", cmp.Or(f.Phase, "the build"), f)}
	for _, m := range f.Missing {
		lines = append(lines, "hint: "+m.String())
	}
	v := said(strings.Join(append(lines, f.Tail...), "\n"))
	v.Type = string(f.Cause)
	return v
}

// Write writes the report as one suite. What XML cannot hold becomes U+FFFD.
func (r *Report) Write(w io.Writer, name string) error {
	total := counts{Tests: len(r.cases)}
	var took time.Duration
	for _, c := range r.cases {
		c.Time, took = seconds(c.took), took+c.took
		switch {
		case c.Failure != nil:
			total.Failures++
		case c.Error != nil:
			total.Errors++
		case c.Skipped != nil:
			total.Skipped++
		}
	}
	total.Time = seconds(took)
	text, err := xml.MarshalIndent(document{counts: total, Suite: suite{Name: name, counts: total, Cases: r.cases}}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
