package conffile

import (
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// Section is one [name] of an INI file.
type Section struct {
	Pos    textfile.Pos
	Values map[string]string
}

// Sections reads an INI file or a folder of them. Keys are in lower case, a
// later value replaces an earlier one, and a line that is indented further
// than its key continues the value.
func Sections(path string) (map[string]Section, error) {
	sections := map[string]Section{}
	return sections, eachText(path, func(file, text string) error { return addSections(sections, file, text) })
}

func addSections(sections map[string]Section, file, text string) error {
	var (
		values    map[string]string
		key       string
		keyIndent int
	)
	pos := textfile.Pos{File: file}
	for raw := range strings.Lines(text) {
		pos.Line++
		line, indent := strings.TrimSpace(raw), len(raw)-len(strings.TrimLeft(raw, " \t"))
		end, separator := strings.IndexByte(line, ']'), strings.IndexAny(line, "=:")
		switch {
		case line == "" || line[0] == '#' || line[0] == ';':
		case textfile.Pasted(line) != "":
			return fmt.Errorf("%s: %s", pos, textfile.Pasted(line))
		case key != "" && indent > keyIndent:
			if values[key] = strings.TrimSpace(values[key] + " " + line); len(values[key]) > maxValue {
				return pos.Wrap(errLongValue)
			}
		case line[0] == '[' && end > 1:
			name := line[1:end]
			if _, known := sections[name]; !known {
				sections[name] = Section{Pos: pos, Values: map[string]string{}}
			}
			values, key = sections[name].Values, ""
		case separator <= 0:
			return fmt.Errorf("%s: expected [section] or key = value, not %.40q", pos, line)
		case values == nil:
			return fmt.Errorf("%s: a [section] line must come before the first key", pos)
		default:
			key, keyIndent = strings.ToLower(strings.TrimSpace(line[:separator])), indent
			values[key] = strings.TrimSpace(line[separator+1:])
		}
	}
	return nil
}
