package depspec

import (
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// ParseDepend reads DEPEND or one of its kin.
func ParseDepend(s string, e *eapi.EAPI) (Spec[atom.Atom], error) {
	return parse(s, func(_ *parser[atom.Atom], token string) (atom.Atom, error) {
		return atom.Parse(token, e)
	}, AnyOf)
}

// Word is a leaf of LICENSE, RESTRICT or PROPERTIES.
type Word string

func (w Word) String() string { return string(w) }

func word(_ *parser[Word], token string) (Word, error) {
	if strings.ContainsAny(token, "()|") {
		return "", fmt.Errorf("%q needs spaces around its parentheses and bars", token)
	}
	return Word(token), nil
}

// ParseLicense reads LICENSE.
func ParseLicense(s string) (Spec[Word], error) { return parse(s, word, AnyOf) }

// ParseWords reads RESTRICT or PROPERTIES.
func ParseWords(s string) (Spec[Word], error) { return parse(s, word) }

// FlagState is a leaf of REQUIRED_USE: flag, or !flag.
type FlagState struct {
	Flag atom.Flag
	Off  bool
}

func (f FlagState) String() string {
	if f.Off {
		return "!" + string(f.Flag)
	}
	return string(f.Flag)
}

// ParseRequiredUse reads REQUIRED_USE.
func ParseRequiredUse(s string, e *eapi.EAPI) (Spec[FlagState], error) {
	if err := e.Require(eapi.RequiredUse, "REQUIRED_USE"); err != nil && strings.TrimSpace(s) != "" {
		return nil, err
	}
	choices := []Kind{AnyOf, ExactlyOneOf}
	if e.Has(eapi.AtMostOneOf) {
		choices = append(choices, AtMostOneOf)
	}
	return parse(s, func(_ *parser[FlagState], token string) (FlagState, error) {
		name, off := strings.CutPrefix(token, "!")
		if !atom.Flag(name).Valid() {
			return FlagState{}, fmt.Errorf("%q is not a valid USE flag", token)
		}
		return FlagState{Flag: atom.Flag(name), Off: off}, nil
	}, choices...)
}

// Override is a prefix of a URI that lifts RESTRICT for it.
type Override string

// The prefixes of a URI.
const (
	NoOverride  Override = ""
	AllowFetch  Override = "fetch+"
	AllowMirror Override = "mirror+"
)

// Source is a leaf of SRC_URI.
type Source struct {
	Override Override
	URI      string // or a bare file name
	Rename   string // what follows ->, if anything
}

// Filename is the name that the file has in DISTDIR.
func (s Source) Filename() string {
	if s.Rename != "" {
		return s.Rename
	}
	return s.URI[strings.LastIndexByte(s.URI, '/')+1:]
}

func (s Source) String() string {
	if s.Rename != "" {
		return string(s.Override) + s.URI + " -> " + s.Rename
	}
	return string(s.Override) + s.URI
}

// ParseSources reads SRC_URI.
func ParseSources(s string, e *eapi.EAPI) (Spec[Source], error) {
	return parse(s, func(p *parser[Source], token string) (Source, error) {
		source := Source{URI: token}
		for _, o := range []Override{AllowFetch, AllowMirror} {
			if uri, ok := strings.CutPrefix(token, string(o)); ok && e.Has(eapi.SelectiveURIRestrict) {
				source.Override, source.URI = o, uri
			}
		}
		if p.accept("->") {
			if err := e.Require(eapi.SrcURIArrows, "an arrow in SRC_URI"); err != nil {
				return source, err
			}
			source.Rename, _ = p.next()
			if source.Rename == "" || source.Rename == "(" || source.Rename == ")" || strings.Contains(source.Rename, "/") {
				return source, fmt.Errorf("the arrow after %s must be followed by a file name", token)
			}
		}
		if name := source.Filename(); name == "" || name == "." || name == ".." || name == "->" {
			return source, fmt.Errorf("%q names no file", source)
		}
		return source, nil
	})
}
