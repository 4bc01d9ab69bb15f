package version

import (
	"errors"
	"strings"
)

// Op is the operator of a version constraint (PMS 8.3.1).
type Op uint8

// The operators. Any is the absence of one.
const (
	Any Op = iota
	Less
	LessOrEqual
	Equal
	Prefix      // =1.2*
	AnyRevision // ~1.2
	GreaterOrEqual
	Greater
)

// String is what stands before the version; Prefix also has a * after it.
func (o Op) String() string { return [...]string{"", "<", "<=", "=", "=", "~", ">=", ">"}[o] }

// CutOp splits a leading operator from s. It never returns Prefix.
func CutOp(s string) (op Op, rest string) {
	for _, op := range [...]Op{LessOrEqual, GreaterOrEqual, Less, Greater, Equal, AnyRevision} {
		if rest, ok := strings.CutPrefix(s, op.String()); ok {
			return op, rest
		}
	}
	return Any, s
}

// Constraint selects versions. The zero value selects all.
type Constraint struct {
	Op      Op
	Version Version
}

// ParseConstraint reads a constraint such as >=1.2 or =1*.
func ParseConstraint(s string) (Constraint, error) {
	op, s := CutOp(s)
	if op == Any {
		return Constraint{}, errors.New("a version needs an operator, such as = or >=")
	}
	s, star := strings.CutSuffix(s, "*")
	if star {
		if op != Equal {
			return Constraint{}, errors.New("* after a version needs the = operator")
		}
		op = Prefix
	}
	v, err := Parse(s)
	if err != nil {
		return Constraint{}, err
	}
	if op == AnyRevision && v.Revision() != "" {
		return Constraint{}, errors.New("the ~ operator takes no revision")
	}
	return Constraint{Op: op, Version: v}, nil
}

func (c Constraint) String() string {
	if c.Op == Prefix {
		return "=" + c.Version.text + "*"
	}
	return c.Op.String() + c.Version.text
}

// Matches reports whether the constraint selects v.
func (c Constraint) Matches(v Version) bool {
	switch c.Op {
	case Less:
		return v.Compare(c.Version) < 0
	case LessOrEqual:
		return v.Compare(c.Version) <= 0
	case Equal:
		return v.Compare(c.Version) == 0
	case Prefix:
		return hasPrefix(v.text, c.Version.text)
	case AnyRevision:
		return v.WithoutRevision().Compare(c.Version) == 0
	case GreaterOrEqual:
		return v.Compare(c.Version) >= 0
	case Greater:
		return v.Compare(c.Version) > 0
	case Any:
	}
	return true
}

// hasPrefix matches whole components only: 1* selects 1.2 and 1a, not 10.
func hasPrefix(v, prefix string) bool {
	v, prefix = trimZeros(v), trimZeros(prefix)
	rest, ok := strings.CutPrefix(v, prefix)
	if !ok || rest == "" {
		return ok
	}
	return strings.IndexByte("._-", rest[0]) >= 0 || isDigit(rest[0]) != isDigit(prefix[len(prefix)-1])
}

func trimZeros(s string) string {
	for len(s) > 1 && s[0] == '0' && isDigit(s[1]) {
		s = s[1:]
	}
	return s
}
