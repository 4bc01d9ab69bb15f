package metadata

import (
	"cmp"
	"errors"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// inheritedVariable names every eclass that was sourced.
const inheritedVariable = "INHERITED"

// request is an ebuild that has to be sourced.
type request struct {
	Ebuild
	file *script
	eapi *eapi.EAPI
}

// absolute is the name by which a sourced ebuild knows a file.
func absolute(path string) string {
	abs, _ := filepath.Abs(path) // fails only without a working directory
	return cmp.Or(abs, path)
}

func (r request) vars() map[string]string { return shell.GlobalVars(r.CPV, r.eapi, absolute(r.Path)) }

// evaluate's error only says why the ebuild is one for bash.
func (l *Loader) evaluate(r request) (entry, error) {
	parsed, err := r.file.parse()
	if err != nil {
		return entry{}, err
	}
	names := []string{inheritedVariable}
	for _, key := range keys() {
		names = append(names, string(key))
	}
	variables, err := l.evaluator.Evaluate(evaluator.Ebuild{
		Script: parsed, EAPI: r.eapi, Vars: r.vars(),
		Eclass: func(name string) (*evaluator.Script, error) {
			eclass, err := l.eclasses.find(r.Repo, name)
			if err != nil {
				return nil, err
			}
			return eclass.parse()
		},
	}, names)
	if err != nil {
		return entry{}, err
	}
	return l.newEntry(r, variables)
}

// newEntry makes an entry of the variables that sourcing left.
func (l *Loader) newEntry(r request, variables map[string]string) (entry, error) {
	e := entry{values: make(map[Key]string, len(variables)), ebuild: r.file.sum, eclasses: map[string]checksum{}}
	whole := textfile.Pos{File: r.Path}
	for _, key := range keys() {
		value := normalise(variables[string(key)])
		if strings.Contains(value, "\r") {
			return entry{}, cmp.Or(r.file.checkLineEnds(), whole.Wrap(errors.New(string(key)+" holds a carriage return")))
		}
		if value != "" {
			e.values[key] = value
		}
	}
	if e.values[EAPI] != r.eapi.String() {
		return entry{}, whole.Wrap(errors.New("sourcing it changed its EAPI"))
	}
	for name := range strings.FieldsSeq(variables[inheritedVariable]) {
		eclass, err := l.eclasses.find(r.Repo, name)
		if err != nil {
			return entry{}, whole.Wrap(err)
		}
		e.eclasses[name] = eclass.sum
	}
	return e, nil
}

// normalise leaves one space between words, and like Portage replaces what is not UTF-8.
func normalise(value string) string {
	text := make([]byte, 0, len(value))
	for _, b := range []byte(value) {
		if b != ' ' && b != '\t' && b != '\n' {
			text = append(text, b)
		} else if len(text) > 0 && text[len(text)-1] != ' ' {
			text = append(text, ' ')
		}
	}
	value = strings.TrimSuffix(string(text), " ")
	if !utf8.ValidString(value) {
		return string([]rune(value))
	}
	return value
}
