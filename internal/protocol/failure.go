package protocol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Cause is the kind of a failure. It decides whether to try again.
type Cause string

// The causes of failure.
const (
	CauseEbuild  Cause = "ebuild"  // a phase failed
	CauseSource  Cause = "source"  // a source cannot be had, or is not the Manifest's
	CauseRoot    Cause = "root"    // the dependencies cannot be installed together
	CauseTimeout Cause = "timeout" // too long, or silent for too long
	CauseLogSize Cause = "log-size"
	CauseCorrupt Cause = "corrupt" // an object in the store is damaged or missing

	// These are tried again.
	CauseMemory  Cause = "memory"  // the kernel killed a process for memory
	CauseMachine Cause = "machine" // the worker, its disk or its way to the store
	CauseLost    Cause = "lost"    // the worker went away
)

// Failure says why an attempt did not give a package.
type Failure struct {
	Cause   Cause  `json:"cause"`
	Phase   Phase  `json:"phase,omitempty"`
	Message string `json:"message"`
	// File and Line are where the ebuild or an eclass died.
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	// Damaged is the blob to blame for CauseCorrupt.
	Damaged digest.Digest `json:"damaged,omitzero"`
	// Tail is the last lines of the log.
	Tail []string `json:"tail,omitempty"`
	// Files are kept in the store, beside the log.
	Files []KeptFile `json:"files,omitempty"`
	// Missing is what the build looked for in vain, the likeliest cause first.
	// An event has only what another package in the store has.
	Missing []Missing `json:"missing,omitempty"`
}

// Bounds on what a message quotes, so that it fits however JSON escapes it.
const (
	maxLines = 20
	maxLine  = 1 << 10
	// MaxText is for a text of several lines.
	MaxText = 32 << 10
)

// Trimmed is a copy that fits in a message.
func (f Failure) Trimmed() *Failure {
	f.Cause, f.Phase, f.File = Clip(f.Cause, maxLine), Clip(f.Phase, maxLine), Clip(f.File, maxLine)
	f.Message, f.Tail = Clip(f.Message, MaxText), clipLines(f.Tail)
	f.Files, f.Missing = clipFiles(f.Files), clipMissing(f.Missing)
	return &f
}

// clipLines copies the last few lines.
func clipLines(lines []string) []string {
	lines = slices.Clone(lines[max(0, len(lines)-maxLines):])
	for i, line := range lines {
		lines[i] = Clip(line, maxLine)
	}
	return lines
}

// Clip cuts a text that is longer than limit bytes, and marks the cut.
func Clip[T ~string](text T, limit int) T {
	const mark = "…"
	if len(text) <= limit {
		return text
	}
	return T(strings.ToValidUTF8(string(text[:limit-len(mark)]), "") + mark)
}

func (f *Failure) Error() string {
	if f.File == "" {
		return f.Message
	}
	return fmt.Sprintf("%s: %s", textfile.Pos{File: f.File, Line: f.Line}, f.Message)
}

// WhyNot says why a task of a finished run has no package.
func (t *TaskState) WhyNot() string {
	switch {
	case t.Failure == nil:
		return "a dependency failed"
	case t.Failure.Phase == "":
		return t.Failure.Error()
	default:
		return fmt.Sprintf("%s: %v", t.Failure.Phase, t.Failure)
	}
}
