package dashboard

import (
	"archive/tar"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// maxListed bounds the memory of a listing, in bytes of names.
const maxListed = 32 << 20

// listing is what an image holds, other than directories.
type listing struct {
	files []installedFile
	// Count and Size are of all, also where files is cut short.
	Count int
	Size  int64
}

type installedFile struct {
	Path, Link, Mode string
	Size             int64
}

type filesView struct {
	*listing
	Entry  *binhost.Entry
	Target protocol.TargetName
	Filter string
	// Unlisted counts the files past maxListed.
	Unlisted int
	List     paged[installedFile]
}

func (s *server) filesPage(r *http.Request) (page, error) {
	name, err := nameIn(r)
	if err != nil {
		return page{}, err
	}
	v := filesView{Target: protocol.TargetName(r.FormValue("target")), Filter: strings.TrimSpace(r.FormValue("filter"))}
	stock, err := s.stock(r, v.Target)
	if err != nil {
		return page{}, err
	}
	for _, shelf := range stock.shelves {
		for _, e := range shelf.byName[name] {
			if version := r.FormValue("version"); version == "" || version == e.CPV.Version.String() && r.FormValue("variant") == e.Variant {
				v.Entry, v.Target = e, shelf.target
			}
		}
	}
	if v.Entry == nil && len(stock.Locked) > 0 {
		return page{}, errLocked
	}
	if v.Entry == nil {
		return page{}, missing("this build of %s is not in a current generation", name)
	}
	if v.listing, err = s.listings.get(r.Context(), v.Entry.Image, func(ctx context.Context) (*listing, error) {
		l := &listing{}
		return l, s.Farm.Store.ReadBlob(ctx, v.Entry.Image, func(image io.Reader) error { return l.read(ctx, image) })
	}); err != nil {
		return page{}, err
	}
	shown := v.files
	if v.Filter != "" {
		shown = slices.DeleteFunc(slices.Clone(shown), func(f installedFile) bool { return !hasFold(f.Path, v.Filter) })
	}
	v.List, v.Unlisted = paginate(r, shown), v.Count-len(v.files)
	return page{Title: "Files of " + v.Entry.Label(), Section: "packages", view: show("files", v)}, nil
}

func (l *listing) read(ctx context.Context, image io.Reader) error {
	stream, err := archive.Decompress(ctx, image)
	if err != nil {
		return err
	}
	defer stream.Close()
	for entries, names := tar.NewReader(stream), 0; ; {
		h, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if h.Typeflag == tar.TypeDir {
			continue
		}
		file := installedFile{Path: strings.TrimPrefix(h.Name, gpkg.ImagePrefix), Link: h.Linkname, Mode: h.FileInfo().Mode().String(), Size: h.Size}
		if h.Typeflag == tar.TypeLink {
			file.Link = strings.TrimPrefix(file.Link, gpkg.ImagePrefix)
		}
		l.Count, l.Size = l.Count+1, l.Size+h.Size
		if names += len(h.Name) + len(h.Linkname); names <= maxListed {
			l.files = append(l.files, file)
		}
	}
}
