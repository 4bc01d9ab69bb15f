package job

import (
	"context"
	"maps"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func sum(text string) digest.Digest { return digest.Of([]byte(text)) }

// world is a program that links a/lib, which needs the static-only a/deep, and
// that is built with a/tool.
type world struct {
	*Job
	built Built
	app   *Task
}

const deep, lib, tool, app = 0, 1, 2, 3

func newWorld(t *testing.T) world {
	j := &Job{Base: sum("base"), Sonames: map[string]map[string]bool{"": {"libc.so.6": true}}}
	for i, name := range []string{"a/deep-1", "a/lib-1", "a/tool-1", "a/app-1"} {
		cpv, err := atom.ParseCPV(name)
		et.Check(t, err)
		j.Tasks = append(j.Tasks, Task{TaskInfo: protocol.TaskInfo{Index: i, CPV: cpv}})
	}
	j.Tasks[lib].Runtime = []int{deep}
	w := world{Job: j, app: &j.Tasks[app], built: Built{
		deep: {Content: sum("deep"), ABI: protocol.ABI{Static: sum("deep.a")}},
		lib:  {Content: sum("lib"), ABI: protocol.ABI{Static: sum("lib.a"), Provides: []string{"lib.so.1"}}},
		tool: {Content: sum("tool"), ABI: protocol.ABI{Static: sum("tool.a")}},
		app:  {ABI: protocol.ABI{Requires: []string{"lib.so.1", "libc.so.6", "never.so.1"}}},
	}}
	w.app.Build, w.app.Links = Root{Tasks: []int{deep, lib, tool}}, []int{lib}
	w.app.Recipe = protocol.Recipe{
		Libc: ">=s/libc-2.40", Env: map[string]string{"CFLAGS": "-O2", "FEATURES": "news"},
		Metadata: map[string]string{"SLOT": "0", "DEPEND": "a/lib:0/1=", "KEYWORDS": "~amd64"},
	}
	return w
}

func (w world) move(t *testing.T, line string) {
	var m updates.Move
	et.Check(t, m.UnmarshalText([]byte(line)))
	w.Terms.Moves = append(w.Terms.Moves, m)
}

func TestPolicies(t *testing.T) {
	const same = "as under abi"
	for name, c := range map[string]struct {
		change     func(w world)
		abi, exact string
	}{
		"nothing":  {change: func(world) {}},
		"MAKEOPTS": {change: func(w world) { w.app.Recipe.Env["MAKEOPTS"] = "-j9" }},
		"a new group of flags, and a new architecture": {change: func(w world) {
			maps.Copy(w.app.Recipe.Env, map[string]string{"USE_EXPAND": "CARDS", "CARDS": "", "USE_EXPAND_VALUES_ARCH": "amd64 new"})
			w.app.Recipe.Metadata["IUSE_EFFECTIVE"] = "amd64 new"
		}},
		"a feature":  {change: func(w world) { w.app.Recipe.Env["FEATURES"] = "-news sandbox" }},
		"a keyword":  {change: func(w world) { w.app.Recipe.Metadata["KEYWORDS"] = "amd64" }},
		"nostrip":    {func(w world) { w.app.Recipe.Env["FEATURES"] = "nostrip" }, "FEATURES changed: added nostrip", same},
		"tests":      {func(w world) { w.app.Recipe.Test = true }, "its tests are to be run", same},
		"a sub-slot": {func(w world) { w.app.Recipe.Metadata["DEPEND"] = "a/lib:0/2=" }, "DEPEND changed: a/lib:0/1= became a/lib:0/2=", same},
		"the base":   {func(w world) { w.Base = sum("other") }, "", "the base changed"},
		"newer libc": {func(w world) { w.app.Recipe.Libc = ">=s/libc-2.41" }, "", "the C library changed: >=s/libc-2.40 became >=s/libc-2.41"},
		"older libc": {func(w world) { w.app.Recipe.Libc = ">=s/libc-2.39" }, "the C library changed: >=s/libc-2.40 became >=s/libc-2.39", same},

		"a soname of the base": {func(w world) { w.Sonames = nil }, "it needs libc.so.6, which its root no longer has", same},
		"a library that is linked dynamically": {
			func(w world) { w.built[lib].Content, w.built[lib].ABI.Static = sum("x"), sum("x.a") }, "", "the dependency a/lib-1 changed",
		},
		"a tool's static library": {
			func(w world) { w.built[tool].Content, w.built[tool].ABI.Static = sum("x"), sum("x.a") }, "", "the dependency a/tool-1 changed",
		},
		"a static library further down": {
			func(w world) { w.built[deep].Content, w.built[deep].ABI.Static = sum("x"), sum("x.a") },
			"a static library of a/deep changed", "the dependency a/deep-1 changed",
		},
		"a dependency moves": {change: func(w world) {
			w.move(t, "move a/lib a/core")
			w.Tasks[lib].CPV.Package, w.app.Recipe.Metadata["DEPEND"] = "core", "a/core:0/1="
		}},
		"its slot moves": {change: func(w world) {
			w.move(t, "slotmove a/app 0 2")
			w.app.Recipe.Metadata["SLOT"] = "2"
		}},
	} {
		if c.exact == same {
			c.exact = c.abi
		}
		for policy, want := range map[Policy]string{ABI: c.abi, Exact: c.exact} {
			before, now := newWorld(t), newWorld(t)
			last := &artifacts.Build{Package: *before.built[app], Inputs: before.Inputs(app, before.built), Linked: before.Linked(app, before.built)}
			now.Policy, now.app.Last = policy, Key(last.Inputs)
			c.change(now)
			d, err := now.Decide(t.Context(), app, now.built, func(_ context.Context, key digest.Digest) (*artifacts.Build, error) {
				return map[digest.Digest]*artifacts.Build{now.app.Last: last}[key], nil
			})
			et.Check(t, err)
			et.Same(t, name+" under "+string(policy), strings.Join(d.Reasons, "; "), want)
			if want == "" && d.Build != last {
				t.Errorf("%s under %s: the last build is not reused", name, policy)
			}
		}
	}
}
