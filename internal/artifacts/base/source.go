package base

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/rookery-farm/rookery/internal/suggest"
)

// registryScheme starts the reference of an image in a registry.
const registryScheme = "docker://"

// Source says where a base comes from.
type Source struct {
	// Location is PLACE[@HASH:HEX][#IMAGE]. PLACE is a directory, a tarball, its
	// URL, or an image: a layout, an archive, or a reference after docker://.
	Location string
	// Offline forbids downloads.
	Offline bool
	// Update asks again what a URL or a tag stands for. Otherwise it stays what it first was.
	Update bool
	// CacheDir keeps unpacked bases and digests. It is made when it is first needed.
	CacheDir string
}

// opener is a Source with its Location taken apart.
type opener struct {
	Source
	place string
	// sum is zero if none was given.
	sum checksum
	// image chooses among several, by name or by platform.
	image string
}

// Open gives the base as a directory. It fetches, checks and unpacks only what
// it has not before.
func (s Source) Open(ctx context.Context) (*Base, error) {
	o, err := s.parse()
	dir := ""
	if err == nil {
		dir, err = o.open(ctx)
	}
	if err == nil {
		dir, err = resolve(dir)
	}
	if err != nil {
		return nil, fmt.Errorf("base %s: %w", s, err)
	}
	return &Base{Dir: dir, cacheDir: s.CacheDir}, nil
}

// String is the Location without its secrets.
func (s Source) String() string { return redact(s.Location) }

func (s Source) parse() (o opener, err error) {
	o = opener{Source: s, place: s.Location}
	if _, err := os.Lstat(o.place); err == nil { // a file may have any name
		return o, nil
	}
	if i := strings.LastIndexByte(o.place, '#'); i >= 0 {
		o.place, o.image = o.place[:i], o.place[i+1:]
	}
	if i := strings.LastIndexByte(o.place, '@'); i >= 0 && strings.Contains(o.place[i:], ":") && !strings.Contains(o.place[i:], "/") {
		o.sum, err = parseChecksum(o.place[i+1:])
		o.place = o.place[:i]
	}
	return o, err
}

func (o opener) open(ctx context.Context) (dir string, err error) {
	switch scheme, _, remote := strings.Cut(o.place, "://"); {
	case !remote:
		return o.openPath(ctx)
	case scheme == "http" || scheme == "https":
		return o.remembered(ctx, o.openURL)
	case scheme+"://" == registryScheme:
		return o.remembered(ctx, o.pull)
	default:
		return "", fmt.Errorf("%s:// is not supported; a base is a path, or starts with https://, http:// or %s", scheme, registryScheme)
	}
}

func (o opener) openPath(ctx context.Context) (dir string, err error) {
	path, err := resolve(o.place)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("no such file or directory%s", o.guessPlace())
	} else if err != nil {
		return "", err
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return "", err
	case !info.IsDir():
		return o.openFile(ctx, path, info)
	case isLayout(path):
		return o.openLayout(ctx, path)
	case o.sum != (checksum{}) || o.image != "":
		return "", errors.New("a digest or a # is for a tarball or an image, and this is a plain directory")
	default:
		return path, nil
	}
}

// guessPlace says what a path that leads nowhere may have been meant as.
func (o opener) guessPlace() string {
	if regexp.MustCompile(`^\w[\w./:-]*:\w[\w.-]*$|^[\w-]+\.\w+/`).MatchString(o.place) {
		return "; for an image in a registry write " + registryScheme + o.Location
	}
	dir, name := filepath.Split(o.place)
	entries, _ := os.ReadDir(filepath.Clean(dir))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if near := suggest.Nearest(name, names); near != "" && near != name {
		return suggest.Ask(dir + near)
	}
	return ""
}

// resolve makes a path absolute, and free of links.
func resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// redact takes a user, a password and a query, which may be a signature, out of a URL.
func redact(location string) string {
	scheme, rest, _ := strings.Cut(location, "://")
	if scheme != "http" && scheme != "https" {
		return location
	}
	host, _, _ := strings.Cut(rest, "/")
	rest, _, _ = strings.Cut(rest[strings.LastIndexByte(host, '@')+1:], "?")
	return scheme + "://" + rest
}

// withoutURL drops the address that the errors of net/http repeat.
func withoutURL(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		return wrapper.Err
	}
	return err
}
