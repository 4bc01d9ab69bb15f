// Package glob matches bash's patterns against strings, byte by byte as in the
// C locale. It refuses the patterns on which bash does not follow its own rules.
package glob

import (
	"errors"
	"slices"
	"strings"
)

// ErrUnsupported is for a pattern that only bash can be trusted with.
var ErrUnsupported = errors.New("an unusual pattern")

// maxLength bounds a pattern, and with it the depth of recursion.
const maxLength = 1 << 16

type kind uint8

const (
	literal kind = iota
	oneOf        // ? or [...]
	star
	group // such as +(a|b)
)

type node struct {
	kind         kind
	text         string
	set          *byteSet
	operator     byte
	alternatives [][]node
}

func (n node) mayBeEmpty() bool {
	return n.operator != '@' && n.operator != '+' || slices.ContainsFunc(n.alternatives, func(nodes []node) bool {
		return len(nodes) == 0 || nodes[0].kind == star || nodes[0].kind == group
	})
}

// Pattern is a compiled pattern.
type Pattern struct {
	nodes  []node
	length int // of every match, or -1 if that varies
}

// Quote escapes text so that it matches only itself.
func Quote(text string) string {
	const special = `\*?[]()|!@+^-#%:.=`
	if !strings.ContainsAny(text, special) {
		return text
	}
	quoted := make([]byte, 0, 2*len(text))
	for _, b := range []byte(text) {
		if strings.IndexByte(special, b) >= 0 {
			quoted = append(quoted, '\\')
		}
		quoted = append(quoted, b)
	}
	return string(quoted)
}

// Compile reads a pattern. extended turns on the groups of extglob.
func Compile(text string, extended bool) (*Pattern, error) {
	if len(text) > maxLength {
		return nil, ErrUnsupported
	}
	c := compiler{rest: text, extended: extended}
	p := &Pattern{nodes: c.sequence(false)}
	if c.failed {
		return nil, ErrUnsupported
	}
	for _, n := range p.nodes {
		switch n.kind {
		case literal:
			p.length += len(n.text)
		case oneOf:
			p.length++
		case star, group:
			p.length = -1
			return p, nil
		}
	}
	return p, nil
}

type compiler struct {
	rest     string
	extended bool
	failed   bool
}

func (c *compiler) fail() { c.failed, c.rest = true, "" }

func (c *compiler) take() byte {
	if c.rest == "" {
		c.fail()
		return 0
	}
	b := c.rest[0]
	c.rest = c.rest[1:]
	return b
}

func (c *compiler) skip(prefix string) (found bool) {
	c.rest, found = strings.CutPrefix(c.rest, prefix)
	return found
}

// sequence reads to the end of the pattern, or of an alternative in a group.
func (c *compiler) sequence(inGroup bool) []node {
	var nodes []node
	var text []byte
	add := func(more ...node) {
		if len(text) > 0 {
			nodes, text = append(nodes, node{kind: literal, text: string(text)}), text[:0]
		}
		nodes = append(nodes, more...)
	}
	afterStar := false
	for c.rest != "" && (!inGroup || c.rest[0] != '|' && c.rest[0] != ')') {
		b := c.take()
		switch {
		case c.extended && strings.IndexByte("?*+@!", b) >= 0 && c.skip("("):
			g := c.group(b)
			if afterStar && g.mayBeEmpty() { // bash misses some matches here
				c.fail()
			}
			add(g)
		case b == '*':
			add(node{kind: star})
		case b == '?':
			add(node{kind: oneOf, set: new(byteSet).inverted()})
		case b == '[' && (inGroup || strings.ContainsAny(c.rest, `]*?[(\`)):
			add(node{kind: oneOf, set: c.bracket()})
		case b == '\\':
			text = append(text, c.take())
		case b == '(' && inGroup:
			c.fail()
		default:
			text = append(text, b)
		}
		afterStar = b == '*' || b == '?' && afterStar
	}
	add()
	return nodes
}

func (c *compiler) group(operator byte) node {
	n := node{kind: group, operator: operator}
	for {
		n.alternatives = append(n.alternatives, c.sequence(true))
		if c.take() != '|' {
			return n
		}
	}
}
