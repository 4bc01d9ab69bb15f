// Package depspec parses the nested, USE-conditional lists that dependencies,
// SRC_URI, LICENSE, RESTRICT and REQUIRED_USE are written in (PMS 8.2).
package depspec

import (
	"fmt"
	"iter"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// Kind says what a Node is.
type Kind uint8

// The kinds of node.
const (
	Leaf         Kind = iota
	AllOf             // ( ... )
	AnyOf             // || ( ... )
	ExactlyOneOf      // ^^ ( ... )
	AtMostOneOf       // ?? ( ... )
	IfEnabled         // flag? ( ... )
	IfDisabled        // !flag? ( ... )
)

var operators = map[Kind]string{AnyOf: "||", ExactlyOneOf: "^^", AtMostOneOf: "??"}

// Node is a leaf or a group.
type Node[T fmt.Stringer] struct {
	Kind     Kind
	Value    T         // of a Leaf
	Flag     atom.Flag // of IfEnabled and IfDisabled
	Children Spec[T]
}

// Spec is a list of nodes, all of which hold.
type Spec[T fmt.Stringer] []Node[T]

func (s Spec[T]) String() string {
	parts := make([]string, len(s))
	for i, n := range s {
		parts[i] = n.String()
	}
	return strings.Join(parts, " ")
}

func (n Node[T]) String() string {
	if n.Kind == Leaf {
		return n.Value.String()
	}
	head := operators[n.Kind]
	if n.Kind == IfEnabled {
		head = string(n.Flag) + "?"
	}
	if n.Kind == IfDisabled {
		head = "!" + string(n.Flag) + "?"
	}
	if len(n.Children) == 0 {
		return strings.TrimSpace(head + " ( )")
	}
	return strings.TrimSpace(head + " ( " + n.Children.String() + " )")
}

func (n Node[T]) isConditional() bool { return n.Kind == IfEnabled || n.Kind == IfDisabled }

// applies is false for a conditional group whose condition is not met.
func (n Node[T]) applies(use atom.Flags) bool {
	return !n.isConditional() || use[n.Flag] == (n.Kind == IfEnabled)
}

// Reduce resolves the USE conditionals. What is left is leaves and choices; an
// all-of group remains only as a member of a choice, and a choice whose members
// all fell away remains as an empty one, since its meaning depends on the EAPI.
func (s Spec[T]) Reduce(use atom.Flags) Spec[T] { return s.reduce(nil, use, false) }

func (s Spec[T]) reduce(out Spec[T], use atom.Flags, inChoice bool) Spec[T] {
	for _, n := range s {
		switch n.Kind {
		case Leaf:
			if out == nil {
				out = make(Spec[T], 0, len(s))
			}
			out = append(out, n)
		case AnyOf, ExactlyOneOf, AtMostOneOf:
			out = append(out, Node[T]{Kind: n.Kind, Children: n.Children.reduce(nil, use, true)})
		case AllOf, IfEnabled, IfDisabled:
			if !n.applies(use) {
				continue
			}
			if !inChoice {
				out = n.Children.reduce(out, use, false)
			} else if members := n.Children.reduce(nil, use, false); len(members) > 1 {
				out = append(out, Node[T]{Kind: AllOf, Children: members})
			} else {
				out = append(out, members...)
			}
		}
	}
	return out
}

// Simplify drops the groups that say nothing from a reduced Spec: an any-of
// group that is empty or has one member, and a group within one of its kind.
func (s Spec[T]) Simplify() Spec[T] { return s.simplify(nil, AllOf) }

func (s Spec[T]) simplify(out Spec[T], parent Kind) Spec[T] {
	for _, n := range s {
		if n.Kind != AllOf && n.Kind != AnyOf {
			out = append(out, n)
			continue
		}
		n.Children = n.Children.simplify(nil, n.Kind)
		if len(n.Children) == 1 {
			n = n.Children[0]
		}
		if n.Kind == parent {
			out = append(out, n.Children...)
		} else if n.Kind == Leaf || len(n.Children) > 0 {
			out = append(out, n)
		}
	}
	return out
}

// Leaves yields every leaf, whatever groups it is in.
func (s Spec[T]) Leaves() iter.Seq[T] {
	return func(yield func(T) bool) { s.walk(yield) }
}

func (s Spec[T]) walk(yield func(T) bool) bool {
	for _, n := range s {
		if n.Kind == Leaf && !yield(n.Value) || !n.Children.walk(yield) {
			return false
		}
	}
	return true
}

// Map returns a copy in which each leaf is replaced by f of it.
func (s Spec[T]) Map(f func(T) T) Spec[T] {
	out := make(Spec[T], len(s))
	for i, n := range s {
		if n.Kind == Leaf {
			n.Value = f(n.Value)
		} else {
			n.Children = n.Children.Map(f)
		}
		out[i] = n
	}
	return out
}
