// Package compare says how two built packages differ.
package compare

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Difference is one file, or one value of the metadata, that is not the same.
type Difference struct {
	// Path is absolute for a file, and otherwise a name in /var/db/pkg.
	Path string `json:"path"`
	What string `json:"what"`
}

// Packages lists the differences from a to b. Times are no difference, and nor
// are the ignored names of the metadata.
func Packages(ctx context.Context, s artifacts.Store, a, b protocol.Package, ignored ...string) ([]Difference, error) {
	before, err := describe(ctx, s, a)
	if err != nil {
		return nil, err
	}
	after, err := describe(ctx, s, b)
	if err != nil {
		return nil, err
	}
	all := maps.Clone(before)
	maps.Copy(all, after)
	var list []Difference
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if what := before[name].against(after[name]); what != "" && !slices.Contains(ignored, name) {
			list = append(list, Difference{Path: name, What: what})
		}
	}
	return list, nil
}

// thing is a file or a value. The zero value is one that is not there.
type thing struct {
	kind, mode, owner, target, xattrs string
	content                           digest.Digest
	size                              int64
	// text is a value of the metadata.
	text string
}

func (t thing) against(u thing) string {
	switch {
	case t == u:
		return ""
	case t.kind == "":
		return strings.TrimSpace("only in the second " + u.text)
	case u.kind == "":
		return strings.TrimSpace("only in the first " + t.text)
	case t.kind == valueKind && u.kind == valueKind:
		return Words(t.text, u.text)
	}
	var parts []string
	for _, field := range [][3]string{{"kind", t.kind, u.kind}, {"mode", t.mode, u.mode}, {"owner", t.owner, u.owner}, {"link target", t.target, u.target}} {
		if field[1] != field[2] {
			parts = append(parts, fmt.Sprintf("%s %s became %s", field[0], field[1], field[2]))
		}
	}
	if t.xattrs != u.xattrs {
		parts = append(parts, "extended attributes")
	}
	if t.content != u.content {
		parts = append(parts, fmt.Sprintf("%s (%d bytes, then %d)", contentDiffers, t.size, u.size))
	}
	return strings.Join(parts, "; ")
}

const (
	valueKind = "value"
	// contentDiffers is the last thing that a Difference lists.
	contentDiffers = "content"
)

// Words shows the words that went from a value and those that came, or both
// values where none did.
func Words(before, after string) string {
	only := func(value, other string) string {
		others := strings.Fields(other)
		return strings.Join(slices.DeleteFunc(strings.Fields(value), func(word string) bool { return slices.Contains(others, word) }), " ")
	}
	switch went, came := only(before, after), only(after, before); {
	case went != "" && came != "":
		return went + " became " + came
	case went != "":
		return "removed " + went
	case came != "":
		return "added " + came
	default:
		return fmt.Sprintf("%q became %q", before, after)
	}
}

// incidental values say when and how a package was built, or follow from its files.
var incidental = []string{"BUILD_TIME", "FEATURES", "KEYWORDS", "SIZE", "environment.bz2"}

func describe(ctx context.Context, s artifacts.Store, p protocol.Package) (map[string]thing, error) {
	record, err := artifacts.GetDocument[artifacts.Metadata](ctx, s, p.Metadata)
	if err != nil {
		return nil, err
	}
	things := map[string]thing{}
	for name, value := range record {
		if !slices.Contains(incidental, name) {
			things[name] = thing{kind: valueKind, text: strings.TrimSpace(string(value))}
		}
	}
	return things, s.ReadBlob(ctx, p.Image, func(packed io.Reader) error {
		plain, err := archive.Decompress(ctx, packed)
		if err != nil {
			return err
		}
		defer plain.Close()
		return addFiles(things, tar.NewReader(plain))
	})
}

var kinds = map[byte]string{tar.TypeReg: "file", tar.TypeDir: "directory", tar.TypeSymlink: "symbolic link", tar.TypeLink: "hard link"}

func addFiles(things map[string]thing, image *tar.Reader) error {
	for {
		h, err := image.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		sum := digest.New()
		if _, err := io.Copy(sum, image); err != nil {
			return err
		}
		t := thing{
			kind: cmp.Or(kinds[h.Typeflag], "special file"), mode: fmt.Sprintf("%04o", h.Mode&0o7777), owner: fmt.Sprint(h.Uid, ":", h.Gid),
			target: h.Linkname, content: sum.Digest(), size: h.Size,
		}
		for _, key := range slices.Sorted(maps.Keys(h.PAXRecords)) {
			if strings.HasPrefix(key, "SCHILY.") {
				t.xattrs += fmt.Sprintf("%q=%q ", key, h.PAXRecords[key])
			}
		}
		things[path.Clean("/"+strings.TrimPrefix(h.Name, gpkg.ImagePrefix))] = t
	}
}

// OnlyContent reports whether nothing but a file's bytes differs.
func (d Difference) OnlyContent() bool { return strings.HasPrefix(d.What, contentDiffers) }
