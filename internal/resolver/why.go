package resolver

import (
	"fmt"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// Chain is a shortest way from the request to a task.
type Chain struct {
	Task *Task
	// Links starts with a requested atom and ends with the one that Task meets.
	Links []Link
}

// Link is one dependency in a Chain.
type Link struct {
	From *Package     // nil for the request; it may be a package of the base
	Key  metadata.Key // "" for the request
	Atom atom.Atom
}

func (l Link) String() string {
	if l.From == nil {
		return fmt.Sprintf("%s is requested", l.Atom)
	}
	return fmt.Sprintf("%s needs %s (%s)", l.From.CPV, l.Atom, l.Key)
}

// Why gives a chain for each task that the atom selects, in the plan's order.
func (p *Plan) Why(a atom.Atom) []Chain {
	var chains []Chain
	for _, t := range p.Tasks {
		if !t.node.matches(&a) {
			continue
		}
		chain := Chain{Task: t}
		for d := t.node.via; d != nil; d = d.owner.via {
			chain.Links = append(chain.Links, Link{From: d.owner.pkg, Key: d.key, Atom: d.atom})
		}
		slices.Reverse(chain.Links)
		chains = append(chains, chain)
	}
	return chains
}
