package evaluator

import (
	"fmt"
	"strconv"
	"strings"
)

func (sh *shell) echo(args []string) {
	end, decodes := "\n", false
	for ; len(args) > 0 && len(args[0]) > 1 && args[0][0] == '-' && strings.Trim(args[0][1:], "neE") == ""; args = args[1:] {
		for _, option := range args[0][1:] {
			if option == 'n' {
				end = ""
			} else {
				decodes = option == 'e'
			}
		}
	}
	text := sh.joinWords(args, " ")
	if decodes {
		text = decodeEscapes(text, `\`)
	}
	sh.print(text)
	sh.print(end)
	sh.status = 0
}

func (sh *shell) printf(args []string) {
	var target reference
	if len(args) > 1 && args[0] == "-v" {
		target, args = parseTarget(args[1]), args[2:]
	}
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	} else {
		refuseIf(len(args) > 0 && strings.HasPrefix(args[0], "-"), "an option of printf")
	}
	refuseIf(len(args) == 0, "printf without a format")
	f := formatter{sh: sh, args: args[1:]}
	for {
		before := len(f.args)
		if f.format(args[0]); len(f.args) == 0 || len(f.args) == before {
			break
		}
	}
	if target.name == "" {
		sh.print(string(f.text))
	} else {
		sh.assign(target, target.key(sh), string(f.text), false)
	}
	sh.status = 0
}

type formatter struct {
	sh   *shell
	args []string
	text []byte
}

func (f *formatter) next(fallback string) string {
	if len(f.args) == 0 {
		return fallback
	}
	arg := f.args[0]
	f.args = f.args[1:]
	return arg
}

// format goes through the format once.
func (f *formatter) format(format string) {
	f.sh.charge(len(format))
	for {
		literal, rest, found := strings.Cut(format, "%")
		if f.text = append(f.text, decodeEscapes(literal, `\'"?`)...); !found {
			return
		}
		length := span(rest, func(b byte) bool { return isDigit(b) || b == '-' || b == '.' })
		refuseIf(length == len(rest) || length > 5, "an unusual format")
		converted := f.convert(rest[:length], rest[length])
		f.sh.charge(len(converted))
		f.text, format = append(f.text, converted...), rest[length+1:]
	}
}

func (f *formatter) convert(modifiers string, verb byte) string {
	width, precision, cuts := strings.Cut(strings.TrimPrefix(modifiers, "-"), ".")
	refuseIf(width != "" && !isNumber(width) || cuts && (verb != 's' || !isNumber(precision)), "an unusual format")
	switch {
	case verb == '%' && modifiers == "":
		return "%"
	case verb == 's' && modifiers == "":
		return f.next("")
	case verb == 's':
		arg := f.next("")
		refuseIf(!isASCII(arg) || strings.HasPrefix(width, "0"), "an unusual format")
		return fmt.Sprintf("%"+modifiers+"s", arg)
	case verb == 'q' && modifiers == "":
		return backslashQuote(f.next(""))
	case verb == 'd' || verb == 'i' || verb == 'u' || verb == 'x' || verb == 'o':
		arg := f.next("0")
		n, err := strconv.ParseInt(arg, 10, 64)
		refuseIf(err != nil || itoa(n) != arg || n < 0 && verb != 'd', "an unusual number")
		if verb == 'i' || verb == 'u' {
			verb = 'd'
		}
		return fmt.Sprintf("%"+modifiers+string(verb), n)
	}
	refuse("an unusual format")
	return ""
}

func backslashQuote(text string) string {
	refuseIf(!isPrintable(text) || strings.ContainsAny(text, "#~"), "quoting of unusual text")
	if text == "" {
		return "''"
	}
	return backslashed(text, " !\"$&'()*,;<>?[\\]^`{|}")
}
