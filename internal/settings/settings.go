// Package settings fills in the flags that a command line left out: from
// ROOKERY_* variables, and else from rookery.yaml, whose keys are the flags' names.
package settings

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// pathMark is the annotation of flags whose values are paths.
const pathMark = "rookery-path"

// MarkPaths says that in a file these flags' relative paths start at the file.
func MarkPaths(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		flags.Lookup(name).Annotations = map[string][]string{pathMark: nil}
	}
}

// File is the content of a rookery.yaml. The zero value is an empty one.
type File struct {
	path   string
	values map[string]*yaml.Node
}

// Read reads a file, whose keys must be among known.
func Read(path string, known []string) (File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return File{}, err
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(withoutBadComments(text)), &document); err != nil {
		return File{}, explainYAML(path, text, err)
	}
	f := File{path: path, values: map[string]*yaml.Node{}}
	if len(document.Content) == 0 || document.Content[0].Tag == "!!null" {
		return f, nil
	}
	top := document.Content[0]
	if top.Kind != yaml.MappingNode {
		return f, f.at(top).Wrap(errors.New("expected lines of the form `setting: value`"))
	}
	for pair := range slices.Chunk(top.Content, 2) {
		switch key := pair[0]; {
		case !slices.Contains(known, key.Value):
			return f, f.at(key).Wrap(fmt.Errorf("unknown setting %q%s", key.Value, Suggest(key.Value, known)))
		case f.values[key.Value] != nil:
			return f, f.at(key).Wrap(fmt.Errorf("%s is set twice", key.Value))
		default:
			f.values[key.Value] = pair[1]
		}
	}
	return f, nil
}

func (f File) at(node *yaml.Node) textfile.Pos { return textfile.Pos{File: f.path, Line: node.Line} }

// withoutBadComments drops bytes that are not UTF-8 from comments, where they do no harm.
func withoutBadComments(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		before, comment, found := strings.Cut(line, "#")
		if out.WriteString(before); found {
			out.WriteString("#" + strings.ToValidUTF8(comment, "?"))
		}
	}
	return out.String()
}

func explainYAML(path, text string, err error) error {
	pos := textfile.Pos{File: path}
	for line := range strings.Lines(withoutBadComments(text)) {
		pos.Line++
		if indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]; strings.Contains(indent, "\t") {
			return pos.Wrap(errors.New("YAML is indented with spaces, and this line has a tab"))
		}
		if line != strings.ToValidUTF8(line, "") {
			return pos.Wrap(errors.New("this line is not UTF-8; save the file as UTF-8"))
		}
	}
	pos.Line = 0
	cause := strings.TrimPrefix(err.Error(), "yaml: ")
	if _, scanErr := fmt.Sscanf(cause, "line %d:", &pos.Line); scanErr == nil {
		_, cause, _ = strings.Cut(cause, ": ")
	}
	return pos.Wrap(errors.New(cause))
}

// Suggest names the known word that a wrong one was likely meant to be, as an
// addition to a message, or gives "".
func Suggest(wrong string, known []string) string {
	distance := func(word string) int { return levenshtein.ComputeDistance(wrong, word) }
	if len(known) == 0 || len(wrong) > 100 {
		return ""
	}
	best := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	if distance(best) > max(2, len(wrong)/3) {
		return ""
	}
	return "; did you mean " + best + "?"
}

// Variable is the name of a flag's environment variable.
func Variable(flag string) string {
	return "ROOKERY_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// Apply sets each flag that was not given. A list in a variable has commas.
func (f File) Apply(flags *pflag.FlagSet) error {
	unset := map[string]*pflag.Flag{}
	flags.VisitAll(func(flag *pflag.Flag) {
		if !flag.Changed {
			unset[flag.Name] = flag
		}
	})
	for _, name := range slices.Sorted(maps.Keys(unset)) {
		var err error
		if value := os.Getenv(Variable(name)); value != "" {
			err = setFromVariable(unset[name], value)
		} else if node := f.values[name]; node != nil {
			err = f.set(unset[name], node)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func setFromVariable(flag *pflag.Flag, value string) (err error) {
	if list, ok := flag.Value.(pflag.SliceValue); ok {
		err = list.Replace(strings.Split(value, ","))
	} else {
		err = flag.Value.Set(value)
	}
	if err != nil {
		return fmt.Errorf("%s: %q is no %s: %w", Variable(flag.Name), value, flag.Value.Type(), err)
	}
	return nil
}

func (f File) set(flag *pflag.Flag, node *yaml.Node) error {
	items := []*yaml.Node{node}
	if _, list := flag.Value.(pflag.SliceValue); list && node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	for _, item := range items {
		if item.Tag == "!!null" {
			continue
		}
		if item.Kind != yaml.ScalarNode {
			return f.at(item).Wrap(fmt.Errorf("%s takes a plain value here", flag.Name))
		}
		if err := flag.Value.Set(f.value(flag, item)); err != nil {
			return f.at(item).Wrap(fmt.Errorf("%s: %q is no %s: %w", flag.Name, item.Value, flag.Value.Type(), err))
		}
	}
	return nil
}

func (f File) value(flag *pflag.Flag, item *yaml.Node) string {
	value := item.Value
	if truth := false; flag.Value.Type() == "bool" && item.Decode(&truth) == nil { // also yes, no, on and off
		return fmt.Sprint(truth)
	}
	if _, isPath := flag.Annotations[pathMark]; isPath && value != "" && !filepath.IsAbs(value) && !strings.Contains(value, "://") {
		return filepath.Join(filepath.Dir(f.path), value)
	}
	return value
}
