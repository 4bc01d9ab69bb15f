package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Coverage is how much of a client's plan a binhost has.
type Coverage struct {
	Binary  []atom.CPV `json:"binary"`
	Compile []Gap      `json:"compile"`
}

// Gap is a package that the client would have to compile.
type Gap struct {
	CPV    atom.CPV `json:"cpv"`
	Reason string   `json:"reason"`
}

// Coverage takes the plan for a client's, and holds it against a binhost's
// entries. The client needs build dependencies only for what it compiles.
func (p *Plan) Coverage(entries []index.Entry) Coverage {
	byName := map[atom.Name][]index.Entry{}
	for _, e := range entries {
		if cpv, err := atom.ParseCPV(e[index.CPV]); err == nil {
			byName[cpv.Name] = append(byName[cpv.Name], e)
		}
	}
	var todo []*resolver.Task
	for _, s := range p.steps {
		if s.Requested {
			todo = append(todo, s.Task)
		}
	}
	gaps := map[*resolver.Task]string{}
	for ; len(todo) > 0; todo = todo[1:] {
		t := todo[0]
		if _, seen := gaps[t]; seen || t.Root != resolver.Target {
			continue
		}
		gaps[t], todo = p.gap(t, byName[t.Package.CPV.Name]), append(todo, t.Runtime...)
		if gaps[t] != "" {
			roots := p.Roots(t)
			todo = slices.Concat(todo, roots.Build.Tasks, roots.Sysroot.Tasks)
		}
	}
	c := Coverage{Binary: []atom.CPV{}, Compile: []Gap{}}
	for _, t := range p.Tasks {
		switch reason, needed := gaps[t]; {
		case !needed || t.Bootstrap:
		case reason == "":
			c.Binary = append(c.Binary, t.Package.CPV)
		default:
			c.Compile = append(c.Compile, Gap{CPV: t.Package.CPV, Reason: reason})
		}
	}
	return c
}

// gap says why none of a package's entries serves, or gives "".
func (p *Plan) gap(t *resolver.Task, entries []index.Entry) string {
	var versions, nearest []string
	for _, e := range entries {
		if e[index.CPV] != t.Package.CPV.String() {
			versions = append(versions, e[index.CPV])
		} else if misfits := p.misfits(t, e); len(misfits) == 0 {
			return ""
		} else if nearest == nil || len(misfits) < len(nearest) {
			nearest = misfits
		}
	}
	switch slices.Sort(versions); {
	case nearest != nil:
		return strings.Join(nearest, "; ")
	case versions != nil:
		return "the binhost has only " + strings.Join(slices.Compact(versions), ", ")
	default:
		return "the binhost does not have it"
	}
}

// misfits lists the reasons for which Portage would pass an entry over.
func (p *Plan) misfits(t *resolver.Task, e index.Entry) (list []string) {
	if chost := e[index.CHOST]; chost != p.chost() {
		list = append(list, fmt.Sprintf("it is built for %s, and the client is %s", chost, p.chost()))
	}
	built := atom.FlagsOf(e["USE"])
	for _, flag := range t.Package.IUSE.Sorted() {
		if wanted := t.Use[flag]; wanted != built[flag] {
			sign := map[bool]string{true: "", false: "-"}
			list = append(list, fmt.Sprintf("the client has USE=%s%s, and the binhost %s%[2]s", sign[wanted], flag, sign[!wanted]))
		}
	}
	return list
}
