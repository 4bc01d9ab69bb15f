package evaluator

import "strings"

// readOptions are those of read and mapfile.
type readOptions struct {
	delimiter  string
	array      string
	raw, trims bool
}

// parseReadOptions takes the options among letters, and returns the operands.
func parseReadOptions(args []string, letters string) (readOptions, []string) {
	o := readOptions{delimiter: "\n"}
	for len(args) > 0 && strings.HasPrefix(args[0], "-") {
		cluster := args[0][1:]
		args = args[1:]
		refuseIf(cluster == "" || strings.Trim(cluster, letters) != "", "an unusual option")
		for i, letter := range cluster {
			switch letter {
			case 'r':
				o.raw = true
			case 't':
				o.trims = true
			default:
				refuseIf(i+1 < len(cluster) || len(args) == 0, "an unusual option")
				if letter == 'a' {
					o.array = args[0]
					refuseIf(!isName(o.array), "an invalid name")
				} else {
					o.delimiter = (args[0] + "\x00")[:1]
				}
				args = args[1:]
			}
		}
	}
	return o, args
}

func (sh *shell) read(args []string) {
	o, names := parseReadOptions(args, "rad")
	line, rest, ended := strings.Cut(sh.stdin.rest, o.delimiter)
	sh.stdin.rest = rest
	refuseIf(!o.raw && strings.Contains(line, `\`), "a backslash for read")
	r := lineReader{rest: line, ifs: sh.ifs()}
	r.skipBlanks()
	switch {
	case o.array != "":
		refuseIf(len(names) > 0, "names beside read -a")
		var entries []entry
		for r.rest != "" {
			sh.step()
			entries = append(entries, entry{text: r.field()})
		}
		sh.readInto(o.array, entries)
	case len(names) == 0:
		sh.set("REPLY", line)
	}
	for i, name := range names {
		refuseIf(!isName(name) || name == "IFS", "an invalid name")
		take := r.field
		if i == len(names)-1 {
			take = r.remainder
		}
		if text := take(); name != "_" {
			sh.set(name, text)
		}
	}
	sh.succeedIf(ended)
}

func (sh *shell) readInto(array string, entries []entry) {
	v := sh.lookup(array)
	refuseIf(v != nil && v.has(associative), "reading into an associative array")
	sh.assignArray(array, entries, false)
}

// lineReader splits a line as read does.
type lineReader struct{ rest, ifs string }

func (r *lineReader) separates(b byte) bool { return strings.IndexByte(r.ifs, b) >= 0 }

func (r *lineReader) isBlank(b byte) bool { return isBlank(b) && r.separates(b) }

func (r *lineReader) skipBlanks() { r.rest = r.rest[span(r.rest, r.isBlank):] }

// field takes one field and the separator after it.
func (r *lineReader) field() string {
	field := r.rest[:span(r.rest, func(b byte) bool { return !r.separates(b) })]
	r.rest = r.rest[len(field):]
	if r.skipBlanks(); r.rest != "" && r.separates(r.rest[0]) {
		r.rest = r.rest[1:]
		r.skipBlanks()
	}
	return field
}

// remainder is what the last name gets: a last field, or else all but final blanks.
func (r *lineReader) remainder() string {
	all := r.rest
	if field := r.field(); r.rest == "" {
		return field
	}
	for r.isBlank(all[len(all)-1]) {
		all = all[:len(all)-1]
	}
	return all
}

func (sh *shell) mapfile(args []string) {
	o, names := parseReadOptions(args, "td")
	refuseIf(len(names) != 1 || !isName(names[0]), "an unusual use of mapfile")
	var entries []entry
	for line := range strings.SplitAfterSeq(sh.stdin.rest, o.delimiter) {
		if sh.step(); line == "" {
			break
		}
		if o.trims {
			line = strings.TrimSuffix(line, o.delimiter)
		}
		entries = append(entries, entry{text: line})
	}
	sh.stdin.rest = ""
	sh.readInto(names[0], entries)
	sh.status = 0
}
