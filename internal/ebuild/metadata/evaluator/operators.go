package evaluator

// precedenceOf ranks the binary operators of arithmetic, and is 0 for all else.
func precedenceOf(operator string) int {
	switch operator {
	case "||":
		return 1
	case "&&":
		return 2
	case "|":
		return 3
	case "^":
		return 4
	case "&":
		return 5
	case "==", "!=":
		return 6
	case "<", "<=", ">", ">=":
		return 7
	case "<<", ">>":
		return 8
	case "+", "-":
		return 9
	case "*", "/", "%":
		return 10
	case "**":
		return 11
	}
	return 0
}

func truth(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}

func (c *calculator) apply(operator string, a, b int64) int64 {
	switch operator {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	case "|":
		return a | b
	case "^":
		return a ^ b
	case "&":
		return a & b
	case "||":
		return truth(a != 0 || b != 0)
	case "&&":
		return truth(a != 0 && b != 0)
	case "/", "%":
		return c.divide(operator, a, b)
	case "<<", ">>", "**":
		return scale(operator, a, b)
	}
	return truth(compare(operator, a, b))
}

func (c *calculator) divide(operator string, a, b int64) int64 {
	switch {
	case b == 0:
		refuseIf(!c.skipping, "division by zero")
		return 0
	case operator == "/":
		return a / b
	}
	return a % b
}

func scale(operator string, a, b int64) int64 {
	refuseIf(b < 0 || b > 63, "an exponent out of range")
	switch operator {
	case "<<":
		return a << b
	case ">>":
		return a >> b
	}
	power := int64(1)
	for range b {
		power *= a
	}
	return power
}

// compare takes the operators of both arithmetic and test.
func compare(operator string, a, b int64) bool {
	switch operator {
	case "==", "-eq":
		return a == b
	case "!=", "-ne":
		return a != b
	case "<", "-lt":
		return a < b
	case "<=", "-le":
		return a <= b
	case ">", "-gt":
		return a > b
	case ">=", "-ge":
		return a >= b
	}
	refuse("the operator " + operator)
	return false
}

// isNumericTest reports whether operator is one of -eq and its kin.
func isNumericTest(operator string) bool {
	switch operator {
	case "-eq", "-ne", "-lt", "-le", "-gt", "-ge":
		return true
	}
	return false
}
