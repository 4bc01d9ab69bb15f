package index

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/textfile"
)

const (
	// Name is the index's file name in a binhost.
	Name = "Packages"

	formatVersion = "0"
)

// Index is a header and the packages. Each package's entry is whole: it has
// also the fields that the file leaves to defaults or to the header.
type Index struct {
	Header   Entry
	Packages []Entry
}

// Parse reads an index, and refuses one that lacks packages which its header counts.
func Parse(data []byte) (*Index, error) {
	text, err := textfile.Clean(Name, data)
	if err != nil {
		return nil, err
	}
	index := &Index{}
	stanza, start, number := Entry{}, 0, 0
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSpace(line); line == "" {
			if err := index.add(stanza); err != nil {
				return nil, textfile.Pos{File: Name, Line: start}.Wrap(err)
			}
			stanza = make(Entry, len(stanza))
			continue
		}
		name, value, ok := strings.Cut(line, ":")
		if !ok || !Field(name).valid() {
			return nil, textfile.Pos{File: Name, Line: number}.Wrap(fmt.Errorf("%.40q is not FIELD: value", line))
		}
		if len(stanza) == 0 {
			start = number
		}
		stanza[Field(name)] = strings.TrimSpace(value)
	}
	if err := index.add(stanza); err != nil {
		return nil, textfile.Pos{File: Name, Line: start}.Wrap(err)
	}
	if err := index.check(); err != nil {
		return nil, textfile.Pos{File: Name}.Wrap(err)
	}
	return index, nil
}

// ParseHeader reads only the header of an index. It passes over what is damaged.
func ParseHeader(data []byte) Entry {
	header := Entry{}
	text, _, _ := bytes.Cut(data, []byte("\n\n"))
	for line := range strings.Lines(string(text)) {
		if name, value, ok := strings.Cut(line, ":"); ok {
			header[Field(name)] = strings.TrimSpace(value)
		}
	}
	return header
}

func (x *Index) add(stanza Entry) error {
	switch {
	case len(stanza) == 0:
	case x.Header == nil:
		x.Header = stanza
	case stanza[CPV] == "":
		return errors.New("this package has no CPV")
	default:
		stanza.complete(implied(x.Header))
		x.Packages = append(x.Packages, stanza)
	}
	return nil
}

func (x *Index) check() error {
	if x.Header == nil || x.Header[CPV] != "" {
		return errors.New("the header is missing")
	}
	if version := x.Header[Version]; version != "" && version != formatVersion {
		return fmt.Errorf("format version %s is not supported (known: %s)", version, formatVersion)
	}
	if count := x.Header[Count]; count != "" && count != strconv.Itoa(len(x.Packages)) {
		return fmt.Errorf("the header counts %s packages, and %d follow", count, len(x.Packages))
	}
	return nil
}

// Marshal writes the index with its packages and fields in a fixed order. It
// leaves out a field whose name the format cannot hold.
func (x *Index) Marshal() []byte {
	header := Entry{}
	maps.Copy(header, x.Header)
	header[Version], header[Count] = formatVersion, strconv.Itoa(len(x.Packages))

	var out bytes.Buffer
	header.writeTo(&out, nil)
	omit := implied(header)
	for _, entry := range slices.SortedStableFunc(slices.Values(x.Packages), compare) {
		entry.writeTo(&out, omit)
	}
	return out.Bytes()
}

// compare orders by the CPV's text, as Portage does, and then by BUILD_ID as a number.
func compare(a, b Entry) int {
	if order := cmp.Compare(a[CPV], b[CPV]); order != 0 {
		return order
	}
	return cmp.Or(len(a[BuildID])-len(b[BuildID]), cmp.Compare(a[BuildID], b[BuildID]), cmp.Compare(a[Path], b[Path]))
}

func (e Entry) writeTo(out *bytes.Buffer, omit Entry) {
	fields := slices.AppendSeq(make([]Field, 0, len(e)), maps.Keys(e))
	slices.Sort(fields)
	for _, field := range fields {
		if value := oneLine(e[field]); value != "" && value != omit[field] && field.valid() {
			out.WriteString(string(field))
			out.WriteString(": ")
			out.WriteString(value)
			out.WriteByte('\n')
		}
	}
	out.WriteByte('\n')
}
