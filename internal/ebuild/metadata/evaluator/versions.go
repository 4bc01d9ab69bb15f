package evaluator

import (
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/version"
)

// splitVersion gives separator 0, component 1, separator 1 and so on (PMS 12.3.14).
func (sh *shell) splitVersion(text string) (parts []string) {
	sh.charge(32 * len(text))
	for text != "" {
		separator := text[:span(text, func(b byte) bool { return !isDigit(b) && !isLetter(b) })]
		text = text[len(separator):]
		length := max(span(text, isDigit), span(text, isLetter))
		parts, text = append(parts, separator, text[:length]), text[length:]
	}
	return parts
}

// versionRange reads N, N- or N-M, and cuts its end to limit.
func versionRange(text string, limit int) (first, last int) {
	number := func(digits string) int {
		refuseIf(!isNumber(digits) || len(digits) > 9, "an invalid range")
		n, _ := strconv.Atoi(digits)
		return n
	}
	from, to, isRange := strings.Cut(text, "-")
	switch first = number(from); {
	case !isRange:
		last = first
	case to == "":
		last = limit
	default:
		last = number(to)
		refuseIf(last < first, "an invalid range")
	}
	return first, min(last, limit)
}

func (sh *shell) verCut(args []string) {
	if len(args) == 1 {
		args = []string{args[0], sh.get("PV")}
	}
	refuseIf(len(args) != 2, "a wrong use of ver_cut")
	parts := sh.splitVersion(args[1])
	first, last := versionRange(args[0], len(parts)/2)
	sh.print(strings.Join(parts[min(max(0, 2*first-1), 2*last):2*last], "") + "\n")
	sh.status = 0
}

func (sh *shell) verReplaceSeparators(args []string) {
	refuseIf(len(args) < 2, "a wrong use of ver_rs")
	text := sh.get("PV")
	if len(args)%2 == 1 {
		text = args[len(args)-1]
	}
	parts := sh.splitVersion(text)
	for ; len(args) >= 2; args = args[2:] {
		sh.charge(len(parts))
		first, last := versionRange(args[0], len(parts)/2-1)
		for i := first; i <= last; i++ {
			if i > 0 || parts[0] != "" {
				parts[2*i] = args[1]
			}
		}
	}
	sh.print(sh.joinWords(parts, "") + "\n")
	sh.status = 0
}

func (sh *shell) verTest(args []string) {
	if len(args) == 2 {
		args = []string{sh.get("PVR"), args[0], args[1]}
	}
	refuseIf(len(args) != 3 || !isNumericTest(args[1]), "a wrong use of ver_test")
	left, leftErr := version.Parse(args[0])
	right, rightErr := version.Parse(args[2])
	refuseIf(leftErr != nil || rightErr != nil, "an invalid version")
	// The library's own matching leaves its marks here.
	sh.bind("BASH_REMATCH", &variable{attributes: opaque, writer: sh.id})
	sh.succeedIf(compare(args[1], int64(left.Compare(right)), 0))
}
