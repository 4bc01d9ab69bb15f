package binhost

import (
	"context"
	"crypto/md5"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/artifacts/xpak"
	"github.com/rookery-farm/rookery/internal/digest"
)

// errTaken says that another package's file has the name.
var errTaken = errors.New("the build ID is taken")

func (f Format) suffix() string {
	if f == XPAK {
		return xpak.Suffix
	}
	return gpkg.Suffix
}

func isPackage(name string) bool {
	return strings.HasSuffix(name, gpkg.Suffix) || strings.HasSuffix(name, xpak.Suffix)
}

// stamped is the metadata that an entry is published with.
func (b Binhost) stamped(ctx context.Context, e *Entry, stamps artifacts.Metadata) (artifacts.Metadata, error) {
	built, err := artifacts.GetDocument[artifacts.Metadata](ctx, b.Store, e.Metadata)
	if err != nil {
		return nil, err
	}
	record := artifacts.Metadata{}
	for _, layer := range []artifacts.Metadata{built, stamps} {
		for _, name := range slices.Sorted(maps.Keys(layer)) {
			value := layer[name]
			if strings.HasSuffix(name, ".ebuild") {
				name = e.CPV.PF() + ".ebuild"
			}
			if record[name] = value; len(value) == 0 {
				delete(record, name)
			}
		}
	}
	// Whatever a worker says, it can stand only for the package that it was given.
	record.Set("CATEGORY", e.CPV.Category)
	record.Set("PF", e.CPV.PF())
	return record, nil
}

// write stores a package's file under the first free build ID after *id, and leaves that in *id.
func (w *writer) write(ctx context.Context, p pending, id *int) (err error) {
	stamps := p.unsaved
	if stamps == nil {
		stamps, err = artifacts.GetDocument[artifacts.Metadata](ctx, w.Store, p.Stamps)
	} else {
		p.Stamps, err = artifacts.PutDocument(ctx, w.Store, stamps)
	}
	if err != nil {
		return err
	}
	record, err := w.stamped(ctx, &p.Entry, stamps)
	if err != nil {
		return err
	}
	record.Set(string(index.BuildTime), strconv.FormatInt(p.time, 10))
	for err = errTaken; errors.Is(err, errTaken); {
		*id++
		record.Set(string(index.BuildID), strconv.Itoa(*id))
		err = w.writeAs(ctx, p, record)
	}
	return err
}

func (w *writer) writeAs(ctx context.Context, p pending, record artifacts.Metadata) error {
	spool, err := artifacts.NewSpool(w.TempDir)
	if err != nil {
		return err
	}
	defer spool.Close()
	name := p.CPV.PF() + "-" + record.Get(string(index.BuildID))
	built, md5Sum, sha1Sum := time.Unix(p.time, 0), md5.New(), sha1.New()
	err = w.Store.ReadBlob(ctx, p.Image, func(image io.Reader) error {
		return w.pack(ctx, io.MultiWriter(spool, md5Sum, sha1Sum), gpkg.Package{Name: name, Metadata: record, Image: image, ImageSize: p.ImageSize, Time: built})
	})
	if err != nil {
		return err
	}
	file := index.File{
		Path: path.Join(p.CPV.Name.String(), name+w.format.suffix()), Size: spool.Blob().Size, Modified: built,
		MD5: hex.EncodeToString(md5Sum.Sum(nil)), SHA1: hex.EncodeToString(sha1Sum.Sum(nil)),
	}
	_, err = w.Store.Put(ctx, w.key(file.Path), spool.Content(), store.Condition{Absent: true})
	if errors.Is(err, store.ErrConflict) {
		err = w.checkSame(ctx, file.Path, spool.Blob())
	}
	if err == nil {
		p.Listed, p.File = index.NewEntry(record, file), spool.Blob().Digest
	}
	return err
}

func (w *writer) pack(ctx context.Context, out io.Writer, p gpkg.Package) error {
	if w.format == XPAK {
		return xpak.Write(ctx, out, p.Metadata, p.Image, gpkg.ImagePrefix)
	}
	if w.secret != nil {
		p.Signer = w.secret.At(p.Time)
	}
	return gpkg.Write(out, p)
}

// checkSame accepts a file that an interrupted publisher has written already.
func (b Binhost) checkSame(ctx context.Context, path string, want artifacts.Blob) error {
	found, err := b.sumFile(ctx, path, func(io.Reader) {})
	if err == nil && found != want {
		return errTaken
	}
	return err
}

// sumFile reads a file of the binhost, and lets look read along.
func (b Binhost) sumFile(ctx context.Context, path string, look func(io.Reader)) (artifacts.Blob, error) {
	object, err := b.Store.Get(ctx, b.key(path))
	if err != nil {
		return artifacts.Blob{}, err
	}
	defer object.Close()
	sum := digest.New()
	look(io.TeeReader(object, sum))
	_, err = io.Copy(sum, object)
	return artifacts.Blob{Digest: sum.Digest(), Size: object.Size}, err
}
