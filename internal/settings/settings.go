// Package settings fills in the flags that a command line left out: from
// ROOKERY_* variables, and else from rookery.yaml, whose keys are the flags' names.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/rookery-farm/rookery/internal/suggest"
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
	line   int
	order  []string
	values map[string]*yaml.Node
	// topKeys are those that the top level may have.
	topKeys []string
}

// Read reads a file, whose keys must be among known.
func Read(path string, known []string) (File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return File{}, err
	}
	top, err := parse(path, text)
	if top == nil {
		return File{}, err
	}
	file := File{path: path, topKeys: known}
	return file.mapping(top, file.among(known))
}

func (f File) among(known []string) func(string) error {
	return func(key string) error {
		switch {
		case slices.Contains(known, key):
			return nil
		case slices.Contains(f.topKeys, key):
			return fmt.Errorf("%s cannot be set here; it belongs at the top level of the file", key)
		}
		return fmt.Errorf("unknown setting %q%s", key, suggest.Hint(key, known))
	}
}

// mapping reads a node of the file, whose keys must pass check.
func (f File) mapping(node *yaml.Node, check func(key string) error) (File, error) {
	node = resolved(node)
	m := File{path: f.path, line: node.Line, values: map[string]*yaml.Node{}, topKeys: f.topKeys}
	if node.Kind != yaml.MappingNode && node.Tag != "!!null" {
		return m, f.at(node).Wrap(errors.New("expected lines of the form `name: value`"))
	}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0]
		if err := check(key.Value); err != nil {
			return m, f.at(key).Wrap(err)
		}
		if m.values[key.Value] != nil {
			return m, f.at(key).Wrap(fmt.Errorf("%s is set twice", key.Value))
		}
		m.values[key.Value], m.order = resolved(pair[1]), append(m.order, key.Value)
	}
	return m, nil
}

func resolved(node *yaml.Node) *yaml.Node { return cmp.Or(node.Alias, node) }

// Section is a named group of settings, such as one target.
type Section struct {
	Name string
	File
}

// Sections reads the groups under a key. Their names must pass checkName, and
// their own keys be among known.
func (f File) Sections(key string, checkName func(string) error, known []string) ([]Section, error) {
	if !f.Has(key) {
		return nil, nil
	}
	all, err := f.mapping(f.values[key], checkName)
	var sections []Section
	for _, name := range all.order {
		if err == nil {
			var file File
			file, err = f.mapping(all.values[name], f.among(known))
			sections = append(sections, Section{Name: name, File: file})
		}
	}
	return sections, err
}

// Has reports whether a key is set.
func (f File) Has(key string) bool { return f.values[key] != nil }

// Pos is where the settings start.
func (f File) Pos() textfile.Pos { return textfile.Pos{File: f.path, Line: f.line} }

// Set gives a flag the value of its key, which must be set.
func (f File) Set(flag *pflag.Flag) error { return f.set(flag, f.values[flag.Name]) }

func (f File) at(node *yaml.Node) textfile.Pos { return textfile.Pos{File: f.path, Line: node.Line} }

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
		if item = resolved(item); item.Tag == "!!null" {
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
	if _, isPath := flag.Annotations[pathMark]; isPath && isRelative(value) {
		return filepath.Join(filepath.Dir(f.path), value)
	}
	return value
}

// ForFile turns a flag's value into what means the same in the file at path.
func ForFile(path string, flag *pflag.Flag, value string) string {
	_, isPath := flag.Annotations[pathMark]
	if dir, err := os.Getwd(); err == nil && (isPath && isRelative(value) && filepath.Dir(path) != "." || !isPath && isDotted(value)) {
		return filepath.Join(dir, value)
	}
	return value
}

// isDotted finds a path in a flag that also takes names, as --profile does.
func isDotted(value string) bool {
	return strings.HasPrefix(value, "./") || strings.HasPrefix(value, "../")
}

// isRelative tells a relative path from a URL and from git's USER@HOST:PATH.
// A digest or an image's name may follow the path, with a colon of its own.
func isRelative(value string) bool {
	path, _, _ := strings.Cut(value, "#")
	for _, hash := range []string{"@sha256:", "@sha512:", "@blake2b:"} {
		path, _, _ = strings.Cut(path, hash)
	}
	return path != "" && !filepath.IsAbs(path) && !strings.Contains(path, ":")
}
