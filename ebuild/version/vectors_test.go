//go:build conformance

package version_test

import (
	"testing"

	"github.com/rookery-farm/rookery/ebuild/internal/vectors"
	"github.com/rookery-farm/rookery/ebuild/version"
)

// parseVector reads a bare version as the constraint that selects it alone.
func parseVector(s string) (version.Constraint, error) {
	if op, _ := version.CutOp(s); op != version.Any {
		return version.ParseConstraint(s)
	}
	v, err := version.Parse(s)
	return version.Constraint{Op: version.Equal, Version: v}, err
}

func TestVectors(t *testing.T) {
	file := vectors.Read[struct {
		vectors.Common
		Valid   []string
		Hashing []struct {
			Versions []string
			Equal    bool
		}
	}](t, "version.toml")
	vectors.Check(t, file.Common, parseVector)
	for _, s := range file.Valid {
		if c, err := parseVector(s); err != nil || c.String() != s && c.Version.String() != s {
			t.Errorf("%q reads as %q, %v", s, c, err)
		}
	}
	for _, set := range file.Hashing {
		vectors.Pairs(set.Versions, func(a, b string) {
			if x, y := parse(t, a).Canonical(), parse(t, b).Canonical(); (x == y) != set.Equal {
				t.Errorf("%s and %s have the keys %s and %s", a, b, x, y)
			}
		})
	}
}
