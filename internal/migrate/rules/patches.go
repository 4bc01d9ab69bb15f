package rules

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/textfile"
)

func patchRules() []rule {
	return []rule{
		{"epatch", reaches(eapi.Eapply), epatch},
		{"eapply-user", gains(eapi.Eapply), eapplyUser},
		{"patches-variable", gains(eapi.Eapply), patchesVariable},
		{"patches-options", gains(eapi.PatchesAreFiles), patchesOptions},
	}
}

// names holds the variables that follow from the ebuild's place.
func (c *check) names() map[string]string {
	pv := c.CPV.Version.WithoutRevision().String()
	return map[string]string{
		"PN": c.CPV.Package, "PV": pv, "P": c.CPV.Package + "-" + pv, "PF": c.CPV.PF(), "PVR": c.CPV.Version.String(),
		"FILESDIR": filepath.Join(filepath.Dir(c.Path), "files"),
	}
}

// level is the option with which a patch is sure to apply as it did under
// epatch, which tried each in turn.
type level string

const (
	unsure level = ""
	p0     level = "-p0"
	p1     level = "-p1"
)

// levelOf is the one level of all the patches that some words name.
func (c *check) levelOf(words []*syntax.Word) level {
	var levels []level
	for _, w := range words {
		if c.mentions(w, "PATCHES") && !slices.Contains(c.patches(), w) {
			levels = append(levels, c.levelOf(c.patches()))
			continue
		}
		pattern := expand(w, c.names())
		files, _ := filepath.Glob(pattern)
		if !strings.HasPrefix(pattern, c.names()["FILESDIR"]+"/") || strings.Contains(pattern, "..") || len(files) == 0 {
			return unsure
		}
		for _, file := range files {
			levels = append(levels, c.levelOfFile(file))
		}
	}
	if levels = slices.Compact(levels); len(levels) != 1 {
		return unsure
	}
	return levels[0]
}

func (c *check) patches() (words []*syntax.Word) {
	for _, a := range c.assignments("PATCHES") {
		words = append(words, a.words()...)
	}
	return words
}

func (c *check) levelOfFile(file string) level {
	data, err := textfile.ReadRaw(file) // a directory, or a compressed file, is unsure too
	if err != nil {
		return unsure
	}
	var levels []level
	lines := strings.Split(string(data), "\n")
	for i := 1; i < len(lines); i++ {
		old, patched := strings.Fields(lines[i-1]), strings.Fields(lines[i])
		if len(old) > 1 && len(patched) > 1 && old[0] == "---" && patched[0] == "+++" {
			levels = append(levels, c.levelOfPaths(old[1], patched[1]))
		}
	}
	if levels = slices.Compact(levels); len(levels) != 1 {
		return unsure
	}
	return levels[0]
}

func (c *check) levelOfPaths(old, patched string) level {
	if patched == "/dev/null" {
		old, patched = patched, old
	}
	oldTop, oldRest, _ := strings.Cut(old, "/")
	top, rest, nested := strings.Cut(patched, "/")
	switch {
	case !nested:
		return p0
	case top == "." || top == "a" || top == "b":
		return p1
	case oldTop != top && oldRest == rest && !strings.Contains(rest, "/"): // two copies of one tree
		return p1
	case strings.HasPrefix(top, c.CPV.Package+"-") && strings.ContainsAny(top[len(c.CPV.Package):], "0123456789"):
		return p1
	}
	return unsure
}

func epatch(c *check) {
	configured := slices.ContainsFunc(c.assigns, func(a assignment) bool { return strings.HasPrefix(a.Name.Value, "EPATCH_") })
	for _, k := range c.callsTo("epatch") {
		switch level := c.levelOf(k.args); {
		case configured:
			c.manual(k.word, "eapply ignores the EPATCH_* variables; pass it the options and the files")
		case level == p1:
			c.rename(k, "eapply", "epatch becomes eapply; the patches apply with its -p1")
		case level == p0:
			c.rename(k, "eapply -p0", "epatch becomes eapply -p0, the level of these patches")
		default:
			c.manual(k.word, "epatch tried each level, and eapply takes -p1 unless told; find the level of these patches, and call eapply")
		}
	}
}

func eapplyUser(c *check) {
	old := c.callsTo("epatch_user")
	for _, k := range old {
		if _, tested := c.parent[c.parent[k.CallExpr]].(*syntax.Block); !tested || k.function != "src_prepare" {
			c.manual(k.word, "call eapply_user in src_prepare instead; unlike epatch_user, it is true also when there is no patch")
		} else {
			c.rename(k, "eapply_user", "epatch_user becomes eapply_user")
		}
	}
	prepare := c.functions["src_prepare"]
	if prepare == nil || len(old) > 0 || c.reachesFrom("src_prepare", "default", "default_src_prepare", "eapply_user") {
		return
	}
	const message = "src_prepare must call eapply_user"
	body, ok := prepare.Body.Cmd.(*syntax.Block)
	if !ok || len(body.Stmts) == 0 {
		c.manual(prepare, message)
		return
	}
	// After the ebuild's own patches, but before it may leave, move, or run autotools.
	var before syntax.Node
	for _, k := range slices.Backward(c.calls) {
		if contains(body, k) && (slices.Contains([]string{"return", "cd", "pushd"}, k.name) || strings.HasPrefix(k.name, "eauto")) {
			before = body.Stmts[slices.IndexFunc(body.Stmts, func(s *syntax.Stmt) bool { return contains(s, k) })]
		}
	}
	last := body.Stmts[len(body.Stmts)-1]
	space, ownLine := c.indent(cmp.Or[syntax.Node](before, last))
	closing := int(body.Rbrace.Offset())
	switch {
	case before != nil && ownLine:
		c.rewrite(prepare, message, insert(start(before), "eapply_user\n"+space))
	case before != nil:
		c.rewrite(prepare, message, insert(start(before), "eapply_user; "))
	case ownLine && body.Rbrace.Line() > last.End().Line():
		c.rewrite(prepare, message, insert(c.lineStart(closing), space+"eapply_user\n"))
	default:
		c.rewrite(prepare, message, insert(closing, "eapply_user; "))
	}
}

// reachesFrom reports whether a function calls one of some commands, by way of
// any functions of the ebuild and its eclasses.
func (c *check) reachesFrom(function string, commands ...string) bool {
	scripts := []*script{c.script}
	for _, e := range c.eclassesOf(c.inherits(), c.To) {
		scripts = append(scripts, e.script)
	}
	seen := map[string]bool{function: true}
	for todo := []string{function}; len(todo) > 0; todo = todo[1:] {
		i := slices.IndexFunc(scripts, func(s *script) bool { return s.functions[todo[0]] != nil })
		if i < 0 {
			continue
		}
		for _, k := range scripts[i].calls {
			if k.function == todo[0] && !seen[k.name] && !scripts[i].pathTo(k.CallExpr, c.To).excluded {
				seen[k.name], todo = true, append(todo, k.name)
			}
		}
	}
	return slices.ContainsFunc(commands, func(name string) bool { return seen[name] })
}

func patchesVariable(c *check) {
	if len(c.patches()) == 0 {
		return
	}
	at := c.declaration("PATCHES")
	byHand := len(c.expansions("PATCHES")) > 0
	byDefault := c.functions["src_prepare"] == nil || c.reachesFrom("src_prepare", "default", "default_src_prepare")
	byEclass := slices.ContainsFunc(c.eclassesOf(c.inherits(), c.From), func(e *eclass) bool { return len(e.expansions("PATCHES")) > 0 })
	switch {
	case byDefault && byHand:
		c.manual(at, "the default src_prepare now applies PATCHES too, so they would be applied twice")
	case byDefault && !byEclass && !c.inheritsOne("base", "autotools-utils"):
		c.manual(at, "nothing applied PATCHES, and the default src_prepare now will")
	case !byHand && c.levelOf(c.patches()) != p1:
		c.manual(at, "PATCHES is now applied with -p1 alone; check the level of each patch")
	}
}

func patchesOptions(c *check) {
	for _, w := range c.patches() {
		if strings.HasPrefix(strings.TrimSpace(literal(w)), "-") {
			c.manual(w, "PATCHES can no longer hold options; call eapply with them in src_prepare")
		}
	}
}
