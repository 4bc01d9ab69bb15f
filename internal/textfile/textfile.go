// Package textfile reads the text files that people write, however their
// editors saved them, and gives errors a file and a line.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"syscall"

	"github.com/rookery-farm/rookery/internal/barefile"
)

// MaxSize bounds any one file. The largest in ::gentoo are near 1 MiB.
const MaxSize = 16 << 20

// Pos is a place in a file. Line is 0 where the whole file is meant.
type Pos struct {
	File string
	Line int
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Wrap puts the position before an error.
func (p Pos) Wrap(err error) error { return fmt.Errorf("%s: %w", p, err) }

// ReadRaw returns the bytes of a regular file of at most MaxSize.
func ReadRaw(path string) ([]byte, error) {
	f, err := barefile.Open(path, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	stat, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case stat.Mode&syscall.S_IFMT == syscall.S_IFDIR:
		return nil, Pos{File: path}.Wrap(syscall.EISDIR)
	case stat.Size == 0:
		return nil, nil // also /dev/null, to which people link files they want empty
	case stat.Size > MaxSize:
		return nil, fmt.Errorf("%s: the file is larger than the limit of %d MiB", path, MaxSize>>20)
	}
	data := make([]byte, stat.Size)
	switch _, err := io.ReadFull(f, data); {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, Pos{File: path}.Wrap(io.ErrUnexpectedEOF)
	case err != nil:
		return nil, err
	}
	return data, nil
}

// Read returns a file's text, cleaned as Clean does it.
func Read(path string) (string, error) {
	data, err := ReadRaw(path)
	if err != nil {
		return "", err
	}
	return Clean(path, data)
}

// Clean drops a byte-order mark and turns CRLF into LF, or CR where a file has
// no LF at all. Bytes that are not UTF-8 pass through, so a Latin-1 comment
// does no harm. path is for errors.
func Clean(path string, data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		return "", Pos{File: path, Line: 1}.Wrap(errors.New("the file is UTF-16; save it as UTF-8"))
	}
	if i := bytes.IndexByte(data, 0); i >= 0 {
		pos := Pos{File: path, Line: 1 + bytes.Count(data[:i], []byte("\n"))}
		return "", pos.Wrap(errors.New("a NUL byte: the file is binary or UTF-16; save it as UTF-8"))
	}
	// Files that were joined have a mark at each seam.
	text := strings.ReplaceAll(strings.TrimLeft(string(data), "\ufeff"), "\n\ufeff", "\n")
	if !strings.Contains(text, "\n") {
		return strings.ReplaceAll(text, "\r", "\n"), nil
	}
	return strings.ReplaceAll(text, "\r\n", "\n"), nil
}

// Lines yields the words of each line that has any, without # comments.
func Lines(path, text string) iter.Seq2[Pos, []string] {
	return func(yield func(Pos, []string) bool) {
		pos := Pos{File: path}
		for line := range strings.Lines(text) {
			pos.Line++
			if words := strings.Fields(cutComment(line)); len(words) > 0 && !yield(pos, words) {
				return
			}
		}
	}
}

func cutComment(line string) string {
	for i := range len(line) {
		if line[i] == '#' && (i == 0 || line[i-1] == ' ' || line[i-1] == '\t') {
			return line[:i]
		}
	}
	return line
}
