package atom

import (
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/version"
)

// Name is a qualified package name, category/package (PMS 3.1).
type Name struct{ Category, Package string }

// ParseName reads category/package.
func ParseName(s string) (Name, error) {
	category, pkg, ok := strings.Cut(s, "/")
	switch {
	case !ok:
		return Name{}, fmt.Errorf("%q has no category: write category/package", s)
	case !ValidCategory(category):
		return Name{}, fmt.Errorf("%q is not a valid category", category)
	case !validName(pkg, "+_-"):
		if _, _, versioned := cutVersion(pkg); !versioned {
			return Name{}, fmt.Errorf("%q is not a valid package name", pkg)
		}
		fallthrough
	case !ValidPackage(pkg):
		return Name{}, fmt.Errorf("%q ends in a version, which needs an operator such as =", s)
	}
	return Name{Category: category, Package: pkg}, nil
}

func (n Name) String() string { return n.Category + "/" + n.Package }

// CPV names one version of a package.
type CPV struct {
	Name
	Version version.Version
}

// ParseCPV reads category/package-version.
func ParseCPV(s string) (CPV, error) {
	name, text, ok := cutVersion(s)
	if !ok {
		return CPV{}, fmt.Errorf("%q does not end in a valid version", s)
	}
	n, err := ParseName(name)
	if err != nil {
		return CPV{}, err
	}
	v, err := version.Parse(text)
	return CPV{Name: n, Version: v}, err
}

func (c CPV) String() string { return c.Category + "/" + c.PF() }

// PF is the package's name, version and revision.
func (c CPV) PF() string { return c.Package + "-" + c.Version.String() }

// MarshalText writes the CPV as String does, and the zero value as nothing.
func (c CPV) MarshalText() ([]byte, error) {
	if c == (CPV{}) {
		return nil, nil
	}
	return []byte(c.String()), nil
}

// UnmarshalText reads what MarshalText wrote.
func (c *CPV) UnmarshalText(text []byte) (err error) {
	if *c = (CPV{}); len(text) > 0 {
		*c, err = ParseCPV(string(text))
	}
	return err
}

// cutVersion splits a trailing -version from s. A version holds at most one
// hyphen, so only the last two can start it.
func cutVersion(s string) (name, text string, ok bool) {
	i := len(s)
	for range 2 {
		if i = strings.LastIndexByte(s[:i], '-'); i < 0 {
			break
		}
		if version.Valid(s[i+1:]) {
			return s[:i], s[i+1:], true
		}
	}
	return s, "", false
}

// Slot is a slot with its sub-slot. Sub is "" where none was written.
type Slot struct{ Name, Sub string }

// ParseSlot reads slot or slot/sub-slot.
func ParseSlot(s string) (Slot, error) {
	name, sub, hasSub := strings.Cut(s, "/")
	if !validName(name, "+_.-") || hasSub && !validName(sub, "+_.-") {
		return Slot{}, fmt.Errorf("%q is not a valid slot", s)
	}
	return Slot{Name: name, Sub: sub}, nil
}

// SubSlot is the sub-slot of a package, which defaults to its slot.
func (s Slot) SubSlot() string {
	if s.Sub == "" {
		return s.Name
	}
	return s.Sub
}

func (s Slot) String() string {
	if s.Sub == "" {
		return s.Name
	}
	return s.Name + "/" + s.Sub
}

// ValidCategory reports whether s may name a category.
func ValidCategory(s string) bool { return validName(s, "+_.-") }

// ValidPackage reports whether s may name a package.
func ValidPackage(s string) bool {
	_, _, versioned := cutVersion(s)
	return !versioned && validName(s, "+_-")
}

// ValidRepo reports whether s may name a repository.
func ValidRepo(s string) bool { return validName(s, "_-") && ValidPackage(s) }

// validName checks a name of letters, digits and extra, which starts with a
// letter, a digit or an underscore.
func validName(s, extra string) bool {
	if s == "" || !isAlnum(s[0]) && s[0] != '_' {
		return false
	}
	for i := 1; i < len(s); i++ {
		if !isAlnum(s[i]) && strings.IndexByte(extra, s[i]) < 0 {
			return false
		}
	}
	return true
}

func isAlnum(c byte) bool {
	return 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || 'A' <= c && c <= 'Z'
}
