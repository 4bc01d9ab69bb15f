package metadata

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator"
	"github.com/rookery-farm/rookery/internal/textfile"
)

var (
	errCRLF = errors.New("the file has CRLF line endings, which bash cannot read; save it with LF")
	errBOM  = errors.New("the file starts with a byte-order mark, which bash cannot read; save it without one")
)

// script is an ebuild or an eclass as it is on disk.
type script struct {
	path string
	text []byte
	sum  checksum
	// parse does its work once, and only if it is called.
	parse func() (*evaluator.Script, error)
}

// readScript refuses a file that an editor saved in a form that bash misreads.
// Cleaning it would not help, since clients run the file as it is.
func readScript(path string) (*script, error) {
	if err := checkLink(path); err != nil {
		return nil, err
	}
	text, err := textfile.ReadRaw(path)
	if err != nil {
		return nil, err
	}
	start := textfile.Pos{File: path, Line: 1}
	first, _, _ := bytes.Cut(text, []byte("\n"))
	switch {
	case bytes.IndexByte(text, 0) >= 0:
		_, err := textfile.Clean(path, text)
		return nil, err
	case bytes.HasPrefix(text, []byte("\ufeff")):
		return nil, start.Wrap(errBOM)
	case bytes.HasSuffix(first, []byte("\r")):
		return nil, start.Wrap(errCRLF)
	}
	parse := sync.OnceValues(func() (*evaluator.Script, error) { return evaluator.Parse(path, text) })
	return &script{path: path, text: text, sum: checksumOf(text), parse: parse}, nil
}

// checkLink lets a script be a link only to another of its kind, so that a
// repository cannot have a secret of the machine sourced.
func checkLink(path string) error {
	if info, err := os.Lstat(path); err != nil || info.Mode()&fs.ModeSymlink == 0 {
		return err
	}
	target, err := filepath.EvalSymlinks(path)
	if err == nil && filepath.Ext(target) != filepath.Ext(path) {
		err = fmt.Errorf("it is a link to %s, which is no %s file", target, filepath.Ext(path))
	}
	if err != nil {
		return textfile.Pos{File: path}.Wrap(err)
	}
	return nil
}

// checkLineEnds finds a CRLF in a file whose first lines have none.
func (s *script) checkLineEnds() error {
	before, _, found := bytes.Cut(s.text, []byte("\r\n"))
	if !found {
		return nil
	}
	return textfile.Pos{File: s.path, Line: 1 + bytes.Count(before, []byte("\n"))}.Wrap(errCRLF)
}

// declaredEAPI reads the EAPI from the first line that is neither blank nor a
// comment, without running anything (PMS 7.3.1).
func (s *script) declaredEAPI() (*eapi.EAPI, error) {
	pos, name := textfile.Pos{File: s.path}, ""
	for line := range bytes.Lines(s.text) {
		pos.Line++
		line = bytes.Trim(line, " \t\n")
		if len(line) == 0 || line[0] == '#' {
			continue
		}
		if line[len(line)-1] == '\r' {
			return nil, pos.Wrap(errCRLF)
		}
		name = assignedEAPI(string(line))
		break
	}
	e, err := eapi.Parse(name)
	if err != nil {
		return nil, pos.Wrap(err)
	}
	return e, nil
}

// assignedEAPI is the value in a line of the form EAPI=8, or "" for any other.
func assignedEAPI(line string) string {
	value, ok := strings.CutPrefix(line, "EAPI=")
	if !ok {
		return ""
	}
	if end := strings.IndexAny(value, " \t"); end >= 0 {
		if !strings.HasPrefix(strings.TrimLeft(value[end:], " \t"), "#") {
			return ""
		}
		value = value[:end]
	}
	if n := len(value); n >= 2 && value[0] == value[n-1] && (value[0] == '"' || value[0] == '\'') {
		value = value[1 : n-1]
	}
	const allowed = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+_.-"
	if strings.Trim(value, allowed) != "" {
		return ""
	}
	return value
}

// Declared reads an ebuild's text and the EAPI that it declares, without sourcing it.
func Declared(path string) ([]byte, *eapi.EAPI, error) {
	s, err := readScript(path)
	if err != nil {
		return nil, nil, err
	}
	e, err := s.declaredEAPI()
	return s.text, e, err
}
