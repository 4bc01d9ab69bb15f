package shell

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Failure is a phase that died, or whose shell ended too soon.
type Failure struct {
	Phase   Phase
	Message string
	// File and Line are where the ebuild or an eclass called die or the command
	// that failed. Where none did, as in a default phase, Line is 0.
	File string
	Line int
	// Stack lists the calls that led there, innermost first.
	Stack []Frame
}

// Frame is a line that was being run. Function is empty at global scope.
type Frame struct {
	Function, File string
	Line           int
}

func (f *Failure) Error() string {
	if f.Line == 0 {
		return fmt.Sprintf("%s failed: %s", f.Phase, f.Message)
	}
	return fmt.Sprintf("%s failed at %s:%d: %s", f.Phase, filepath.Base(f.File), f.Line, f.Message)
}

// report is the account of the failure that ends the log.
func (f *Failure) report() string {
	var text strings.Builder
	fmt.Fprintf(&text, " * ERROR: %s failed: %s\n", f.Phase, f.Message)
	for _, frame := range f.Stack {
		fmt.Fprintf(&text, " *   at %s:%d", filepath.Base(frame.File), frame.Line)
		if frame.Function != "" {
			text.WriteString(", in " + frame.Function)
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func (s *session) newFailure(phase Phase, text string) *Failure {
	return &Failure{Phase: phase, Message: text, File: s.vars["EBUILD"]}
}

// frames reads a stack as bash sends it, innermost call first. If command is
// set, it is all that bash knows of the innermost line. The library's own calls
// are left out, and lines of the saved environment are traced to their sources.
func (s *session) frames(command string, words []string) []Frame {
	var frames []Frame
	var callee string
	for call := range slices.Chunk(words, 3) {
		line, _ := strconv.Atoi(call[2]) // bash's own number; 0 would mean unknown
		frame := Frame{Function: call[0], File: call[1], Line: line}
		if frame.Function == "source" {
			frame.Function = ""
		}
		if command != "" {
			frame.Line, command = lineOfCommand(frame, command), ""
		}
		known := !strings.HasPrefix(frame.File, filepath.Clean(s.Lib)+"/")
		if frame.File == s.environmentFile() && s.eclassDir != "" {
			frame, known = locate(frame, callee, s.sourceFiles())
		}
		if known {
			frames = append(frames, frame)
		}
		callee = call[0]
	}
	return frames
}

// sourceFiles lists the files that a build's functions can come from.
func (s *session) sourceFiles() []string {
	eclasses, _ := filepath.Glob(filepath.Join(s.eclassDir, "*.eclass")) // fails only for a bad pattern
	return slices.Concat([]string{s.vars["EBUILD"]}, s.bashrcs, eclasses)
}
