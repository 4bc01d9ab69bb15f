package store

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// bucket is a store in S3. The client repeats a request that fails for a
// passing cause, ten times with growing pauses.
type bucket struct {
	client *minio.Core
	keys   *credentials.Credentials
	name   string
	prefix string // empty, or ends in a slash

	singleLimit, partSize int64
}

func (b *bucket) object(key Key) string { return b.prefix + string(key) }

func (b *bucket) Locate(key Key) string { return "s3://" + b.name + "/" + b.object(key) }

func (b *bucket) Stat(ctx context.Context, key Key) (Info, error) {
	if err := key.check(); err != nil {
		return Info{}, err
	}
	found, err := b.client.StatObject(ctx, b.name, b.object(key), minio.StatObjectOptions{})
	if err != nil {
		return Info{}, b.explain(key, err)
	}
	return infoOf(key, found), nil
}

func infoOf(key Key, found minio.ObjectInfo) Info {
	return Info{Key: key, Size: found.Size, Modified: found.LastModified, Version: Version(found.ETag)}
}

func (b *bucket) List(ctx context.Context, prefix Key) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		if err := prefix.checkPrefix(); err != nil {
			yield(Info{}, err)
			return
		}
		for found := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.object(prefix), Recursive: true}) {
			if found.Err != nil {
				yield(Info{}, b.explain(prefix, found.Err))
				return
			}
			// Consoles make objects such as "dir/" to stand for folders.
			key := Key(strings.TrimPrefix(found.Key, b.prefix))
			if key.check() == nil && !yield(infoOf(key, found), nil) {
				return
			}
		}
		// The client ends a cancelled list as it ends a whole one.
		if err := ctx.Err(); err != nil {
			yield(Info{}, err)
		}
	}
}

func (b *bucket) Delete(ctx context.Context, key Key) error {
	if err := key.check(); err != nil {
		return err
	}
	err := b.client.RemoveObject(ctx, b.name, b.object(key), minio.RemoveObjectOptions{})
	if err == nil || errorCode(err) == minio.NoSuchKey {
		return nil
	}
	return b.explain(key, err)
}

func errorCode(err error) string {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response.Code
}

// explain names the object, and turns S3's error codes into the package's errors.
func (b *bucket) explain(key Key, err error) error {
	switch code := errorCode(err); code {
	case "":
	case minio.NoSuchKey:
		err = ErrNotFound
	case minio.PreconditionFailed:
		err = ErrConflict
	default:
		response, _ := errors.AsType[minio.ErrorResponse](err)
		err = fmt.Errorf("%s answers %s: %s", b.client.EndpointURL().Host, code, b.redact(err.Error()))
		if passing(response.StatusCode) {
			err = fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
	}
	return fmt.Errorf("%s: %w", b.Locate(key), err)
}

// passing leaves out 501, with which a server refuses a condition that it lacks.
func passing(status int) bool {
	return status == http.StatusTooManyRequests || status >= http.StatusInternalServerError && status != http.StatusNotImplemented
}

// redact is for servers that quote the request in their errors.
func (b *bucket) redact(message string) string {
	keys, _ := b.keys.GetWithContext(b.client.CredContext())
	for _, secret := range []string{keys.SecretAccessKey, keys.SessionToken} {
		if secret != "" {
			message = strings.ReplaceAll(message, secret, "[secret]")
		}
	}
	return message
}
