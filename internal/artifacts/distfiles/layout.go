package distfiles

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/textfile"
)

const (
	layoutFile    = "layout.conf"
	maxLayoutSize = 64 << 10
)

// layout lists the structures of a mirror, best first (GLEP 75). Each is the
// words of one line of layout.conf, such as filename-hash BLAKE2B 8.
type layout [][]string

func parseLayout(text string) layout {
	byRank := map[string][]string{}
	section := ""
	for _, words := range textfile.Lines(layoutFile, text) {
		line := strings.Join(words, " ")
		if strings.HasPrefix(line, "[") {
			section = line
		} else if rank, value, ok := strings.Cut(line, "="); ok && section == "[structure]" {
			byRank[strings.TrimSpace(rank)] = strings.Fields(value)
		}
	}
	var structures layout
	for rank := 0; byRank[strconv.Itoa(rank)] != nil; rank++ {
		structures = append(structures, byRank[strconv.Itoa(rank)])
	}
	return structures
}

// paths lists where the mirror may keep a file. Without a structure that is
// known here, it is flat.
func (l layout) paths(file File) []string {
	var paths []string
	for _, structure := range l {
		if path, ok := structurePath(structure, file); ok {
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return []string{file.Name}
	}
	return paths
}

func structurePath(words []string, file File) (path string, ok bool) {
	if len(words) != 3 {
		return file.Name, slices.Equal(words, []string{"flat"})
	}
	known := algorithms()
	at := slices.IndexFunc(known, func(a algorithm) bool { return a.name == words[1] })
	switch {
	case at >= 0 && words[0] == "filename-hash":
		hash := known[at].New()
		hash.Write([]byte(file.Name))
		dirs, ok := cutDirs(hex.EncodeToString(hash.Sum(nil)), words[2])
		return dirs + file.Name, ok
	case at >= 0 && words[0] == "content-hash":
		sum := strings.ToLower(file.Hashes[words[1]])
		dirs, ok := cutDirs(sum, words[2])
		return dirs + sum, ok
	default:
		return "", false
	}
}

// cutDirs makes directories of the first digits of sum, by cutoffs in bits such as 8:8.
func cutDirs(sum, cutoffs string) (dirs string, ok bool) {
	for cutoff := range strings.SplitSeq(cutoffs, ":") {
		bits, err := strconv.Atoi(cutoff)
		if err != nil || bits <= 0 || bits%4 != 0 || bits/4 > len(sum) {
			return "", false
		}
		dirs, sum = dirs+sum[:bits/4]+"/", sum[bits/4:]
	}
	return dirs, true
}

// localPaths lists where a directory may have a file: flat, or as its layout.conf says.
func localPaths(dir string, file File) []string {
	text, _ := textfile.Read(filepath.Join(dir, layoutFile)) // most have none
	paths := unique(parseLayout(text).paths(file), []string{file.Name})
	for i, path := range paths {
		paths[i] = filepath.Join(dir, path)
	}
	return paths
}

// mirrorURLs lists where the mirror at dir, a URL, may have a file.
func (f *Fetcher) mirrorURLs(ctx context.Context, dir string, file File) ([]string, error) {
	known, cached := f.layouts.Load(dir)
	if !cached {
		var fetched layout
		err := f.retry(ctx, func() (progress bool, err error) {
			fetched, err = f.fetchLayout(ctx, dir+"/"+layoutFile)
			return false, err
		})
		if failure, ok := errors.AsType[*sourceError](err); ok && !failure.transient {
			return layout(nil).urls(dir, file), nil
		} else if err != nil {
			return nil, err
		}
		known, _ = f.layouts.LoadOrStore(dir, fetched)
	}
	return known.(layout).urls(dir, file), nil
}

func (l layout) urls(dir string, file File) []string {
	urls := l.paths(file)
	for i, path := range urls {
		// Some servers take a plus sign in a path for a space.
		urls[i] = dir + "/" + strings.ReplaceAll((&url.URL{Path: path}).EscapedPath(), "+", "%2B")
	}
	return urls
}

func (f *Fetcher) fetchLayout(ctx context.Context, address string) (layout, error) {
	response, err := f.open(ctx, address, 0)
	if err != nil {
		return nil, err
	}
	defer response.Close()
	data, err := io.ReadAll(io.LimitReader(response, maxLayoutSize))
	if err != nil {
		return nil, err
	}
	text, _ := textfile.Clean(layoutFile, data) // what is no text names no structure
	return parseLayout(text), nil
}
