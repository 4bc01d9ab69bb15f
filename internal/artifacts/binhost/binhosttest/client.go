package binhosttest

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/md5"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

// Client reads a binhost as Portage does. It gives store.ErrNotFound for a missing file.
type Client func(path string) ([]byte, error)

// StoreClient reads a target's binhost as a plain web server would serve it.
func StoreClient(ctx context.Context, objects store.Store, target string) Client {
	return func(path string) ([]byte, error) {
		data, _, err := store.ReadAll(ctx, objects, store.Key("binhost/"+target+"/"+path))
		return data, err
	}
}

// HTTPClient reads the binhost at a URL. It lets no file be missing.
func HTTPClient(ctx context.Context, url string) Client {
	return func(path string) ([]byte, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url+"/"+path, nil)
		if err != nil {
			return nil, err
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return nil, err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return nil, fmt.Errorf("%s: %s", path, response.Status)
		}
		return io.ReadAll(response.Body)
	}
}

// IndexText reads Packages.gz, or if there is none, Packages.
func (get Client) IndexText() ([]byte, error) {
	packed, err := get(index.Name + ".gz")
	if errors.Is(err, store.ErrNotFound) {
		return get(index.Name)
	} else if err != nil {
		return nil, err
	}
	text, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(text)
}

// FetchAll reads the index, and checks each package against it.
func (get Client) FetchAll() (*index.Index, error) {
	text, err := get.IndexText()
	if err != nil {
		return nil, err
	}
	x, err := index.Parse(text)
	if err != nil {
		return nil, err
	}
	for _, e := range x.Packages {
		file, err := get(e[index.Path])
		if err != nil {
			return nil, err
		}
		if e[index.Size] != strconv.Itoa(len(file)) || e[index.SHA1] != fmt.Sprintf("%x", sha1.Sum(file)) || e[index.MD5] != fmt.Sprintf("%x", md5.Sum(file)) {
			return nil, fmt.Errorf("%s is not what the index says", e[index.Path])
		}
	}
	return x, nil
}
