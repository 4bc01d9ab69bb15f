// Package evaluator sources ebuilds and eclasses without bash, as bash 5 and our
// library of global scope would in the C locale.
//
// It answers only where it is sure. At a construct that is not tested against
// bash, at any error, and at the end of its budgets, it gives up and leaves the
// ebuild to bash. It runs no program and touches no file.
//
// Each statement is compiled to a closure when it first runs, and from then on
// is shared by every ebuild.
package evaluator

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/bashsyntax"
)

var errFault = errors.New("a fault in the evaluator")

// Script is a parsed ebuild or eclass. It is safe for concurrent use.
type Script struct {
	body list
	// needsExtglob marks the statements that bash can parse only under extglob.
	needsExtglob []bool
}

// Parse prepares a script. An error means that it is one for bash.
func Parse(path string, text []byte) (*Script, error) {
	// Bash uses the first two itself, and sometimes loses them.
	if bytes.ContainsAny(text, "\x01\x7f\x00") {
		return nil, fmt.Errorf("%s: a control character", path)
	}
	file, err := bashsyntax.Parse(path, text)
	if err != nil {
		return nil, err
	}
	script := &Script{body: newList(file.Stmts), needsExtglob: make([]bool, len(file.Stmts))}
	if !mayHoldExtglob(text) {
		return script, nil
	}
	for i, stmt := range slices.Backward(file.Stmts) {
		// Bash parses a whole line before it runs any of it.
		sharesLine := i+1 < len(file.Stmts) && file.Stmts[i+1].Pos().Line() == stmt.End().Line()
		script.needsExtglob[i] = sharesLine && script.needsExtglob[i+1] || holdsExtglob(stmt)
	}
	return script, nil
}

func mayHoldExtglob(text []byte) bool {
	for {
		i := bytes.IndexByte(text, '(')
		if i < 0 {
			return false
		}
		if i > 0 && strings.IndexByte("?*+@!", text[i-1]) >= 0 {
			return true
		}
		text = text[i+1:]
	}
}

// holdsExtglob passes over the right side of == in [[ ]], where it is always on.
func holdsExtglob(root syntax.Node) (found bool) {
	syntax.Walk(root, func(node syntax.Node) bool {
		switch n := node.(type) {
		case *syntax.ExtGlob:
			found = true
		case *syntax.BinaryTest:
			if n.Op == syntax.TsMatch || n.Op == syntax.TsMatchShort || n.Op == syntax.TsNoMatch {
				found = found || holdsExtglob(n.X)
				return false
			}
		}
		return !found
	})
	return found
}

// Ebuild is one ebuild and its surroundings.
type Ebuild struct {
	Script *Script
	EAPI   *eapi.EAPI
	// Vars are the variables that the package manager sets.
	Vars map[string]string
	// Eclass finds what inherit names.
	Eclass func(name string) (*Script, error)
}

// Evaluator keeps what can be reused from one ebuild to the next. The zero
// value works, and is safe for concurrent use.
type Evaluator struct{ shells sync.Pool }

// Evaluate sources an ebuild, and returns the values of the named variables,
// among which may be DEFINED_PHASES and INHERIT. An error says why the ebuild
// is one for bash; it does not mean that the ebuild is wrong.
func (e *Evaluator) Evaluate(ebuild Ebuild, names []string) (map[string]string, error) {
	return e.evaluate(ebuild, names, nil)
}

func (e *Evaluator) evaluate(ebuild Ebuild, names []string, printed *output) (values map[string]string, err error) {
	sh, ok := e.shells.Get().(*shell)
	if !ok {
		sh = &shell{}
	}
	defer e.shells.Put(sh)
	defer func() {
		switch reason := recover().(type) {
		case nil:
		case refusal:
			err = fmt.Errorf("%s, line %d: %s", sh.place(), sh.line, reason)
		default: // a fault of ours must not let an ebuild end the program
			err = fmt.Errorf("%w: %v", errFault, reason)
		}
	}()
	sh.reset(ebuild, printed)
	sh.sourceEbuild()
	values = make(map[string]string, len(names))
	for _, name := range names {
		values[name] = sh.get(name)
	}
	return values, nil
}

// refusal is the reason for giving up. It unwinds to Evaluate as a panic, since
// nothing between could do anything with it.
type refusal string

func refuse(reason string) { panic(refusal(reason)) }

func refuseIf(doubtful bool, reason string) {
	if doubtful {
		refuse(reason)
	}
}
