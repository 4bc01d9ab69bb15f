// Package distfiles turns SRC_URI into a list of files, and gets each of them,
// checked against its Manifest entry.
package distfiles

import (
	"errors"
	"fmt"
	"strings"
)

// File is a source, and all that is needed to get it.
type File struct {
	Name   string            `json:"name"`
	Size   int64             `json:"size"`
	Hashes map[string]string `json:"hashes"` // the Manifest's, such as BLAKE2B, in hexadecimal
	// URIs are tried in order. One of the form layout+DIR names a Gentoo mirror's
	// directory, a URL or a path, whose layout.conf says where the file is.
	URIs []string `json:"uris,omitempty"`
	// Restricted is set under RESTRICT=fetch if no URI lifts it. When such a file
	// cannot be had, pkg_nofetch tells the user how to get it.
	Restricted bool `json:"restricted,omitempty"`
}

const layoutPrefix = "layout+"

// A source that cannot be had is one of these errors, and another machine would
// fare no better. Any other error is a failure of the machine or the store.
var (
	ErrUnavailable = errors.New("not available")
	ErrChecksum    = errors.New("does not match the Manifest")
)

func (f File) check() error {
	if f.Name == "" || f.Name == "." || f.Name == ".." || strings.ContainsAny(f.Name, "/\x00") {
		return fmt.Errorf("%q cannot be the name of a source file", f.Name)
	}
	if f.Size < 0 {
		return fmt.Errorf("the Manifest gives %s a negative size", f.Name)
	}
	return f.checkHashes()
}

// sourceError is a failure of one place to give a file. Others may still have it.
type sourceError struct {
	place     string
	cause     error
	transient bool // another try at this place may succeed
}

func (e *sourceError) Error() string { return e.place + ": " + e.cause.Error() }

// missingError says why no place gave a file.
type missingError struct {
	file     File
	offline  bool
	failures []*sourceError
}

func (e *missingError) Unwrap() error {
	for _, failure := range e.failures {
		if errors.Is(failure.cause, ErrChecksum) {
			return ErrChecksum
		}
	}
	return ErrUnavailable
}

func (e *missingError) Error() string {
	text := e.file.Name + ": " + e.Unwrap().Error()
	switch {
	case e.file.Restricted:
		text += "; RESTRICT=fetch forbids downloading it, so put it in a distdir by hand"
	case e.offline:
		text += "; no distdir and no store has a good copy, and this run is offline"
	case len(e.file.URIs) == 0:
		text += "; no distdir and no store has a good copy, and it has no URL"
	}
	for _, failure := range e.failures {
		text += "\n  " + failure.Error()
	}
	return text
}
