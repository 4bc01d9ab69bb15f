package logview

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	// Window is the most lines that are shown at once.
	Window = 500
	// maxShown is how many bytes of a line are shown.
	maxShown = 4 << 10
	// maxLine is the length at which a line without an end counts as two.
	maxLine = 64 << 10
)

// Source reads a log from an offset to what is, for now, its end.
type Source func(offset int64) (io.Reader, error)

// Index is what one pass over a log has learnt. Lines are numbered from 1. The
// zero value has read nothing. It is not safe for concurrent use.
type Index struct {
	// starts has the offset of every Window-th line.
	starts []int64
	// lines and size leave out the rest, which is a line that may still grow.
	lines      int
	size, rest int64
	complete   bool
	first      finder
}

// Line is one line, fit to read.
type Line struct {
	Number int
	Text   string
	Error  bool
}

// Lines counts the lines.
func (x *Index) Lines() int { return x.lines + int(min(x.rest, 1)) }

// Size counts the bytes.
func (x *Index) Size() int64 { return x.size + x.rest }

// FirstError is the line that best explains a failure, or 0.
func (x *Index) FirstError() int { return x.first.line }

// Extend reads what the log has gained. complete says that it will gain no more.
func (x *Index) Extend(log Source, complete bool) error {
	if x.complete {
		return nil
	}
	x.rest = 0
	err := eachLine(log, x.size, func(line []byte, whole bool) bool {
		if x.lines == len(x.starts)*Window {
			x.starts = append(x.starts, x.size)
		}
		if !whole && !complete {
			x.rest = int64(len(line))
			return false
		}
		x.lines, x.size = x.lines+1, x.size+int64(len(line))
		x.first.see(x.lines, line)
		return true
	})
	x.complete = complete && err == nil
	return err
}

// Read gives a Window of lines from a given one on.
func (x *Index) Read(log Source, from int) (lines []Line, _ error) {
	err := x.from(log, from, func(number int, raw []byte) bool {
		raw = bytes.TrimSuffix(raw, []byte("\n"))
		line := Line{Number: number, Text: Text(string(raw))}
		if more := len(line.Text) - maxShown; more > 0 {
			line.Text = fmt.Sprintf("%s … %d more bytes", strings.ToValidUTF8(line.Text[:maxShown], ""), more)
		}
		severity, _ := judge(raw)
		line.Error = severity >= summary || number == x.first.line
		lines = append(lines, line)
		return len(lines) < Window
	})
	return lines, err
}

// Find gives the first line from a given one on that has a text, or 0.
func (x *Index) Find(log Source, from int, text string) (found int, _ error) {
	wanted := []byte(text)
	err := x.from(log, from, func(number int, raw []byte) bool {
		if bytes.IndexByte(raw, '\x1b') >= 0 {
			raw = []byte(Text(string(raw)))
		}
		if bytes.Contains(raw, wanted) {
			found = number
		}
		return found == 0
	})
	return found, err
}

func (x *Index) from(log Source, first int, each func(number int, raw []byte) bool) error {
	if first = max(first, 1); first > x.Lines() {
		return nil
	}
	start := (first - 1) / Window
	number := start * Window
	return eachLine(log, x.starts[start], func(raw []byte, _ bool) bool {
		number++
		return number < first || each(number, raw) && number < x.Lines()
	})
}

// eachLine passes on lines, with their ends, while each returns true. The last may not be whole.
func eachLine(log Source, offset int64, each func(line []byte, whole bool) bool) error {
	r, err := log(offset)
	if err != nil {
		return err
	}
	for in := bufio.NewReaderSize(r, maxLine); ; {
		line, err := in.ReadSlice('\n')
		ended := errors.Is(err, io.EOF)
		if err != nil && !ended && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		if len(line) == 0 || !each(line, !ended) || ended {
			return nil
		}
	}
}
