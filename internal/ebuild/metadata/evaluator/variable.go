package evaluator

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// attributes are what declare's options give a variable.
type attributes uint16

// The first are in the order of attributeLetters.
const (
	indexed attributes = 1 << iota
	associative
	integer
	nameref
	readonly
	exported
	lowercase
	uppercase
	temporary // set for one command, as in "A=b command"
	opaque    // bash may hold another value than ours

	anyArray = indexed | associative
)

// attributeLetters is in the order in which bash prints them.
const attributeLetters = "aAinrxlu"

func (a attributes) has(some attributes) bool { return a&some != 0 }

func (a attributes) letters() string {
	var letters []byte
	for i := range len(attributeLetters) {
		if a.has(1 << i) {
			letters = append(letters, attributeLetters[i])
		}
	}
	return string(letters)
}

// variable is one binding of a name.
type variable struct {
	attributes
	assigned bool
	text     string           // of a scalar
	grown    *strings.Builder // holds text, so that += need not copy it
	indexes  []int64          // of an indexed array, ascending
	values   []string         // of either array, beside indexes or in the order of insertion
	slots    map[string]int   // of an associative array: where in values each key is

	scope  int       // the number of frames up to the one that it is local to
	hides  *variable // the binding of an outer scope
	writer int       // the process that may change it in place
}

func (v *variable) clone() *variable {
	c := *v
	c.grown, c.indexes, c.values, c.slots = nil, slices.Clone(v.indexes), slices.Clone(v.values), maps.Clone(v.slots)
	return &c
}

// key picks an element: by name in an associative array, else by index. The
// zero key picks what $name does.
type key struct {
	name  string
	index int64
}

func (v *variable) element(k key) (text string, set bool) {
	switch {
	case v == nil:
	case v.has(associative):
		if slot, ok := v.slots[cmp.Or(k.name, "0")]; ok {
			return v.values[slot], true
		}
	case v.has(indexed):
		if slot, ok := slices.BinarySearch(v.indexes, k.index); ok {
			return v.values[slot], true
		}
	case k.index == 0:
		return v.text, v.assigned
	}
	return "", false
}

// setElement returns the number of elements that it had to move.
func (v *variable) setElement(k key, text string) (moved int) {
	v.assigned = true
	switch {
	case v.has(associative):
		name := cmp.Or(k.name, "0")
		if slot, ok := v.slots[name]; ok {
			v.values[slot] = text
			break
		}
		if v.slots == nil {
			v.slots = map[string]int{}
		}
		v.slots[name], v.values = len(v.values), append(v.values, text)
	case v.has(indexed):
		slot, ok := slices.BinarySearch(v.indexes, k.index)
		if ok {
			v.values[slot] = text
			break
		}
		moved = len(v.values) - slot
		v.indexes, v.values = slices.Insert(v.indexes, slot, k.index), slices.Insert(v.values, slot, text)
	default:
		v.text, v.grown = text, nil
	}
	return moved
}

func (v *variable) deleteElement(k key) {
	if v.has(associative) {
		delete(v.slots, k.name)
	} else if slot, ok := slices.BinarySearch(v.indexes, k.index); ok {
		v.indexes, v.values = slices.Delete(v.indexes, slot, slot+1), slices.Delete(v.values, slot, slot+1)
	}
}

// makeIndexed turns a scalar into an array whose first element it is.
func (v *variable) makeIndexed() {
	if v.has(anyArray) {
		return
	}
	v.attributes |= indexed
	if v.assigned {
		v.setElement(key{}, v.text)
	}
}

// end is the index after the last of an indexed array.
func (v *variable) end() int64 {
	if len(v.indexes) == 0 {
		return 0
	}
	return v.indexes[len(v.indexes)-1] + 1
}

// elements gives "${name[@]}". The caller must not keep or change the slice.
func (v *variable) elements() []string {
	switch {
	case v == nil || !v.assigned:
		return nil
	case v.has(indexed):
		return v.values
	case v.has(associative):
		values := v.keys()
		for i, name := range values {
			values[i] = v.values[v.slots[name]]
		}
		return values
	}
	return []string{v.text}
}

// keys gives "${!name[@]}".
func (v *variable) keys() []string {
	switch {
	case v == nil || !v.assigned:
		return nil
	case v.has(associative):
		return v.namesInHashOrder()
	case v.has(indexed):
		keys := make([]string, len(v.indexes))
		for i, index := range v.indexes {
			keys[i] = itoa(index)
		}
		return keys
	}
	return []string{"0"}
}

// namesInHashOrder lists keys as bash does since 5.1, because that order ends up
// in SRC_URI and the like: by FNV-1 bucket, and within one the newest first.
func (v *variable) namesInHashOrder() []string {
	const buckets = 1024
	refuseIf(len(v.values) >= 2*buckets, "an associative array that bash would rehash")
	bucket := func(name string) uint32 {
		hash := uint32(2166136261)
		for _, b := range []byte(name) {
			refuseIf(b >= 0x80, "a key whose hash depends on the machine")
			hash = hash*16777619 ^ uint32(b)
		}
		return hash % buckets
	}
	return slices.SortedFunc(maps.Keys(v.slots), func(a, b string) int {
		return cmp.Or(cmp.Compare(bucket(a), bucket(b)), cmp.Compare(v.slots[b], v.slots[a]))
	})
}
