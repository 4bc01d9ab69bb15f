package evaluator

import "mvdan.cc/sh/v3/syntax"

// slice is the offset and length of ${name:offset:length}. Either may be nil.
type slice struct{ offset, length arithmetic }

func (p *parameter) compileSlice(node *syntax.Slice) func(*shell) {
	var s slice
	if node.Offset != nil {
		s.offset = compileArithmetic(node.Offset)
	}
	if node.Length != nil {
		s.length = compileArithmetic(node.Length)
	}
	return func(sh *shell) {
		ref := p.target(sh)
		v := ref.read(sh)
		switch {
		case v.shape == scalar && v.set:
			start, end := s.bounds(sh, len(v.text), scalar)
			v.text = v.text[start:end]
		case shapeOf(ref.name) != scalar: // the arguments count from 1
			start, end := s.bounds(sh, len(v.list)+1, v.shape)
			refuseIf(start == 0, "a slice with $0")
			v.list = v.list[start-1 : end-1]
		case v.set:
			array := sh.lookup(ref.name)
			refuseIf(!array.has(indexed) || array.end() != int64(len(v.list)), "a slice of what is not a dense array")
			start, end := s.bounds(sh, len(v.list), v.shape)
			v.list = v.list[start:end]
		}
		p.emit(sh, v)
	}
}

func (s slice) bounds(sh *shell, items int, of shape) (start, end int64) {
	size := int64(items)
	if s.offset != nil {
		start = s.offset(sh)
	}
	if start < 0 {
		start += size
	}
	if start < 0 || start > size {
		return size, size
	}
	if s.length == nil {
		return start, size
	}
	length := s.length(sh)
	if length >= 0 {
		return start, start + min(length, size-start)
	}
	refuseIf(of != scalar || size+length < start, "a negative length")
	return start, size + length
}
