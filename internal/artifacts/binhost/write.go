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
	"strconv"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
)

// errTaken says that another package's file has the name.
var errTaken = errors.New("the build ID is taken")

// write stores a package's file under the first free build ID from first on.
func (b Binhost) write(ctx context.Context, p Package, first int) (index.Entry, error) {
	record, err := artifacts.GetDocument[artifacts.Metadata](ctx, b.Store, p.Metadata)
	if err != nil {
		return nil, err
	}
	if record == nil {
		record = artifacts.Metadata{}
	}
	maps.Copy(record, p.Stamps)
	maps.DeleteFunc(record, func(_ string, value []byte) bool { return len(value) == 0 })
	// Whatever a worker says, it can stand only for the package that it was given.
	record.Set("CATEGORY", p.CPV.Category)
	record.Set("PF", p.CPV.PF())
	for id := first; ; id++ {
		record.Set("BUILD_ID", strconv.Itoa(id))
		if entry, err := b.writeAs(ctx, p, record); !errors.Is(err, errTaken) {
			return entry, err
		}
	}
}

func (b Binhost) writeAs(ctx context.Context, p Package, record artifacts.Metadata) (index.Entry, error) {
	spool, err := artifacts.NewSpool(b.TempDir)
	if err != nil {
		return nil, err
	}
	defer spool.Close()
	name := p.CPV.PF() + "-" + record.Get("BUILD_ID")
	seconds, _ := strconv.ParseInt(record.Get("BUILD_TIME"), 10, 64)
	built, md5Sum, sha1Sum := time.Unix(seconds, 0), md5.New(), sha1.New()
	err = b.Store.ReadBlob(ctx, p.Image, func(image io.Reader) error {
		return gpkg.Write(io.MultiWriter(spool, md5Sum, sha1Sum), gpkg.Package{Name: name, Metadata: record, Image: image, ImageSize: p.ImageSize, Time: built})
	})
	if err != nil {
		return nil, err
	}
	file := index.File{
		Path: path.Join(p.CPV.Name.String(), name+gpkg.Suffix), Size: spool.Blob().Size, Modified: built,
		MD5: hex.EncodeToString(md5Sum.Sum(nil)), SHA1: hex.EncodeToString(sha1Sum.Sum(nil)),
	}
	_, err = b.Store.Put(ctx, b.key(file.Path), spool.Content(), store.Condition{Absent: true})
	if errors.Is(err, store.ErrConflict) {
		err = b.checkSame(ctx, b.key(file.Path), spool.Blob())
	}
	entry := index.NewEntry(record, file)
	entry[identityField] = p.identity()
	return entry, err
}

// checkSame accepts a file that an interrupted publisher has written already.
func (b Binhost) checkSame(ctx context.Context, key store.Key, want artifacts.Blob) error {
	object, err := b.Store.Get(ctx, key)
	if err != nil {
		return err
	}
	defer object.Close()
	if object.Size != want.Size {
		return errTaken
	}
	sum := digest.New()
	if _, err := io.Copy(sum, object); err != nil {
		return err
	}
	if sum.Digest() != want.Digest {
		return errTaken
	}
	return nil
}
