package glob

import "strings"

// Matcher matches patterns within a budget.
type Matcher struct {
	// Steps falls as work is done. Once it is negative, answers mean nothing.
	Steps int
}

// Extent says which of several matches is wanted.
type Extent bool

// The extents.
const (
	Shortest Extent = false
	Longest  Extent = true
)

// Match reports whether p matches all of s.
func (m *Matcher) Match(p *Pattern, s string) bool {
	if n := len(p.nodes); n > 0 && p.nodes[n-1].kind == literal && !strings.HasSuffix(s, p.nodes[n-1].text) {
		m.Steps--
		return false
	}
	return m.match(p.nodes, s, false)
}

// Prefix is the length of the start of s that p matches, or -1.
func (m *Matcher) Prefix(p *Pattern, s string, extent Extent) int {
	if !m.match(p.nodes, s, true) {
		return -1
	}
	return m.search(p, len(s), extent, func(n int) string { return s[:n] })
}

// Suffix is the length of the end of s that p matches, or -1.
func (m *Matcher) Suffix(p *Pattern, s string, extent Extent) int {
	return m.search(p, len(s), extent, func(n int) string { return s[len(s)-n:] })
}

func (m *Matcher) search(p *Pattern, limit int, extent Extent, candidate func(length int) string) int {
	low, high := 0, limit
	if p.length >= 0 {
		low, high = p.length, min(p.length, limit)
	}
	for i := low; i <= high && m.Steps >= 0; i++ {
		n := i
		if extent == Longest {
			n = high - (i - low)
		}
		if m.Match(p, candidate(n)) {
			return n
		}
	}
	return -1
}

// match reports whether nodes match s, or with partial, any start of it.
func (m *Matcher) match(nodes []node, s string, partial bool) bool {
	for i := range nodes {
		n := &nodes[i]
		if m.Steps -= 1 + len(n.text)/64; m.Steps < 0 {
			return false
		}
		switch n.kind {
		case literal:
			if !strings.HasPrefix(s, n.text) {
				return false
			}
			s = s[len(n.text):]
		case oneOf:
			if s == "" || !n.set.has(s[0]) {
				return false
			}
			s = s[1:]
		case star:
			return m.matchAnywhere(nodes[i+1:], s, partial)
		case group:
			return m.matchGroup(n, nodes[i+1:], s, partial)
		}
	}
	return s == "" || partial
}

func (m *Matcher) matchAnywhere(nodes []node, s string, partial bool) bool {
	if len(nodes) == 0 {
		return true
	}
	m.Steps -= len(s) / 64
	for start := 0; start <= len(s) && m.Steps >= 0; start++ {
		skipped := strings.Index(s[start:], nodes[0].text)
		if skipped < 0 {
			return false
		}
		if start += skipped; m.match(nodes, s[start:], partial) {
			return true
		}
	}
	return false
}

func (m *Matcher) matchGroup(g *node, rest []node, s string, partial bool) bool {
	if (g.operator == '?' || g.operator == '*') && m.match(rest, s, partial) {
		return true
	}
	repeats := g.operator == '*' || g.operator == '+'
	if repeats && len(s) > maxLength {
		m.Steps = -1 // each repeat is a level of recursion
	}
	for end := 0; end <= len(s) && m.Steps >= 0; end++ {
		if m.matchAlternative(g, s[:end]) == (g.operator == '!') {
			continue
		}
		if m.match(rest, s[end:], partial) || repeats && end > 0 && m.matchGroup(g, rest, s[end:], partial) {
			return true
		}
	}
	return false
}

func (m *Matcher) matchAlternative(g *node, s string) bool {
	for _, alternative := range g.alternatives {
		if m.Steps--; m.match(alternative, s, false) {
			return true
		}
	}
	return false
}
