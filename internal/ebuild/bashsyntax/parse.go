// Package bashsyntax parses bash with mvdan.cc/sh, and repairs the places where
// that parser and bash disagree on code that ebuilds use. Every position in a
// tree is an offset into the source as it was given.
package bashsyntax

import (
	"bytes"
	"errors"
	"fmt"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/textfile"
)

const (
	// maxSize bounds a script, and so the depth of its tree.
	maxSize = 2 << 20
	// maxWork bounds the bytes parsed for one script, as each repair starts again.
	maxWork = 16 * maxSize
)

// Parse reads a script without its comments. path is for errors.
func Parse(path string, source []byte) (*syntax.File, error) {
	return parse(syntax.NewParser(), path, source)
}

// ParseWithComments is Parse, with the comments kept in the tree.
func ParseWithComments(path string, source []byte) (*syntax.File, error) {
	return parse(syntax.NewParser(syntax.KeepComments(true)), path, source)
}

func parse(parser *syntax.Parser, path string, source []byte) (*syntax.File, error) {
	if len(source) > maxSize {
		return nil, fmt.Errorf("%s: the script is larger than the limit of %d MiB", path, maxSize>>20)
	}
	text := &masked{source: source, text: source}
	text.hideForeignBytes()
	for work := len(source); ; work += len(source) {
		file, err := parser.Parse(bytes.NewReader(text.text), path)
		if err == nil {
			err = mend(file, text)
		}
		if err == nil {
			return file, nil
		}
		at, message := explain(err)
		if work > maxWork || !text.hideCause(int(at.Offset()), message) {
			return nil, textfile.Pos{File: path, Line: int(at.Line())}.Wrap(errors.New(message))
		}
	}
}

func explain(err error) (at syntax.Pos, message string) {
	if e, ok := errors.AsType[syntax.ParseError](err); ok {
		return e.Pos, e.Text
	}
	if e, ok := errors.AsType[syntax.LangError](err); ok {
		return e.Pos, "not bash: " + e.Feature
	}
	return syntax.Pos{}, err.Error()
}
