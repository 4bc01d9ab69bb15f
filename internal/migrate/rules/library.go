package rules

import (
	"path"
	"slices"
	"strings"
	"sync"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Library reads a repository's eclasses, each once. It is safe for concurrent use.
type Library struct {
	repo metadata.Repository

	mu       sync.Mutex
	eclasses map[string]func() *eclass
}

// NewLibrary reads nothing yet.
func NewLibrary(repo metadata.Repository) *Library {
	return &Library{repo: repo, eclasses: map[string]func() *eclass{}}
}

// eclass is what an eclass does at global scope under each EAPI.
type eclass struct {
	*script
	name  string
	under map[*eapi.EAPI]*reading
}

type reading struct {
	inherits []string
	refuses  bool
	exports  bool
}

// find gives nil for an eclass that is not there, or cannot be read.
func (l *Library) find(name string) *eclass {
	l.mu.Lock()
	if l.eclasses[name] == nil {
		l.eclasses[name] = sync.OnceValue(func() *eclass { return l.read(name) })
	}
	get := l.eclasses[name]
	l.mu.Unlock()
	return get()
}

func (l *Library) read(name string) *eclass {
	file, ok := l.repo.EclassPath(name)
	if !ok {
		return nil
	}
	source, err := textfile.ReadRaw(file)
	if err != nil {
		return nil
	}
	parsed, err := parse(file, source)
	if err != nil {
		return nil
	}
	e := &eclass{script: parsed, name: name, under: map[*eapi.EAPI]*reading{}}
	for _, version := range eapi.All() {
		e.under[version] = parsed.readUnder(version)
	}
	return e
}

// readUnder follows a script's global scope as far as it depends on the EAPI.
// What depends on anything else is left to sourcing the ebuild.
func (s *script) readUnder(e *eapi.EAPI) *reading {
	r := &reading{}
	for _, k := range s.callsTo("inherit", "die", "EXPORT_FUNCTIONS") {
		if k.function != "" {
			continue
		}
		switch path := s.pathTo(k.CallExpr, e); {
		case path.excluded:
		case k.name == "EXPORT_FUNCTIONS":
			r.exports = true
		case path.uncertain:
		case k.name == "inherit":
			for _, arg := range k.args {
				r.inherits = append(r.inherits, literal(arg))
			}
		default:
			r.refuses = r.refuses || path.byEAPI
		}
	}
	return r
}

// way is the conditions on the way to a command.
type way struct {
	excluded  bool // one is false under this EAPI
	uncertain bool // one depends on something else
	byEAPI    bool // one is true because of this EAPI
}

func (s *script) pathTo(n syntax.Node, e *eapi.EAPI) (w way) {
	need := func(got truth, want bool) {
		switch {
		case got == undecided:
			w.uncertain = true
		case (got != no) != want:
			w.excluded = true
		default:
			w.byEAPI = w.byEAPI || got != firstTime
		}
	}
	for ; s.parent[n] != nil; n = s.parent[n] {
		switch up := s.parent[n].(type) {
		case *syntax.CaseClause:
			if item, ok := n.(*syntax.CaseItem); ok {
				need(chooses(up, item, e), true)
			}
		case *syntax.IfClause:
			if stmt, ok := n.(*syntax.Stmt); len(up.Cond) > 0 && (!ok || !slices.Contains(up.Cond, stmt)) {
				need(decide(up.Cond[len(up.Cond)-1], e), ok)
			}
		case *syntax.BinaryCmd:
			if n == syntax.Node(up.Y) && (up.Op == syntax.AndStmt || up.Op == syntax.OrStmt) {
				need(decide(up.X, e), up.Op == syntax.AndStmt)
			}
		}
	}
	return w
}

type truth uint8

const (
	undecided truth = iota
	no
	yes
	firstTime // an eclass's guard against being sourced twice
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func isEAPI(w *syntax.Word) bool {
	parts := pieces(w)
	if len(parts) != 1 {
		return false
	}
	p, ok := parts[0].(*syntax.ParamExp)
	return ok && p.Param != nil && p.Param.Value == "EAPI"
}

func matches(pattern *syntax.Word, e *eapi.EAPI) bool {
	matched, _ := path.Match(strings.ReplaceAll(literal(pattern), "[!", "[^"), e.String())
	return matched
}

func chooses(c *syntax.CaseClause, item *syntax.CaseItem, e *eapi.EAPI) truth {
	if !isEAPI(c.Word) {
		return undecided
	}
	falling := false
	for _, other := range c.Items {
		taken := falling || slices.ContainsFunc(other.Patterns, func(p *syntax.Word) bool { return matches(p, e) })
		if other == item || taken && other.Op == syntax.Break {
			return truthOf(taken && other == item)
		}
		falling = taken && other.Op == syntax.Fallthrough
	}
	return no
}

// decide knows the tests by which eclasses ask for the EAPI.
func decide(s *syntax.Stmt, e *eapi.EAPI) truth {
	got := undecided
	switch cmd := s.Cmd.(type) {
	case *syntax.CallExpr:
		if len(cmd.Args) > 2 && literal(cmd.Args[0]) == "has" && isEAPI(cmd.Args[1]) {
			got = truthOf(slices.ContainsFunc(cmd.Args[2:], func(w *syntax.Word) bool { return literal(w) == e.String() }))
		}
	case *syntax.TestClause:
		got = decideTest(cmd.X, e)
	}
	if s.Negated && got != undecided {
		return truthOf(got == no)
	}
	return got
}

func decideTest(test syntax.TestExpr, e *eapi.EAPI) truth {
	switch t := test.(type) {
	case *syntax.UnaryTest:
		if w, ok := t.X.(*syntax.Word); ok && (t.Op == syntax.TsEmpStr || t.Op == syntax.TsNot) && isGuard(w) {
			return firstTime
		}
	case *syntax.BinaryTest:
		left, isWord := t.X.(*syntax.Word)
		right, _ := t.Y.(*syntax.Word)
		if isWord && right != nil && isEAPI(left) && (t.Op == syntax.TsMatch || t.Op == syntax.TsMatchShort || t.Op == syntax.TsNoMatch) {
			return truthOf(matches(right, e) != (t.Op == syntax.TsNoMatch))
		}
	}
	return undecided
}

func isGuard(w *syntax.Word) bool {
	parts := pieces(w)
	if len(parts) != 1 {
		return false
	}
	p, ok := parts[0].(*syntax.ParamExp)
	return ok && p.Param != nil && strings.HasPrefix(p.Param.Value, "_")
}

// closure lists the eclasses that inheriting some brings in, those too.
func (l *Library) closure(names []string, e *eapi.EAPI) (list []*eclass) {
	for todo := slices.Clone(names); len(todo) > 0; todo = todo[1:] {
		if found := l.find(todo[0]); found != nil && !slices.Contains(list, found) {
			list, todo = append(list, found), append(todo, found.under[e].inherits...)
		}
	}
	return list
}
