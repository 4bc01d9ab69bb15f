package conffile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// maxSourced bounds the source commands that one Read follows.
const maxSourced = 1000

// Vars maps the names of variables to their values.
type Vars map[string]string

// Words splits a variable's value at white space.
func (v Vars) Words(name string) []string { return strings.Fields(v[name]) }

// VarReader reads files of assignments, such as make.conf. They look like
// shell scripts, but mean what Portage takes them for, and nothing is run.
type VarReader struct {
	// Scope is what $NAME expands from. Every assignment is added to it.
	Scope Vars
	// Root is the configuration root, for the absolute paths of source.
	Root string
	Warn Warn
	// Inspect, unless nil, sees each assignment.
	Inspect func(pos textfile.Pos, name, value string)
}

// Read returns the variables that a file or a folder assigns.
func (r VarReader) Read(path string) (Vars, error) {
	run := varRun{VarReader: r, assigned: Vars{}}
	return run.assigned, eachText(path, run.file)
}

// Parse returns the variables that a text assigns. path is for messages.
func (r VarReader) Parse(path, text string) (Vars, error) {
	run := varRun{VarReader: r, assigned: Vars{}}
	return run.assigned, run.file(path, text)
}

type varRun struct {
	VarReader

	assigned Vars
	open     []string // the files that are being read, outermost first
	sourced  int
}

func (r *varRun) file(path, text string) error {
	r.open = append(r.open, path)
	defer func() { r.open = r.open[:len(r.open)-1] }()
	lex := &lexer{text: text, rest: text, pos: textfile.Pos{File: path, Line: 1}}
	for lex.skipToStatement() {
		if err := r.statement(lex); err != nil {
			return err
		}
	}
	return nil
}

func (r *varRun) statement(lex *lexer) error {
	pos := lex.pos
	name := lex.name()
	switch {
	case name != "" && lex.equals():
		value, err := r.value(lex)
		r.assigned[name], r.Scope[name] = value, value
		if err == nil && r.Inspect != nil {
			r.Inspect(pos, name, value)
		}
		return err
	case name == "export":
		return nil
	case name == "source":
		path, err := r.value(lex)
		if err != nil {
			return err
		}
		return r.source(pos, path)
	case name != "" && strings.HasPrefix(lex.rest, "+="):
		return fmt.Errorf(`%s: += is not supported here; write %[2]s="${%[2]s} ..."`, pos, name)
	}
	found, _, _ := strings.Cut(name+lex.rest, "\n")
	if pasted := textfile.Pasted(lex.line()); pasted != "" {
		return fmt.Errorf("%s: %s", pos, pasted)
	}
	return fmt.Errorf(`%s: expected NAME="value", not %.40q; a value with spaces needs quotes`, pos, found)
}

func (r *varRun) value(lex *lexer) (string, error) {
	pos := lex.pos
	word, err := lex.word()
	if err != nil {
		return "", err
	}
	value, ok := expand(word, r.Scope)
	if !ok {
		r.Warn.At(pos, "only $NAME and ${NAME} are expanded; as in Portage, the whole value is taken as empty")
	}
	if len(value) > maxValue {
		return "", pos.Wrap(errLongValue)
	}
	return value, nil
}

func (r *varRun) source(pos textfile.Pos, path string) error {
	if filepath.IsAbs(path) {
		path = Rooted(r.Root, path)
	} else {
		path = filepath.Join(filepath.Dir(pos.File), path)
	}
	if i := slices.Index(r.open, path); i >= 0 {
		return fmt.Errorf("%s: a file sources itself: %s -> %s", pos, strings.Join(r.open[i:], " -> "), path)
	}
	if r.sourced++; r.sourced > maxSourced {
		return fmt.Errorf("%s: more than the limit of %d files are sourced", pos, maxSourced)
	}
	text, err := textfile.Read(path)
	if err != nil {
		return fmt.Errorf("%s: source: %w", pos, err)
	}
	return r.file(path, text)
}
