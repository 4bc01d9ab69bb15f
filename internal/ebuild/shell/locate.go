package shell

import (
	"bytes"
	"os"
	"regexp"
	"slices"

	"mvdan.cc/sh/v3/syntax"
)

// call is a simple command within a function.
type call struct {
	// name is empty where it is not written out.
	name string
	line int
}

// locate traces a frame in a saved environment back to one of files. bash saves
// a function in a layout of its own, but with the same commands in the same
// order. callee is the function that the frame called. A function that eval
// made is in no file.
func locate(frame Frame, callee string, saved []byte, files []string) (Frame, bool) {
	definition, err := regexp.Compile(`(?m)^[ \t]*(function[ \t]+` + regexp.QuoteMeta(frame.Function) + `[\s(]|` +
		regexp.QuoteMeta(frame.Function) + `[ \t]*\()`)
	if err != nil {
		return frame, false
	}
	for _, calls := range definitions(saved, definition) {
		index := callAt(calls, frame.Line, callee)
		if index < 0 {
			continue
		}
		for _, file := range files {
			text, _ := os.ReadFile(file) // an unreadable file defines nothing
			for _, original := range definitions(text, definition) {
				if slices.EqualFunc(calls, original, func(a, b call) bool { return a.name == b.name }) {
					return Frame{Function: frame.Function, File: file, Line: original[index].line}, true
				}
			}
		}
	}
	return frame, false
}

// callAt finds the call of callee on a line, or else the last call that starts
// on or before that line.
func callAt(calls []call, line int, callee string) int {
	if i := slices.Index(calls, call{name: callee, line: line}); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(calls, func(c call) bool { return c.line == line }); i >= 0 {
		return i
	}
	after := slices.IndexFunc(calls, func(c call) bool { return c.line > line })
	if after < 0 {
		after = len(calls)
	}
	return after - 1
}

// definitions lists the calls of each function whose first line matches start.
// Only that function is parsed, so the rest of the text may be anything.
func definitions(text []byte, start *regexp.Regexp) [][]call {
	var all [][]call
	for _, match := range start.FindAllIndex(text, -1) {
		linesBefore := bytes.Count(text[:match[0]], []byte("\n"))
		for function, err := range syntax.NewParser().StmtsSeq(bytes.NewReader(text[match[0]:])) {
			if err == nil {
				all = append(all, callsIn(function, linesBefore))
			}
			break
		}
	}
	return all
}

func callsIn(function syntax.Node, linesBefore int) []call {
	var calls []call
	syntax.Walk(function, func(node syntax.Node) bool {
		if c, ok := node.(*syntax.CallExpr); ok && len(c.Args) > 0 {
			calls = append(calls, call{name: c.Args[0].Lit(), line: linesBefore + int(c.Pos().Line())})
		}
		return true
	})
	return calls
}
