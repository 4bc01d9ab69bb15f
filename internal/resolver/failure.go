package resolver

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// maxChain is how many links of a chain a Failure shows.
const maxChain = 12

// Failure says why a requested atom cannot be built.
type Failure struct {
	Atom atom.Atom
	// Chain leads from Atom towards the trouble, a dependency to a line.
	Chain []string
	// Reason is the trouble, and what would mend it.
	Reason []string
}

func (f *Failure) Error() string {
	lines := append([]string{fmt.Sprintf("cannot build %s:", f.Atom)}, f.Chain...)
	return strings.Join(append(lines, f.Reason...), "\n  ")
}

// cause is why a node cannot be used: a dependency on a node that cannot, a
// dependency that nothing meets, or a reason in words.
type cause struct {
	dep    *dep
	next   *cause
	reason []string

	// The chain's last link and its length, so that a long one need not be walked.
	last   *cause
	length int
}

func because(reason ...string) *cause { return &cause{reason: reason} }

func through(d *dep, next *cause) *cause {
	c := &cause{dep: d, next: next, last: next.last, length: next.length + 1}
	if c.last == nil {
		c.last = c
	}
	return c
}

func (s *solver) failure(r *node) *Failure { return s.prover.dead[r].failure() }

func (f fault) failure() *Failure {
	c := f.cause
	for n := f.node; n.via != nil; n = n.via.owner {
		c = through(n.via, c)
	}
	return c.failure()
}

// failure words a cause that starts at a request.
func (c *cause) failure() *Failure {
	f := &Failure{Atom: c.dep.atom}
	for ; c.next != nil; c = c.next {
		if len(f.Chain) == maxChain && c.length > 2 {
			f.Chain = append(f.Chain, fmt.Sprintf("... %d more", c.length-1))
			c = cmp.Or(c.last, c)
		}
		if c.dep.owner.kind != request {
			f.Chain = append(f.Chain, describe(c.dep))
		}
	}
	if f.Reason = c.reason; c.dep != nil {
		if c.dep.owner.kind != request {
			f.Chain = append(f.Chain, describe(c.dep))
		}
		f.Reason = explainUnmet(c.dep)
	}
	return f
}

func describe(d *dep) string { return fmt.Sprintf("%s needs %s (%s)", d.owner, d, d.key) }
