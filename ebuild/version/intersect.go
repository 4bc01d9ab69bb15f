package version

import (
	"cmp"
	"strings"
)

// Compare orders constraints by version, and then by operator.
func (c Constraint) Compare(d Constraint) int {
	return cmp.Or(c.Version.Compare(d.Version), cmp.Compare(c.Op, d.Op))
}

// Intersects reports whether some version could meet both constraints. Where
// it errs, it says yes: it takes there to be room between 1-r1 and 1-r2.
func (c Constraint) Intersects(d Constraint) bool {
	switch {
	case c.Op == Any || d.Op == Any:
		return true
	case c.Op == Equal:
		return d.Matches(c.Version)
	case d.Op == Equal:
		return c.Matches(d.Version)
	case c.direction() == 0 && d.direction() == 0:
		return c.Matches(d.Version) || d.Matches(c.Version)
	case c.direction() == 0:
		return d.reaches(c)
	case d.direction() == 0:
		return c.reaches(d)
	}
	return c.direction() == d.direction() || c.Matches(d.Version) && d.Matches(c.Version)
}

// direction is -1 or 1 for a constraint with no lower or no upper bound.
func (c Constraint) direction() int {
	switch c.Op {
	case Less, LessOrEqual:
		return -1
	case Greater, GreaterOrEqual:
		return 1
	default:
		return 0
	}
}

// reaches reports whether an unbounded constraint meets a ~ or * one.
func (c Constraint) reaches(span Constraint) bool {
	if c.Matches(span.Version) {
		return true
	}
	if c.direction() > 0 {
		// =1-r1* is read generously here, as text, so that it may hold 1-r12.
		return span.Matches(c.Version) || span.hasRevisionPrefixOf(c.Version)
	}
	// Only a suffix such as _alpha leads below the start of a span.
	return span.Op == Prefix && span.Version.Revision() == "" && span.Matches(c.Version)
}

func (c Constraint) hasRevisionPrefixOf(v Version) bool {
	return c.Op == Prefix && c.Version.Revision() != "" && strings.HasPrefix(v.text, c.Version.text)
}
