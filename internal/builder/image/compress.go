package image

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// maxBatch keeps a compressor's command line within the kernel's limit.
const maxBatch = 200

func compressedSuffixes() []string {
	return []string{".Z", ".gz", ".bz2", ".lzma", ".lz", ".lzo", ".lz4", ".xz", ".zst"}
}

// compressDocs compresses what docompress chose (PMS 12.3.11).
func (f *finisher) compressDocs() error {
	command := strings.Fields(f.variable("PORTAGE_COMPRESS", "bzip2"))
	if len(command) == 0 || !f.feature("binpkg-docompress") {
		return nil
	}
	command = append(command, strings.Fields(f.variable("PORTAGE_COMPRESS_FLAGS", usualFlags(command[0])))...)
	docs, err := f.chooseDocs()
	if err != nil {
		return err
	}
	suffix, err := f.suffixOf(command)
	if err != nil {
		return fmt.Errorf("PORTAGE_COMPRESS: %w", err)
	}
	batches := slices.Collect(slices.Chunk(docs, min(len(docs)/runtime.GOMAXPROCS(0)+1, maxBatch)))
	if err := inParallel(batches, func(batch []file) error { return f.compress(command, suffix, batch) }); err != nil {
		return fmt.Errorf("compressing the documentation: %w", err)
	}
	return f.mendLinks(suffix)
}

func usualFlags(compressor string) string {
	return map[string]string{
		"bzip2": "-9",
		"gzip":  "-9 -n", // without a time stamp, so that builds can be reproduced
		"lz4":   "-m --rm",
		"xz":    "-q",
		"zstd":  "-q --rm",
	}[path.Base(compressor)]
}

func (f *finisher) chooseDocs() ([]file, error) {
	limit, err := strconv.ParseInt(cmp.Or(f.variable("PORTAGE_DOCOMPRESS_SIZE_LIMIT", "128"), "0"), 10, 64)
	if err != nil {
		return nil, fmt.Errorf("PORTAGE_DOCOMPRESS_SIZE_LIMIT must be a number of bytes: %w", err)
	}
	suffixes := strings.Fields(f.variable("PORTAGE_COMPRESS_EXCLUDE_SUFFIXES", "css gif html? jpe?g js pdf png"))
	excluded, err := regexp.Compile(`\.(` + strings.Join(suffixes, "|") + `)$`)
	if err != nil {
		return nil, fmt.Errorf("PORTAGE_COMPRESS_EXCLUDE_SUFFIXES: %w", err)
	}
	chosen := f.selection(f.Compress, f.NoCompress)
	var docs []file
	err = f.each(regular, func(doc file) error {
		switch {
		case !chosen(doc.name) || doc.Size() <= limit || excluded.MatchString(path.Ext(doc.name)) || strings.Contains(doc.name, "\n"):
		case hasTwin(doc.path):
			f.logf("QA: %s is installed in more than one form, and is left as it is", doc.name)
		default:
			docs = append(docs, doc)
		}
		return nil
	})
	return docs, err
}

// hasTwin reports whether a compressed file is also there plain, or compressed otherwise.
func hasTwin(doc string) bool {
	own := path.Ext(doc)
	return slices.Contains(compressedSuffixes(), own) && slices.ContainsFunc(append(compressedSuffixes(), ""), func(suffix string) bool {
		return suffix != own && exists(strings.TrimSuffix(doc, own)+suffix)
	})
}

// suffixOf asks a compressor that is not known by name, by letting it work.
func (f *finisher) suffixOf(command []string) (string, error) {
	if slices.Equal(command, []string{"bzip2", "-9"}) {
		return ".bz2", nil
	}
	dir, err := os.MkdirTemp(f.Dir, ".finish")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	const sample = "sample"
	if err := os.WriteFile(filepath.Join(dir, sample), bytes.Repeat([]byte(sample), 1000), 0o600); err != nil {
		return "", err
	}
	if err := f.run(command[0], slices.Concat(command[1:], []string{filepath.Join(dir, sample)})...); err != nil {
		return "", err
	}
	made, err := os.ReadDir(dir)
	for _, entry := range made {
		if suffix, ok := strings.CutPrefix(entry.Name(), sample); ok && suffix != "" {
			return suffix, nil
		}
	}
	return "", cmp.Or(err, fmt.Errorf("%s made no compressed file; the empty value turns compression off", command[0]))
}

func (f *finisher) compress(command []string, suffix string, docs []file) error {
	var paths []string
	for _, doc := range docs {
		plain, err := f.makePlain(doc)
		if err != nil {
			return err
		}
		if path.Ext(plain) == suffix {
			continue // some compressors refuse their own files
		}
		if err := removeIfThere(plain + suffix); err != nil {
			return err
		}
		paths = append(paths, plain)
	}
	if len(paths) == 0 {
		return nil
	}
	return f.run(command[0], slices.Concat(command[1:], paths)...)
}

// makePlain undoes hard links, which compressors refuse, and the compression
// that a document came with. It returns the new path.
func (f *finisher) makePlain(doc file) (string, error) {
	if doc.stat().Nlink > 1 {
		if err := recopy(doc); err != nil {
			return "", err
		}
	}
	suffix := path.Ext(doc.name)
	program, packed := map[string]string{".Z": "gzip", ".gz": "gzip", ".bz2": "bzip2", ".lzma": "xz", ".xz": "xz", ".lz": "lzip"}[suffix]
	if !packed {
		return doc.path, nil
	}
	f.logf("QA: %s is installed compressed; the package manager does that", doc.name)
	return strings.TrimSuffix(doc.path, suffix), f.run(program, "-d", "-f", doc.path)
}

// mendLinks adds the suffix to the name and target of each link whose target
// has gained it. Each round mends one more step of a chain.
func (f *finisher) mendLinks(suffix string) error {
	links, err := f.list(fs.ModeSymlink)
	for mended := true; mended && err == nil; {
		before := len(links)
		links = slices.DeleteFunc(links, func(link file) bool {
			done, failure := f.mendLink(link, suffix)
			err = cmp.Or(err, failure)
			return done
		})
		mended = len(links) < before
	}
	return err
}

func (f *finisher) mendLink(link file, suffix string) (mended bool, err error) {
	target, err := os.Readlink(link.path)
	if err != nil || exists(f.locate(link.name)) {
		return false, err
	}
	name := target + suffix
	if !path.IsAbs(name) {
		name = path.Dir(link.name) + "/" + name
	}
	if info, absent := os.Stat(f.locate(name)); absent == nil && info.Mode().IsRegular() {
		return true, relink(link, link.path+suffix, target+suffix)
	}
	return false, nil
}
