package profile

import (
	"cmp"
	"fmt"
	"path"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/ebuild/version"
)

// Subject is an ebuild, as far as an atom can tell it from others.
type Subject struct {
	CPV  atom.CPV
	Slot atom.Slot
	Repo string
}

// pattern is an atom, or one of Portage's wildcard forms: dev-*/*:2::gentoo
// and =*/*-*9999*.
type pattern struct {
	atom.Atom

	wild      bool
	inVersion string // what a wildcard's version must contain
}

// syntax says which atoms a file may hold.
type syntax struct {
	eapi      *eapi.EAPI // nil allows the syntax of every EAPI
	repoDeps  bool
	wildcards bool
}

func (s syntax) parse(text string) (pattern, error) {
	a, err := s.parseAtom(text)
	if err == nil {
		return pattern{Atom: a}, nil
	}
	p, isWild := parseWildcard(text)
	switch {
	case !isWild:
		return pattern{}, err
	case !s.wildcards:
		return pattern{}, fmt.Errorf("%q has a wildcard, which this file does not allow", text)
	}
	return p, nil
}

func (s syntax) parseAtom(text string) (atom.Atom, error) {
	if s.eapi == nil || s.repoDeps && strings.Contains(text, "::") {
		return atom.ParseUser(text)
	}
	return atom.Parse(text, s.eapi)
}

func parseWildcard(text string) (p pattern, ok bool) {
	name, qualifiers := text, ""
	if i := strings.IndexByte(text, ':'); i >= 0 {
		name, qualifiers = text[:i], text[i:]
	}
	if !strings.Contains(name, "*") || strings.Contains(name, "**") {
		return p, false
	}
	if versioned, ok := strings.CutPrefix(name, "="); ok {
		i := strings.LastIndex(versioned, "-*")
		if i < 0 || len(versioned) < i+len("-*x*") || !strings.HasSuffix(versioned, "*") {
			return p, false
		}
		name, p.inVersion = versioned[:i], versioned[i+2:len(versioned)-1]
	}
	a, err := atom.ParseUser(strings.ReplaceAll(name, "*", "x") + qualifiers)
	p.Atom, p.wild = a, true
	p.Name.Category, p.Name.Package, _ = strings.Cut(name, "/")
	return p, err == nil && a.Version.Op == version.Any && a.Blocker == atom.NoBlock
}

func (p *pattern) matches(s Subject) bool {
	if !p.wild {
		return p.Matches(s.CPV, s.Slot, s.Repo)
	}
	named := p.Atom
	named.Name = s.CPV.Name
	return glob(p.Name.Category, s.CPV.Category) && glob(p.Name.Package, s.CPV.Package) &&
		strings.Contains(s.CPV.Version.String(), p.inVersion) && named.Matches(s.CPV, s.Slot, s.Repo)
}

func glob(pattern, name string) bool {
	matched, _ := path.Match(pattern, name) // a name holds nothing that could make the pattern bad
	return matched
}

// specificity ranks patterns: where lines disagree, the higher one wins.
type specificity int

const (
	wildName specificity = iota
	wildSlot
	wildVersion
	byName
	byRange
	bySlot
	byPrefix
	byVersion
	byRevision
)

func (p *pattern) specificity() specificity {
	hasSlot := p.Slot.Name != ""
	switch op := p.Version.Op; {
	case p.inVersion != "":
		return wildVersion
	case p.wild && hasSlot:
		return wildSlot
	case p.wild:
		return wildName
	case op == version.Equal:
		return byRevision
	case op == version.AnyRevision:
		return byVersion
	case op == version.Prefix:
		return byPrefix
	case hasSlot:
		return bySlot
	case op != version.Any:
		return byRange
	}
	return byName
}

// beats reports whether p is more specific than q, when both match version v.
// Of two ranges that are bounded on one side of v, the nearer bound wins.
func (p *pattern) beats(q *pattern, v version.Version) bool {
	if order := cmp.Compare(p.specificity(), q.specificity()); order != 0 || p.specificity() != byRange {
		return order > 0
	}
	mine, theirs := p.Version.Version, q.Version.Version
	if theirs == v || theirs == mine {
		return false
	}
	return mine == v || mine.Compare(theirs) == v.Compare(mine)
}
