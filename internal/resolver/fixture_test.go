package resolver

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// fakeSystem is a System in memory.
type fakeSystem struct {
	ebuilds   map[atom.Name][]*Package
	installed []*Package
	provided  []atom.CPV
	asked     []string
}

func (s *fakeSystem) Installed() []*Package { return s.installed }
func (s *fakeSystem) Provided() []atom.CPV  { return s.provided }

func (s *fakeSystem) Ebuilds(name atom.Name) ([]*Package, error) {
	s.asked = append(s.asked, name.String())
	if name.Category == "unreadable" {
		return nil, fmt.Errorf("repo/%s: permission denied", name)
	}
	return s.ebuilds[name], nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// parseSystem reads a package to a line, such as
//
//	base x/a-1; SLOT 0/1; IUSE +on off; RDEPEND x/b
//
// A line may start with base, masked or provided. PINNED lists fixed flags.
func parseSystem(text string) *fakeSystem {
	s := &fakeSystem{ebuilds: map[atom.Name][]*Package{}}
	for line := range strings.Lines(text) {
		fields := strings.Split(line, ";")
		head := strings.Fields(fields[0])
		if len(head) == 0 {
			continue
		}
		p := parsePackage(head[len(head)-1], fields[1:])
		switch head[0] {
		case "base":
			p.Path, s.installed = "", append(s.installed, p)
		case "provided":
			s.provided = append(s.provided, p.CPV)
		case "masked":
			p.Masks = []Mask{{
				Reason: "package.mask", At: textfile.Pos{File: "profiles/package.mask", Line: 7}, Note: "Eats data.",
				File: "etc/portage/package.unmask", Line: "=" + p.CPV.String(),
			}}
			fallthrough
		default:
			s.ebuilds[p.CPV.Name] = append(s.ebuilds[p.CPV.Name], p)
			slices.SortStableFunc(s.ebuilds[p.CPV.Name], func(a, b *Package) int { return b.CPV.Version.Compare(a.CPV.Version) })
		}
	}
	return s
}

func parsePackage(cpv string, fields []string) *Package {
	values := map[metadata.Key]string{metadata.Slot: "0", metadata.EAPI: "8"}
	for _, field := range fields {
		key, value, _ := strings.Cut(strings.TrimSpace(field), " ")
		values[metadata.Key(key)] = value
	}
	p := &Package{
		CPV: must(atom.ParseCPV(cpv)), Slot: must(atom.ParseSlot(values[metadata.Slot])),
		Repo: "test", Path: cpv + ".ebuild", EAPI: must(eapi.Parse(values[metadata.EAPI])),
		Metadata: &metadata.Metadata{Values: values},
		Use:      atom.Flags{}, IUSE: atom.Flags{}, Pinned: atom.FlagsOf(values["PINNED"]),
	}
	for word := range strings.FieldsSeq(values[metadata.IUSE]) {
		name, on := strings.CutPrefix(word, "+")
		if p.IUSE[atom.Flag(name)] = true; on {
			p.Use[atom.Flag(name)] = true
		}
	}
	return p
}

func parseAtoms(text string) []atom.Atom {
	var atoms []atom.Atom
	for word := range strings.FieldsSeq(text) {
		atoms = append(atoms, must(atom.ParseUser(word)))
	}
	return atoms
}

func newRequest(system, atoms string) Request {
	return Request{Target: parseSystem(system), Atoms: parseAtoms(atoms)}
}

// resolve makes a plan that must exist and be sound.
func resolve(t *testing.T, req Request) *Plan {
	t.Helper()
	plan, err := Resolve(req)
	if err != nil {
		t.Fatal(err)
	}
	if err := audit(req, plan); err != nil {
		t.Fatalf("%v in\n%s", err, strings.Join(outline(plan), "\n"))
	}
	return plan
}

// label is a task's PF, with ^ for the build root and the flags of a bootstrap
// build in brackets.
func label(t *Task) string {
	text := t.Package.CPV.PF()
	if t.Root == Build {
		text = "^" + text
	}
	if t.Bootstrap {
		text += "[" + strings.ReplaceAll(t.Use.String(), " ", ",") + "]"
	}
	return text
}

func labels(tasks []*Task) []string {
	var out []string
	for _, t := range tasks {
		out = append(out, label(t))
	}
	return out
}

// outline shows each task and its roots, as "a-1(b-1 -removed-1 | sysroot-1)".
func outline(plan *Plan) []string {
	show := func(c Contents) []string {
		words := labels(c.Tasks)
		for _, cpv := range c.Remove {
			words = append(words, "-"+cpv.PF())
		}
		return words
	}
	var lines []string
	for _, t := range plan.Tasks {
		roots := plan.Roots(t)
		words := show(roots.Build)
		if sysroot := show(roots.Sysroot); len(sysroot) > 0 {
			words = slices.Concat(words, []string{"|"}, sysroot)
		}
		line := label(t)
		if len(words) > 0 {
			line += "(" + strings.Join(words, " ") + ")"
		}
		lines = append(lines, line)
	}
	return lines
}

func sorted(lines []string) string { return strings.Join(slices.Sorted(slices.Values(lines)), " ") }
