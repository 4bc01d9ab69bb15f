package job

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/compare"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// change is one input that differs between two builds.
type change struct {
	part        part
	subject     string
	before, now string
	had, has    bool
}

func changesBetween(before, now artifacts.Inputs) (list []change) {
	add := func(name string) {
		var c change
		c.before, c.had = before[name]
		c.now, c.has = now[name]
		if kind, subject, _ := strings.Cut(name, " "); c.before != c.now || c.had != c.has {
			c.part, c.subject = part(kind), subject
			list = append(list, c)
		}
	}
	for name := range before {
		add(name)
	}
	for name := range now {
		if _, had := before[name]; !had {
			add(name)
		}
	}
	slices.SortFunc(list, func(a, b change) int { return cmp.Or(cmp.Compare(a.part, b.part), cmp.Compare(a.subject, b.subject)) })
	return list
}

// ChangedInputs names the inputs in which two builds differ.
func ChangedInputs(a, b artifacts.Inputs) (names []string) {
	for _, c := range changesBetween(a, b) {
		if c.part != partForced {
			names = append(names, strings.TrimSpace(c.part.of(c.subject)))
		}
	}
	return names
}

// String is the change as a reason to build.
func (c change) String() string {
	switch c.part {
	case partForced:
		return "a rebuild was asked for"
	case partTest:
		return "its tests are to be run"
	case partRookery:
		return "this version of rookery builds differently"
	case partSetting, partMetadata:
		return c.subject + " changed: " + compare.Words(c.before, c.now)
	case partLibc:
		return "the C library changed: " + compare.Words(c.before, c.now)
	case partStatic:
		return "a static library of " + c.subject + " changed"
	case part(protocol.Auxiliary):
		return "files/" + c.subject + " " + c.verb()
	case part(protocol.UserPatch), part(protocol.Bashrc):
		_, name, _ := strings.Cut(c.subject, "/") // after its number
		return fmt.Sprintf("the %s %s %s", c.part, name, c.verb())
	default:
		return strings.Join(strings.Fields(fmt.Sprint("the ", c.part, " ", c.subject, " ", c.verb())), " ")
	}
}

func (c change) verb() string {
	switch {
	case !c.had:
		return "is new"
	case !c.has:
		return "is gone"
	default:
		return "changed"
	}
}
