package glob

import "strings"

type byteSet [4]uint64

func (s *byteSet) has(b byte) bool { return s[b>>6]&(1<<(b&63)) != 0 }

func (s *byteSet) addRange(low, high byte) {
	for b := int(low); b <= int(high); b++ {
		s[b>>6] |= 1 << (b & 63)
	}
}

func (s *byteSet) inverted() *byteSet { return &byteSet{^s[0], ^s[1], ^s[2], ^s[3]} }

// classRanges gives a character class as pairs of first and last bytes.
func classRanges(name string) string {
	switch name {
	case "alpha":
		return "azAZ"
	case "alnum":
		return "azAZ09"
	case "digit":
		return "09"
	case "xdigit":
		return "09afAF"
	case "lower":
		return "az"
	case "upper":
		return "AZ"
	case "space":
		return "\t\r  "
	case "blank":
		return "\t\t  "
	case "punct":
		return "!/:@[`{~"
	}
	return ""
}

// bracket reads what follows an opening bracket.
func (c *compiler) bracket() *byteSet {
	set := new(byteSet)
	negated := c.skip("!") || c.skip("^")
	if negated && strings.HasPrefix(c.rest, "]") { // bash gets the length of this wrong
		c.fail()
	}
	for first := true; !c.failed && (first || !c.skip("]")); first = false {
		if c.skip("[:") {
			c.class(set)
			continue
		}
		low := c.member()
		high := low
		if !strings.HasPrefix(c.rest, "-]") && c.skip("-") {
			high = c.member()
		}
		if high < low {
			c.fail()
		}
		set.addRange(low, high)
	}
	if negated {
		return set.inverted()
	}
	return set
}

func (c *compiler) class(set *byteSet) {
	var name string
	name, c.rest, _ = strings.Cut(c.rest, ":]")
	ranges := classRanges(name)
	if ranges == "" {
		c.fail()
	}
	for i := 0; i < len(ranges); i += 2 {
		set.addRange(ranges[i], ranges[i+1])
	}
}

func (c *compiler) member() byte {
	b := c.take()
	switch {
	case b == '\\':
		return c.take()
	case b == '[' && c.rest != "" && strings.IndexByte(".=:", c.rest[0]) >= 0:
		c.fail()
	}
	return b
}
