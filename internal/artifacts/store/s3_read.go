package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/minio/minio-go/v7"
)

// maxReopens bounds how often in a row a download may break without a byte.
const maxReopens = 3

func (b *bucket) Get(ctx context.Context, key Key) (*Object, error) {
	if err := key.check(); err != nil {
		return nil, err
	}
	body, found, _, err := b.client.GetObject(ctx, b.name, b.object(key), minio.GetObjectOptions{})
	if err != nil {
		return nil, b.explain(key, err)
	}
	info := infoOf(key, found)
	return &Object{ReadSeekCloser: &download{ctx: ctx, bucket: b, info: info, body: body}, Info: info}, nil
}

// download reads one version of an object. After a seek or a broken connection
// it asks for the rest of that version.
type download struct {
	ctx    context.Context
	bucket *bucket
	info   Info

	offset     int64         // of the next Read
	body       io.ReadCloser // nil if no request is open
	bodyOffset int64
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.offset >= d.info.Size {
		return 0, io.EOF
	}
	for range maxReopens {
		if err = d.open(); err != nil {
			break
		}
		n, err = d.body.Read(p)
		d.offset += int64(n)
		d.bodyOffset = d.offset
		if err != nil {
			d.Close()
		}
		if n > 0 || err == nil {
			return n, nil
		}
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return 0, d.bucket.explain(d.info.Key, err)
}

// open leaves body at offset.
func (d *download) open() error {
	if d.body != nil && d.bodyOffset == d.offset {
		return nil
	}
	d.Close()
	var options minio.GetObjectOptions
	if err := options.SetRange(d.offset, d.info.Size-1); err != nil {
		return err
	}
	options.Set("If-Match", `"`+string(d.info.Version)+`"`)
	body, found, _, err := d.bucket.client.GetObject(d.ctx, d.bucket.name, d.bucket.object(d.info.Key), options)
	if err != nil {
		return err
	}
	if Version(found.ETag) != d.info.Version {
		body.Close()
		return ErrConflict
	}
	if want := d.info.Size - d.offset; found.Size != want {
		body.Close()
		return fmt.Errorf("the server sends %d bytes for a range of %d", found.Size, want)
	}
	d.body = body
	return nil
}

func (d *download) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += d.offset
	case io.SeekEnd:
		offset += d.info.Size
	}
	if offset < 0 {
		return 0, d.bucket.explain(d.info.Key, fs.ErrInvalid)
	}
	d.offset = offset
	return offset, nil
}

func (d *download) Close() error {
	if d.body == nil {
		return nil
	}
	body := d.body
	d.body = nil
	return body.Close()
}
