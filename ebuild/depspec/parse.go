package depspec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

// maxDepth bounds the nesting of groups. Real ebuilds stay below ten.
const maxDepth = 100

type parser[T fmt.Stringer] struct {
	tokens  []string
	choices []Kind // the choice groups that this variable allows
	// leaf reads the leaf that starts with token, and may take more tokens.
	leaf func(p *parser[T], token string) (T, error)
}

func parse[T fmt.Stringer](s string, leaf func(*parser[T], string) (T, error), choices ...Kind) (Spec[T], error) {
	p := &parser[T]{tokens: strings.Fields(s), choices: choices, leaf: leaf}
	return p.list(0)
}

func (p *parser[T]) next() (token string, ok bool) {
	if len(p.tokens) == 0 {
		return "", false
	}
	token, p.tokens = p.tokens[0], p.tokens[1:]
	return token, true
}

func (p *parser[T]) accept(token string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != token {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

// members guesses the length of the list that comes next. A Node is large, so
// growing a list by steps would take most of the time of parsing it.
func (p *parser[T]) members() (count int) {
	depth := 0
	for _, token := range p.tokens {
		switch {
		case token == "(":
			depth++
		case token == ")" && depth == 0:
			return count
		case token == ")":
			depth--
		case depth == 0:
			count++
		}
	}
	return count
}

func (p *parser[T]) list(depth int) (Spec[T], error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("groups are nested more than %d deep", maxDepth)
	}
	spec := slices.Grow(Spec[T](nil), p.members())
	for {
		token, ok := p.next()
		switch {
		case !ok && depth > 0:
			return nil, errors.New("a ( is never closed")
		case token == ")" && depth == 0:
			return nil, errors.New("a ) closes nothing")
		case token == ")" && len(spec) == 0:
			return nil, errors.New("a group is empty")
		case !ok || token == ")":
			return spec, nil
		}
		node, err := p.node(token, depth)
		if err != nil {
			return nil, err
		}
		spec = append(spec, node)
	}
}

func (p *parser[T]) node(token string, depth int) (n Node[T], err error) {
	switch token {
	case "(":
		n.Kind = AllOf
	case "||":
		n.Kind = AnyOf
	case "^^":
		n.Kind = ExactlyOneOf
	case "??":
		n.Kind = AtMostOneOf
	default:
		condition, conditional := strings.CutSuffix(token, "?")
		if !conditional {
			n.Value, err = p.leaf(p, token)
			return n, err
		}
		name, negated := strings.CutPrefix(condition, "!")
		if n.Kind, n.Flag = IfEnabled, atom.Flag(name); !n.Flag.Valid() {
			return n, fmt.Errorf("%q is not a valid USE condition", token)
		}
		if negated {
			n.Kind = IfDisabled
		}
	}
	if operators[n.Kind] != "" && !slices.Contains(p.choices, n.Kind) {
		return n, fmt.Errorf("a %s group is not allowed here", token)
	}
	if n.Kind != AllOf && !p.accept("(") {
		return n, fmt.Errorf("%s must be followed by a space and (", token)
	}
	n.Children, err = p.list(depth + 1)
	return n, err
}
