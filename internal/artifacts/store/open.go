package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// Options says where a store is. All but Location are for S3.
type Options struct {
	Location string // a directory, or s3://bucket/prefix
	Endpoint string // a URL, or a host for HTTPS; else AWS_ENDPOINT_URL, else Amazon's
	Region   string // else AWS_REGION, else the server is asked

	// Without keys here, those of the AWS_* variables or files are used.
	AccessKey, SecretKey, SessionToken string

	CAFile              string // PEM certificates to trust beside the machine's
	InstanceCredentials bool   // without keys, ask the cloud's metadata service
}

// Open returns the store at o.Location. It makes a missing directory, and does
// not yet speak to an S3 server: Verify does.
func Open(_ context.Context, o Options) (Store, error) {
	scheme, rest, isURL := strings.Cut(o.Location, "://")
	switch {
	case o.Location == "":
		return nil, errors.New("no store is named; give a directory or s3://bucket/prefix")
	case !isURL:
		return openDirectory(o.Location)
	case scheme == "s3":
		return openBucket(rest, o)
	default:
		return nil, fmt.Errorf("a store cannot be at a %s:// URL; give a directory or s3://bucket/prefix", scheme)
	}
}

// check refuses the keys that either kind of store could not hold.
func (k Key) check() error {
	first, _, _ := strings.Cut(string(k), "/")
	if !fs.ValidPath(string(k)) || k == "." || first == privateDir || strings.ContainsRune(string(k), 0) {
		return fmt.Errorf("%q is not a valid key of an object", string(k))
	}
	return nil
}

// checkPrefix refuses what no valid key starts with.
func (k Key) checkPrefix() error {
	if (k + "x").check() != nil {
		return fmt.Errorf("%q is not a valid start of a key", string(k))
	}
	return nil
}

func (c Condition) check() error {
	if c.Absent && c.Version != "" {
		return errors.New("an object cannot be both absent and at a version")
	}
	return nil
}
