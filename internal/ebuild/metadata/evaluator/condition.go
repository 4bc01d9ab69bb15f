package evaluator

import (
	"strconv"

	"mvdan.cc/sh/v3/syntax"
)

// condition is a compiled [[ ]].
type condition func(*shell) bool

func compileCondition(node syntax.TestExpr) condition {
	switch n := node.(type) {
	case *syntax.ParenTest:
		return compileCondition(n.X)
	case *syntax.UnaryTest:
		if n.Op == syntax.TsNot {
			inner := compileCondition(n.X)
			return func(sh *shell) bool { return !inner(sh) }
		}
		operator, operand := n.Op.String(), compileTestOperand(n.X)
		return func(sh *shell) bool { return sh.unaryTest(operator, sh.text(operand)) }
	case *syntax.BinaryTest:
		if n.Op != syntax.AndTest && n.Op != syntax.OrTest {
			return compileComparison(n)
		}
		left, right, onSuccess := compileCondition(n.X), compileCondition(n.Y), n.Op == syntax.AndTest
		return func(sh *shell) bool {
			if holds := left(sh); holds != onSuccess {
				return holds
			}
			return right(sh)
		}
	}
	operand := compileTestOperand(node)
	return func(sh *shell) bool { return sh.text(operand) != "" }
}

func compileTestOperand(node syntax.TestExpr) *word {
	w, ok := node.(*syntax.Word)
	refuseIf(!ok, "an unusual test")
	return compileWord(w, unquoted)
}

func compileComparison(node *syntax.BinaryTest) condition {
	operator, left, right := node.Op.String(), compileTestOperand(node.X), compileTestOperand(node.Y)
	switch node.Op {
	case syntax.TsMatch, syntax.TsMatchShort, syntax.TsNoMatch:
		wanted := node.Op != syntax.TsNoMatch
		return func(sh *shell) bool { return sh.matches(sh.text(left), right, true) == wanted }
	case syntax.TsReMatch:
		return func(sh *shell) bool { return sh.matchesRegexp(sh.text(left), right) }
	case syntax.TsBefore, syntax.TsAfter:
		return func(sh *shell) bool { return sh.binaryTest(sh.text(left), operator, sh.text(right)) }
	default:
		return func(sh *shell) bool {
			a, b := sh.text(left), sh.text(right)
			return compare(operator, sh.arithmetic(a), sh.arithmetic(b))
		}
	}
}

func (sh *shell) unaryTest(operator, operand string) bool {
	switch operator {
	case "-n":
		return operand != ""
	case "-z":
		return operand == ""
	case "-v":
		if operand == "" {
			return false
		}
		ref := parseReference(operand)
		refuseIf(ref.shape != scalar, "-v of a list")
		return ref.read(sh).set
	}
	refuse("the test " + operator)
	return false
}

func (sh *shell) binaryTest(left, operator, right string) bool {
	switch operator {
	case "=", "==":
		return left == right
	case "!=":
		return left != right
	case "<":
		return left < right
	case ">":
		return left > right
	case "-a":
		return left != "" && right != ""
	case "-o":
		return left != "" || right != ""
	}
	refuseIf(!isNumericTest(operator), "an unusual test")
	return compare(operator, parseDecimal(left), parseDecimal(right))
}

func parseDecimal(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	refuseIf(err != nil, "an invalid number")
	return n
}

// test evaluates the arguments of test or [, which POSIX tells apart by their number.
func (sh *shell) test(args []string) bool {
	switch n := len(args); {
	case n < 2:
		return n == 1 && args[0] != ""
	case n == 3 && (args[0] != "!" || args[1] != "-n" && args[1] != "-z"):
		return sh.binaryTest(args[0], args[1], args[2])
	case n <= 4 && args[0] == "!":
		return !sh.test(args[1:])
	case n == 2:
		return sh.unaryTest(args[0], args[1])
	}
	refuse("a long test")
	return false
}
