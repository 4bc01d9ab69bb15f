package evaluator

import (
	"strconv"
	"strings"
)

func itoa(n int64) string { return strconv.FormatInt(n, 10) }

// arithmetic evaluates an expression whose $ expansions are done.
func (sh *shell) arithmetic(text string) int64 {
	if isNumber(text) {
		return parseNumber(text)
	}
	sh.charge(len(text))
	c := calculator{sh: sh, rest: text}
	if c.peek() == 0 {
		return 0
	}
	n := c.sequence()
	refuseIf(c.peek() != 0, "invalid arithmetic")
	return n
}

func parseNumber(text string) int64 {
	base := 10
	if prefix, digits, ok := strings.Cut(text, "#"); ok {
		refuseIf(!isNumber(prefix) || prefix[0] == '0', "an invalid base")
		base, _ = strconv.Atoi(prefix)
		text = digits
	} else if digits, ok := strings.CutPrefix(text, "0x"); ok {
		base, text = 16, digits
	} else if text[0] == '0' {
		base = 8
	}
	n, err := strconv.ParseInt(text, base, 64)
	refuseIf(err != nil, "an invalid number")
	return n
}

// calculator evaluates an expression as it parses it.
type calculator struct {
	sh   *shell
	rest string
	// skipping holds in the side of &&, || or ?: that is not taken.
	skipping bool
}

// peek skips blanks and returns the next byte, or 0 at the end.
func (c *calculator) peek() byte {
	if c.rest = c.rest[span(c.rest, isBlank):]; c.rest == "" {
		return 0
	}
	return c.rest[0]
}

func (c *calculator) accept(token string) (found bool) {
	c.peek()
	c.rest, found = strings.CutPrefix(c.rest, token)
	return found
}

func (c *calculator) sequence() int64 {
	n := c.assignment()
	for c.accept(",") {
		n = c.assignment()
	}
	return n
}

func (c *calculator) assignment() int64 {
	c.sh.descend()
	defer c.sh.ascend()
	start := c.rest
	if name := c.variableName(); name != "" {
		operator, _ := c.binaryOperator()
		after := c.rest[len(operator):]
		if strings.HasPrefix(after, "=") && isAssignable(operator) {
			c.rest = after[1:]
			return c.assign(name, operator)
		}
	}
	c.rest = start
	return c.conditional()
}

func isAssignable(operator string) bool {
	return operator == "" || operator == "<<" || operator == ">>" || len(operator) == 1 && strings.ContainsAny(operator, "+-*/%&|^")
}

func (c *calculator) assign(name, operator string) int64 {
	if operator == "" {
		return c.store(name, c.assignment())
	}
	old := c.load(name)
	return c.store(name, c.apply(operator, old, c.assignment()))
}

// unless evaluates an operand, without its effects if it is skipped.
func (c *calculator) unless(skipped bool, operand func() int64) int64 {
	outer := c.skipping
	c.skipping = outer || skipped
	n := operand()
	c.skipping = outer
	return n
}

func (c *calculator) conditional() int64 {
	condition := c.binary(1)
	if !c.accept("?") {
		return condition
	}
	c.sh.descend()
	defer c.sh.ascend()
	yes := c.unless(condition == 0, c.sequence)
	refuseIf(!c.accept(":"), "invalid arithmetic")
	no := c.unless(condition != 0, c.conditional)
	if condition != 0 {
		return yes
	}
	return no
}

// binaryOperator looks at the next operator. Its precedence is 0 if there is none.
func (c *calculator) binaryOperator() (operator string, precedence int) {
	c.peek()
	for n := min(2, len(c.rest)); n > 0; n-- {
		if precedence = precedenceOf(c.rest[:n]); precedence > 0 {
			return c.rest[:n], precedence
		}
	}
	return "", 0
}

func (c *calculator) binary(lowest int) int64 {
	c.sh.descend()
	defer c.sh.ascend()
	left := c.unary()
	for {
		operator, precedence := c.binaryOperator()
		if precedence < lowest {
			return left
		}
		refuseIf(c.atIncrement(), "invalid arithmetic")
		c.rest = c.rest[len(operator):]
		if operator != "**" { // which alone binds to the right
			precedence++
		}
		skipped := operator == "&&" && left == 0 || operator == "||" && left != 0
		left = c.apply(operator, left, c.unless(skipped, func() int64 { return c.binary(precedence) }))
	}
}

// atIncrement reports whether ++name or --name comes next.
func (c *calculator) atIncrement() bool {
	if !strings.HasPrefix(c.rest, "++") && !strings.HasPrefix(c.rest, "--") {
		return false
	}
	ahead := calculator{rest: c.rest[2:]}
	return ahead.variableName() != ""
}

func (c *calculator) unary() int64 {
	b := c.peek()
	if c.atIncrement() {
		operator := c.rest[:1]
		c.rest = c.rest[2:]
		name := c.variableName()
		refuseIf(c.accept("++") || c.accept("--"), "invalid arithmetic")
		return c.store(name, c.apply(operator, c.load(name), 1))
	}
	if b != '-' && b != '+' && b != '!' && b != '~' {
		return c.primary()
	}
	c.rest = c.rest[1:]
	c.sh.descend()
	n := c.unary()
	c.sh.ascend()
	switch b {
	case '-':
		return -n
	case '!':
		return truth(n == 0)
	case '~':
		return ^n
	}
	return n
}

func (c *calculator) primary() int64 {
	if c.accept("(") {
		n := c.sequence()
		refuseIf(!c.accept(")"), "invalid arithmetic")
		return n
	}
	if isDigit(c.peek()) {
		length := span(c.rest, func(b byte) bool { return isNameByte(b) || b == '#' })
		number := c.rest[:length]
		c.rest = c.rest[length:]
		return parseNumber(number)
	}
	name := c.variableName()
	refuseIf(name == "", "invalid arithmetic")
	n := c.load(name)
	if c.accept("++") {
		c.store(name, n+1)
	} else if c.accept("--") {
		c.store(name, n-1)
	}
	return n
}

// variableName takes a name and any subscript, or returns "".
func (c *calculator) variableName() string {
	if b := c.peek(); !isLetter(b) && b != '_' {
		return ""
	}
	length := span(c.rest, isNameByte)
	if strings.HasPrefix(c.rest[length:], "[") {
		length = max(length, strings.IndexByte(c.rest, ']')+1)
	}
	name := c.rest[:length]
	c.rest = c.rest[length:]
	return name
}

func (c *calculator) load(name string) int64 {
	if c.skipping {
		return 0
	}
	return c.sh.arithmetic(parseTarget(name).read(c.sh).text)
}

func (c *calculator) store(name string, n int64) int64 {
	if !c.skipping {
		refuseIf(strings.ContainsAny(name, "+-="), "a subscript that may have effects")
		ref := parseTarget(name)
		c.sh.assign(ref, ref.key(c.sh), itoa(n), false)
	}
	return n
}
