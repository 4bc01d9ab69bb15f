package protocol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/digest"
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
}

// TailLines is the most lines that a Failure quotes.
const TailLines = 20

// Trimmed is a copy that fits in a message, however JSON escapes it.
func (f Failure) Trimmed() *Failure {
	const short, long = 1 << 10, 32 << 10
	f.Cause, f.Phase = Clip(f.Cause, short), Clip(f.Phase, short)
	f.Message, f.File = Clip(f.Message, long), Clip(f.File, short)
	f.Tail = slices.Clone(f.Tail[max(0, len(f.Tail)-TailLines):])
	for i, line := range f.Tail {
		f.Tail[i] = Clip(line, short)
	}
	return &f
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
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Message)
}
