package distfiles

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/depspec"
)

// Config is what decides where a package's sources come from.
type Config struct {
	Restrict      []string
	GentooMirrors []string // URLs, or local paths
	// Mirrors gives the URLs for each mirror://NAME. Those of the name "local"
	// are the user's own Gentoo mirrors, which RESTRICT does not rule out.
	Mirrors  map[string][]string
	Manifest func(name string) (size int64, hashes map[string]string, ok bool)
}

// Resolve lists the files of a SRC_URI without USE conditions, in the order of
// their first mention (PMS 7.3.2, 8.2.10).
func Resolve(sources depspec.Spec[depspec.Source], c Config) ([]File, error) {
	var names []string
	byName := map[string][]depspec.Source{}
	for source := range sources.Leaves() {
		name := source.Filename()
		if byName[name] == nil {
			names = append(names, name)
		}
		byName[name] = append(byName[name], source)
	}
	files := make([]File, len(names))
	for i, name := range names {
		size, hashes, ok := c.Manifest(name)
		if !ok {
			return nil, fmt.Errorf("SRC_URI names %s, and the package's Manifest has no DIST line for it; run `ebuild EBUILD manifest`", name)
		}
		files[i] = File{Name: name, Size: size, Hashes: hashes}
		if err := files[i].check(); err != nil {
			return nil, err
		}
		files[i].URIs, files[i].Restricted = c.places(byName[name])
	}
	return files, nil
}

func (c Config) restricts(word string) bool { return slices.Contains(c.Restrict, word) }

// places orders all that may have one file.
func (c Config) places(sources []depspec.Source) (uris []string, restricted bool) {
	restricted = c.restricts("fetch")
	mirrored := !restricted && !c.restricts("mirror") && !c.restricts("nomirror")
	var thirdParty, primary []string
	for _, source := range sources {
		lifted := source.Override != depspec.NoOverride
		restricted = restricted && !lifted
		mirrored = mirrored || source.Override == depspec.AllowMirror
		if strings.HasPrefix(source.URI, "mirror://") {
			thirdParty = append(thirdParty, c.expand(source.URI)...) // as in Portage, even under RESTRICT=fetch
		} else if lifted || !c.restricts("fetch") {
			primary = append(primary, source.URI)
		}
	}
	onDisk, remote := c.gentooMirrors(mirrored)
	thirdParty, primary = slices.DeleteFunc(thirdParty, isNoURL), slices.DeleteFunc(primary, isNoURL)
	if c.restricts("primaryuri") {
		return unique(onDisk, primary, thirdParty, remote), restricted
	}
	return unique(onDisk, remote, thirdParty, primary), restricted
}

// isNoURL is true of a bare file name, and of all that could make an ebuild's
// SRC_URI lead to a file of the worker's.
func isNoURL(uri string) bool {
	return !strings.Contains(uri, "://") || strings.HasPrefix(uri, layoutPrefix)
}

// expand leaves an unknown mirror as it is, for Fetch to report if it comes to that.
func (c Config) expand(uri string) []string {
	name, path, _ := strings.Cut(strings.TrimPrefix(uri, "mirror://"), "/")
	if len(c.Mirrors[name]) == 0 {
		return []string{uri}
	}
	var urls []string
	for _, base := range c.Mirrors[name] {
		urls = append(urls, strings.TrimRight(base, "/")+"/"+path)
	}
	return urls
}

// gentooMirrors follows Portage: a path is the directory of the files, and a URL the one above it.
func (c Config) gentooMirrors(public bool) (onDisk, remote []string) {
	own := c.Mirrors["local"]
	for i, mirror := range slices.Concat(own, c.GentooMirrors) {
		if path := strings.TrimPrefix(mirror, "file://"); strings.HasPrefix(path, "/") {
			onDisk = append(onDisk, layoutPrefix+path)
		} else if public || i < len(own) {
			remote = append(remote, layoutPrefix+strings.TrimRight(mirror, "/")+"/distfiles")
		}
	}
	return onDisk, remote
}

func unique(lists ...[]string) []string {
	var out []string
	for _, item := range slices.Concat(lists...) {
		if !slices.Contains(out, item) {
			out = append(out, item)
		}
	}
	return out
}
