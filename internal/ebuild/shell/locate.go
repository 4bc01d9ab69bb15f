package shell

import (
	"bytes"
	"os"
	"regexp"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// call is a simple command within a function.
type call struct {
	// name is empty where it is not written out.
	name string
	// text is the whole command, in a layout that is the same for any source.
	text string
	line int
}

// locate traces a frame in a saved environment back to one of files. bash saves
// a function in a layout of its own, but with the same commands in the same
// order. callee is the function that the frame called. A function that eval
// made is in no file.
func locate(frame Frame, callee string, files []string) (Frame, bool) {
	for _, saved := range definitions(frame.File, frame.Function) {
		index := callAt(saved, frame.Line, callee)
		if index < 0 {
			continue
		}
		for _, file := range files {
			for _, original := range definitions(file, frame.Function) {
				if slices.EqualFunc(saved, original, func(a, b call) bool { return a.name == b.name }) {
					return Frame{Function: frame.Function, File: file, Line: original[index].line}, true
				}
			}
		}
	}
	return frame, false
}

// callAt finds the call of callee on a line, or else the first call there, or
// else the last one before it.
func callAt(calls []call, line int, callee string) int {
	best := -1
	for i, c := range calls {
		if c.line == line && c.name == callee {
			return i
		}
		if c.line < line || c.line == line && (best < 0 || calls[best].line < line) {
			best = i
		}
	}
	return best
}

// lineOfCommand finds the line on which a frame's function has a command, given
// as bash prints it. Failing that, it gives the function's first line of code.
func lineOfCommand(frame Frame, command string) int {
	wanted, fallback := callsOf([]byte(command), 0), 0
	for _, calls := range definitions(frame.File, frame.Function) {
		for _, c := range calls {
			if len(wanted) > 0 && c.text == wanted[0].text {
				return c.line
			}
			if fallback == 0 {
				fallback = c.line
			}
		}
	}
	return fallback
}

// definitions lists the calls of each function of the given name in a file.
// Only that function is parsed, so the rest of the file may be anything.
func definitions(file, function string) [][]call {
	text, err := os.ReadFile(file)
	if err != nil || !bytes.Contains(text, []byte(function)) {
		return nil
	}
	name := regexp.QuoteMeta(function)
	start, err := regexp.Compile(`(?m)^[ \t]*(function[ \t]+` + name + `[\s(]|` + name + `[ \t]*\()`)
	if err != nil {
		return nil
	}
	var all [][]call
	for _, match := range start.FindAllIndex(text, -1) {
		all = append(all, callsOf(text[match[0]:], bytes.Count(text[:match[0]], []byte("\n"))))
	}
	return all
}

// callsOf lists the calls in the first statement of text.
func callsOf(text []byte, linesBefore int) []call {
	var calls []call
	printer := syntax.NewPrinter(syntax.SingleLine(true))
	for statement, err := range syntax.NewParser().StmtsSeq(bytes.NewReader(text)) {
		if err != nil {
			break
		}
		syntax.Walk(statement, func(node syntax.Node) bool {
			if c, ok := node.(*syntax.CallExpr); ok && len(c.Args) > 0 {
				var printed strings.Builder
				_ = printer.Print(&printed, c) // a strings.Builder cannot fail
				calls = append(calls, call{name: c.Args[0].Lit(), text: printed.String(), line: linesBefore + int(c.Pos().Line())})
			}
			return true
		})
		break
	}
	return calls
}
