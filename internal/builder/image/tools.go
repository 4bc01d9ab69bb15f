package image

import (
	"bytes"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"
	"mvdan.cc/sh/v3/pattern"
	"mvdan.cc/sh/v3/shell"
)

// toolError is a program's failure, as opposed to one of the file system.
type toolError struct {
	program string
	output  []byte
	err     error
}

func (e *toolError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("%s failed (%v): %s", e.program, e.err, bytes.TrimSpace(e.output)), ": ")
}

func (f *finisher) run(program string, args ...string) error {
	output, err := exec.CommandContext(f.ctx, program, args...).CombinedOutput()
	if f.ctx.Err() != nil {
		return f.ctx.Err()
	} else if err != nil {
		return &toolError{program, output, err}
	}
	return nil
}

// binutil prefers the target's own tool, then the machine's. A variable such as
// STRIP comes last, because ebuilds set it to `true` to keep make from stripping.
func (f *finisher) binutil(name string) string {
	for _, candidate := range []string{f.Vars["CHOST"] + "-" + name, name, f.Vars[strings.ToUpper(name)]} {
		if _, err := exec.LookPath(candidate); err == nil {
			return candidate
		}
	}
	return name
}

func inParallel[T any](items []T, do func(T) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, item := range items {
		group.Go(func() error { return do(item) })
	}
	return group.Wait()
}

// glob compiles a pattern in which * matches slashes too. One that is
// malformed stands for itself.
func glob(text string) *regexp.Regexp {
	if expr, err := pattern.Regexp(text, pattern.EntireString); err == nil {
		if compiled, err := regexp.Compile(expr); err == nil {
			return compiled
		}
	}
	return regexp.MustCompile("^" + regexp.QuoteMeta(strings.ToValidUTF8(text, "\uFFFD")) + "$")
}

// globs is a list of patterns for names, in which a leading slash means nothing.
type globs []*regexp.Regexp

// globsOf splits a variable as a shell would, with quotes and braces. It runs nothing.
func (f *finisher) globsOf(variable string) (globs, error) {
	words, err := shell.Fields(f.Vars[variable], func(string) string { return "" })
	if err != nil {
		return nil, fmt.Errorf("%s is not a list of patterns: %w", variable, err)
	}
	list := make(globs, len(words))
	for i, word := range words {
		list[i] = glob(strings.TrimLeft(word, "/"))
	}
	return list, nil
}

func (g globs) match(name string) bool {
	for _, expr := range g {
		if expr.MatchString(strings.TrimLeft(name, "/")) {
			return true
		}
	}
	return false
}
