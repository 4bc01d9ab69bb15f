package layers

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// download unpacks a built package's image, and returns its record.
func (a *Assembler) download(ctx context.Context, m protocol.Member, image string) (artifacts.Metadata, error) {
	record, err := artifacts.GetDocument[artifacts.Metadata](ctx, a.Store, m.Metadata)
	if err != nil {
		return nil, err
	}
	if !m.Stamps.IsZero() {
		stamps, err := artifacts.GetDocument[artifacts.Metadata](ctx, a.Store, m.Stamps)
		if err != nil {
			return nil, err
		}
		maps.Copy(record, stamps)
		maps.DeleteFunc(record, func(_ string, value []byte) bool { return len(value) == 0 })
	}
	return record, a.Store.ReadBlob(ctx, m.Image, func(r io.Reader) error {
		return archive.Unpack(ctx, r, image, archive.Options{Prefix: gpkg.ImagePrefix})
	})
}

// extract makes an image of a package that is installed in a root of the base,
// and returns its record.
func (a *Assembler) extract(m protocol.Member, root, image string) (artifacts.Metadata, error) {
	v := view{base: a.BaseDir, root: root}
	top, err := v.dir(root)
	if err != nil {
		return nil, err
	}
	found, err := vdb.Open(filepath.Join(v.base, top)).Named(m.CPV.Name)
	for _, p := range found {
		if p.CPV == m.CPV {
			err = errors.Join(err, copyContents(p, v, image))
		}
	}
	if err != nil {
		return nil, err
	}
	dir, err := v.dir(path.Join(root, vdb.Dir, m.CPV.String()))
	if err != nil {
		return nil, err
	}
	return readRecord(filepath.Join(v.base, dir))
}

func readRecord(dir string) (artifacts.Metadata, error) {
	files, err := os.ReadDir(dir)
	record := artifacts.Metadata{}
	for _, f := range files {
		if err == nil && f.Type().IsRegular() && f.Name() != "CONTENTS" {
			record[f.Name()], err = os.ReadFile(filepath.Join(dir, f.Name()))
		}
	}
	if record["environment.bz2"] == nil {
		record.Set("DEFINED_PHASES", "-") // the code is lost
	}
	return record, err
}

// copyContents copies those of a package's files that are still there.
func copyContents(p *vdb.Package, v view, image string) error {
	entries, err := p.Contents()
	if err != nil {
		return err
	}
	t := &tree{dir: image, base: image, dirs: map[string]bool{"/": true}}
	var files []item
	for _, e := range entries {
		name, locate := path.Clean(e.Path), v.file
		if e.Kind == vdb.Directory {
			locate = v.dir
		}
		found, err := locate(path.Join(v.root, name))
		if err != nil {
			return err
		}
		if host := filepath.Join(v.base, found); e.Kind == vdb.Directory {
			err = t.mkdir(name, host)
		} else {
			err, files = t.mkdir(path.Dir(name), ""), append(files, item{dest: name, host: host})
		}
		if err != nil {
			return err
		}
	}
	copies := rootfs.Copier{}
	for _, it := range files {
		if err := copies.Copy(it.host, filepath.Join(image, it.dest)); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return nil
}
