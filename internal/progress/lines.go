// Package progress shows the events of a run to a person.
package progress

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// Lines writes a plain line for each event that matters, and at the end the
// failures in full.
type Lines struct {
	Out io.Writer
	// Workers names the worker of each build.
	Workers bool
	Colour  bool
	// brief leaves out what a Live display shows already.
	brief bool
	state protocol.RunState
}

type colour string

const (
	plain  colour = ""
	red    colour = "31"
	green  colour = "32"
	yellow colour = "33"
)

func (l *Lines) paint(c colour, text string) string {
	if !l.Colour || c == plain {
		return text
	}
	return "\x1b[" + string(c) + "m" + text + "\x1b[0m"
}

// Show takes the next event.
func (l *Lines) Show(e protocol.Event) error {
	l.state.Apply(e)
	_, err := io.WriteString(l.Out, l.render(e))
	return err
}

func (l *Lines) render(e protocol.Event) string {
	switch e.Kind {
	case protocol.Warning:
		return l.warning(e.Message)
	case protocol.Planned:
		return fmt.Sprintf("Run %s: %s\n", e.Run, Count(e.Total, "package"))
	case protocol.Finished:
		return l.ending()
	case protocol.Started:
		if l.brief {
			return ""
		}
		return l.task(e, plain, "building", l.on(e)+l.because(e))
	case protocol.Built:
		lines := l.task(e, green, "built", took(e.Usage)+l.on(e))
		for _, notice := range e.Notices {
			lines += l.warning(e.Task.CPV.String() + ": " + notice)
		}
		return lines
	case protocol.Failed:
		return l.task(e, red, "failed", inPhase(e.Failure))
	case protocol.Retrying:
		return l.task(e, yellow, "retrying", ": "+e.Failure.Message+l.on(e))
	case protocol.Unplaceable:
		return l.task(e, yellow, "waiting", ": "+e.Message)
	case protocol.Blocked:
		return l.task(e, yellow, "skipped", ": it needs "+e.By.String())
	case protocol.Withheld:
		return l.task(e, yellow, "withheld", ": "+e.Message)
	default:
		return ""
	}
}

func (l *Lines) warning(text string) string {
	return l.paint(yellow, "warning:") + " " + Text(text) + "\n"
}

func took(usage *protocol.Usage) string {
	if usage == nil {
		return ""
	}
	return " in " + Duration(usage.Wall)
}

func (l *Lines) task(e protocol.Event, c colour, verb, detail string) string {
	total := fmt.Sprint(l.state.Total)
	return fmt.Sprintf("[%*d/%s] %s %s%s\n", len(total), l.state.Done(), total, l.paint(c, fmt.Sprintf("%-8s", verb)), Name(*e.Task), Text(detail))
}

func (l *Lines) on(e protocol.Event) string {
	if !l.Workers {
		return ""
	}
	return " on " + string(e.Worker)
}

// because gives the first reason for a rebuild; why-rebuild has them all.
func (l *Lines) because(e protocol.Event) string {
	reason, _, _ := strings.Cut(l.state.Task(e.Task.Index).Reason, "\n")
	if reason == "" {
		return ""
	}
	return fmt.Sprintf(": %.100s", reason)
}

func inPhase(f *protocol.Failure) string {
	if f.Phase == "" {
		return ""
	}
	return " in " + string(f.Phase)
}

func (l *Lines) ending() string {
	var out strings.Builder
	for _, t := range l.state.Tasks() {
		if t.State == protocol.Failed {
			out.WriteString(l.failure(t))
		}
	}
	if out.Len() > 0 {
		out.WriteString("\n")
	}
	o := l.state.Outcome
	switch {
	case o.Status == protocol.RunCancelled:
		fmt.Fprintf(&out, "Cancelled. Nothing was published; the next run reuses the %s.\n", Count(o.Built, "finished build"))
	case o.Binhost != "":
		fmt.Fprintf(&out, "%d built, %d reused, %d failed, %d skipped in %s; %d published\nBinhost: %s\n",
			o.Built, o.Reused, o.Failed, o.Blocked, Duration(l.state.Finished.Sub(l.state.Accepted)), o.Published, o.Binhost)
		if o.Signer != "" {
			fmt.Fprintf(&out, "Signed by %s\n", o.Signer)
		} else if o.Published > 0 {
			out.WriteString("Not signed, which Portage refuses by default: run `rookery key generate`, and build again.\n")
		}
	}
	return out.String()
}

func (l *Lines) failure(t *protocol.TaskState) string {
	var out strings.Builder
	fmt.Fprintf(&out, "\n%s\n  %s\n", l.paint(red, Text(Name(t.TaskInfo)+" failed"+inPhase(t.Failure))), strings.ReplaceAll(Text(t.Failure.Error()), "\n", "\n  "))
	for _, line := range t.Failure.Tail {
		fmt.Fprintf(&out, "  | %s\n", Text(line))
	}
	if t.Log != "" {
		fmt.Fprintf(&out, "  Whole log: %s\n", t.Log)
	}
	for _, file := range t.Failure.Files[:min(len(t.Failure.Files), shownFiles)] {
		fmt.Fprintf(&out, "  %s: %s\n", Text(file.Name), Text(file.Location))
	}
	if more := len(t.Failure.Files) - shownFiles; more > 0 {
		fmt.Fprintf(&out, "  Beside them: %s\n", Count(more, "older file"))
	}
	for _, m := range t.Failure.Missing {
		fmt.Fprintf(&out, "  %s %s\n", l.paint(yellow, "hint:"), Text(m.String()))
	}
	if strings.HasPrefix(string(t.Failure.Phase), "src_") || strings.HasPrefix(string(t.Failure.Phase), "pkg_") {
		fmt.Fprintf(&out, "  To look inside, with this command's flags: %s\n", shellCommand(t.TaskInfo))
	}
	return out.String()
}

// shownFiles is how many of a failure's files are named.
const shownFiles = 4

func shellCommand(t protocol.TaskInfo) string {
	command := "rookery shell"
	if t.Root == "build" {
		command += " --build-root"
	} else if t.Variant != "" {
		command += " --variant " + t.Variant
	}
	return command + " =" + t.CPV.String()
}

// Name is a task's package, with what sets it apart from another build of it.
func Name(t protocol.TaskInfo) string {
	name := t.CPV.String()
	switch t.Root {
	case "build":
		name += " (for the build root)"
	case "native":
		name += " (for a native build)"
	}
	if t.Variant != "" {
		name += " (" + t.Variant + ")"
	}
	if t.Bootstrap {
		name += " (to open a cycle)"
	}
	return name
}

// Count is a number with its noun.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Duration is as exact as a person cares for.
func Duration(d time.Duration) string {
	if d < time.Minute {
		return fmt.Sprintf("%.1fs", d.Seconds())
	}
	return d.Round(time.Second).String()
}

var colourCodes = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("\x1b\\[[0-9;]*[mK]") })

// Text takes out of an ebuild's words all that a terminal would act on.
func Text(s string) string {
	if strings.Contains(s, "\x1b") {
		s = colourCodes().ReplaceAllString(s, "")
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, s)
}
