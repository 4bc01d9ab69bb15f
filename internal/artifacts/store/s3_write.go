package store

import (
	"context"
	"crypto/md5"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"io"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"
)

const (
	singleLimit = 64 << 20 // larger objects go in parts
	partSize    = 16 << 20
	maxParts    = 10_000 // S3's limit
	partsAtOnce = 4

	// writeMark is a header with a random value for each Put.
	writeMark = "X-Amz-Meta-Rookery-Write"

	// S3 answers so when conditional writes overlap, and wants the write made again.
	overlapCode = "ConditionalRequestConflict"
	maxOverlaps = 5
)

func (b *bucket) Put(ctx context.Context, key Key, content *io.SectionReader, when Condition) (Version, error) {
	if err := errors.Join(key.check(), when.check()); err != nil {
		return "", err
	}
	mark := rand.Text()
	uploaded, err := b.upload(ctx, key, content, mark, when)
	for overlaps := 0; errorCode(err) == overlapCode && overlaps < maxOverlaps; overlaps++ {
		uploaded, err = b.upload(ctx, key, content, mark, when)
	}
	if err == nil {
		return Version(uploaded.ETag), nil
	}
	if code := errorCode(err); code == minio.PreconditionFailed || code == minio.NoSuchKey || code == minio.NoSuchUpload {
		return b.settle(ctx, key, mark, err)
	}
	return "", b.explain(key, err)
}

// settle finds out what a refusal means. When the answer to a write is lost,
// the client repeats it, and the repeat is refused because the first took
// effect. The mark shows this, unless yet another write has followed.
func (b *bucket) settle(ctx context.Context, key Key, mark string, refusal error) (Version, error) {
	found, err := b.client.StatObject(ctx, b.name, b.object(key), minio.StatObjectOptions{})
	switch {
	case err == nil && found.Metadata.Get(writeMark) == mark:
		return Version(found.ETag), nil
	case err != nil && errorCode(err) != minio.NoSuchKey:
		return "", b.explain(key, err)
	case errorCode(refusal) == minio.NoSuchKey: // If-Match on an object that is gone
		return "", b.explain(key, ErrConflict)
	default:
		return "", b.explain(key, refusal)
	}
}

func (b *bucket) upload(ctx context.Context, key Key, content *io.SectionReader, mark string, when Condition) (minio.UploadInfo, error) {
	// Content-MD5 is signed, so the body needs no signature of its own.
	options := minio.PutObjectOptions{UserMetadata: map[string]string{writeMark: mark}, DisableContentSha256: true}
	if content.Size() > b.singleLimit {
		return b.uploadInParts(ctx, b.object(key), content, options, when)
	}
	sum, err := contentMD5(ctx, content)
	if err != nil {
		return minio.UploadInfo{}, err
	}
	body := io.NewSectionReader(content, 0, content.Size())
	return b.client.PutObject(ctx, b.name, b.object(key), body, body.Size(), sum, "", when.apply(options))
}

func (c Condition) apply(options minio.PutObjectOptions) minio.PutObjectOptions {
	if c.Absent {
		options.SetMatchETagExcept("*")
	} else if c.Version != "" {
		options.SetMatchETag(string(c.Version))
	}
	return options
}

func (b *bucket) uploadInParts(ctx context.Context, object string, content *io.SectionReader, options minio.PutObjectOptions, when Condition) (uploaded minio.UploadInfo, err error) {
	id, err := b.client.NewMultipartUpload(ctx, b.name, object, options)
	if err != nil {
		return uploaded, err
	}
	defer func() {
		if err != nil {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
			defer cancel()
			_ = b.client.AbortMultipartUpload(ctx, b.name, object, id) // parts that stay cost only space
		}
	}()
	parts, err := b.uploadParts(ctx, object, id, content)
	if err != nil {
		return uploaded, err
	}
	return b.client.CompleteMultipartUpload(ctx, b.name, object, id, parts, when.apply(minio.PutObjectOptions{}))
}

// uploadParts reads each part straight from content, and buffers none.
func (b *bucket) uploadParts(ctx context.Context, object, id string, content *io.SectionReader) ([]minio.CompletePart, error) {
	size := max(b.partSize, content.Size()/maxParts+1)
	parts := make([]minio.CompletePart, (content.Size()+size-1)/size)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(partsAtOnce)
	for i := range parts {
		offset := int64(i) * size
		body := io.NewSectionReader(content, offset, min(size, content.Size()-offset))
		group.Go(func() error {
			sum, err := contentMD5(ctx, body)
			if err != nil {
				return err
			}
			part, err := b.client.PutObjectPart(ctx, b.name, object, id, i+1, body, body.Size(),
				minio.PutObjectPartOptions{Md5Base64: sum, DisableContentSha256: true})
			parts[i] = minio.CompletePart{PartNumber: i + 1, ETag: part.ETag}
			return err
		})
	}
	return parts, group.Wait()
}

func contentMD5(ctx context.Context, content *io.SectionReader) (string, error) {
	sum := md5.New()
	err := copyContent(ctx, sum, content)
	return base64.StdEncoding.EncodeToString(sum.Sum(nil)), err
}
