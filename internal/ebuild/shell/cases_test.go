package shell_test

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/rookery-farm/rookery/internal/builder/image"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// A testCase is an ebuild in a txtar archive. The files named NAME/... that
// follow it go in the fixture's directory. Its first lines are directives:
//
//	#: 0-3 says TEXT    in these EAPIs the build succeeds, and says TEXT
//	#: 4-9 dies TEXT    in these it fails with a message that holds TEXT
//	#: 0-3 plans TEXT   see TestPlannedFeatures; the other outcome is refuses
//	#: env NAME=VALUE   a variable of the profile
//	#: with WHAT        see fixture.with
type testCase struct {
	name, ebuild string
	files        []txtar.File
	outcomes     []outcome
	env, with    []string
}

// span is a range of EAPIs, as "4-9" or "9".
type span string

func (s span) first() string { return string(s[:1]) }
func (s span) last() string  { return string(s[len(s)-1:]) }

type outcome struct {
	eapis      span
	verb, text string
}

func glob(elem ...string) []string { return must(filepath.Glob(filepath.Join(elem...))) }

func readCases(dir string) []*testCase {
	var cases []*testCase
	for _, path := range glob("testdata", dir, "*.txtar") {
		for _, file := range must(txtar.ParseFile(path)).Files {
			if _, name, ok := strings.Cut(file.Name, "/"); ok {
				c := cases[len(cases)-1]
				c.files = append(c.files, txtar.File{Name: name, Data: file.Data})
			} else {
				cases = append(cases, parseCase(file))
			}
		}
	}
	return cases
}

func parseCase(file txtar.File) *testCase {
	c := &testCase{name: file.Name, ebuild: string(file.Data)}
	for line := range strings.SplitSeq(c.ebuild, "\n") {
		directive, ok := strings.CutPrefix(line, "#: ")
		if !ok {
			break
		}
		switch word, rest, _ := strings.Cut(directive, " "); word {
		case "env":
			c.env = append(c.env, rest)
		case "with":
			c.with = append(c.with, rest)
		default:
			verb, text, _ := strings.Cut(rest, " ")
			c.outcomes = append(c.outcomes, outcome{eapis: span(word), verb: verb, text: text})
		}
	}
	return c
}

// with changes one thing about the build.
func (f *fixture) with(what string) {
	switch word, rest, _ := strings.Cut(what, " "); word {
	case "tests":
		f.Test, f.TestEnv = true, strings.Fields(rest)
	case "roots":
		f.Root, f.Sysroot, f.Broot = f.path("root"), f.path("sysroot"), f.path("broot")
	case "sources":
		f.Sources = strings.Fields(rest)
		f.AllSources = append(slices.Clone(f.Sources), "unused.tar")
	case "bashrc":
		f.Bashrcs = []string{f.path("bashrc")}
	case "patch":
		f.UserPatches = append(f.UserPatches, f.path(rest))
	case "merge":
		f.merges = true
	default:
		f.t.Fatalf("unknown directive: with %s", what)
	}
}

// merge finishes the image, and runs pkg_preinst on it.
func (f *fixture) merge(result *shell.Result) {
	_, err := image.Finish(f.t.Context(), image.Options{Dir: result.Image, CPV: f.CPV, EAPI: f.EAPI, Vars: result.Vars, Log: &f.log})
	hooks := shell.Hooks{Package: f.Package, Host: f.Host, Environment: result.Environment, Image: result.Image}
	if err := errors.Join(err, hooks.Run(f.t.Context(), shell.PkgPreinst)); err != nil {
		f.t.Fatal(err)
	}
}

func build(t *testing.T, c *testCase, eapiName string, want outcome) {
	f := newFixture(t, eapiName, c.ebuild)
	for _, file := range c.files {
		f.write(file.Name, string(file.Data))
	}
	for _, assignment := range c.env {
		name, value, _ := strings.Cut(assignment, "=")
		f.Env[name] = value
	}
	for _, what := range c.with {
		f.with(what)
	}
	switch want.verb {
	case "says":
		if result := f.succeed(); f.merges {
			f.merge(result)
		}
		f.wantSaid(want.text)
	case "dies":
		f.fail(want.text)
	default:
		t.Fatalf("unknown outcome %q", want.verb)
	}
}

// edges lists the EAPIs of an outcome that border on another outcome, or both
// ends of a case's only range.
func (c *testCase) edges(i int) []string {
	eapis := c.outcomes[i].eapis
	switch last := len(c.outcomes) - 1; {
	case i == 0 && i != last:
		return []string{eapis.last()}
	case i == last && i != 0:
		return []string{eapis.first()}
	}
	return slices.Compact([]string{eapis.first(), eapis.last()})
}

func eachCase(t *testing.T, dir string, run func(*testing.T, *testCase, string, outcome)) {
	for _, c := range readCases(dir) {
		if len(c.outcomes) == 0 {
			t.Errorf("%s expects nothing", c.name)
		}
		for i, want := range c.outcomes {
			for _, name := range c.edges(i) {
				t.Run(c.name+"/EAPI"+name, func(t *testing.T) {
					t.Parallel()
					run(t, c, name, want)
				})
			}
		}
	}
}

func TestEAPIFeatures(t *testing.T) { eachCase(t, "eapi", build) }

func TestCommands(t *testing.T) { eachCase(t, "commands", build) }
