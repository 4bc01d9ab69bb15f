package bashsyntax

import (
	"bytes"
	"unicode/utf8"
)

// standIns are the bytes that the parser takes for letters and scripts hardly use.
const standIns = "\x01\x02\x03\x04\x05\x06\x07\x08\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1c\x1d\x1e\x1f"

// masked is a script in which bytes that the parser would misread are replaced,
// one for one, by stand-ins. They are put back in the finished tree.
type masked struct {
	source, text []byte
	standIn      map[byte]byte // by the byte that it hides
	original     map[byte]byte // by the stand-in
}

// hide reports whether it changed the byte at an offset.
func (m *masked) hide(offset int) bool {
	if offset >= len(m.text) || m.text[offset] != m.source[offset] {
		return false
	}
	if m.standIn == nil {
		m.text, m.standIn, m.original = bytes.Clone(m.source), map[byte]byte{}, map[byte]byte{}
	}
	standIn, ok := m.standInFor(m.source[offset])
	if ok {
		m.text[offset] = standIn
	}
	return ok
}

func (m *masked) standInFor(b byte) (byte, bool) {
	if standIn, ok := m.standIn[b]; ok {
		return standIn, true
	}
	for _, standIn := range []byte(standIns) {
		if _, taken := m.original[standIn]; !taken && bytes.IndexByte(m.source, standIn) < 0 {
			m.standIn[b], m.original[standIn] = standIn, b
			return standIn, true
		}
	}
	return 0, false
}

func (m *masked) restore(value *string) {
	if m.original == nil {
		return
	}
	text := []byte(*value)
	for i, b := range text {
		if original, ok := m.original[b]; ok {
			text[i] = original
		}
	}
	*value = string(text)
}

// hideForeignBytes hides what is an ordinary character to bash: a carriage
// return, which the parser drops, and Latin-1, which it refuses.
func (m *masked) hideForeignBytes() {
	if utf8.Valid(m.source) && bytes.IndexByte(m.source, '\r') < 0 {
		return
	}
	for i := 0; i < len(m.source); {
		r, size := utf8.DecodeRune(m.source[i:])
		if (r == '\r' || r == utf8.RuneError && size == 1) && !m.hide(i) {
			return // out of stand-ins; the parser names the line
		}
		i += size
	}
}
