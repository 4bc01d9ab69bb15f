package layers

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// What a package's cache entry holds.
const (
	rootDir         = "root"        // the layer
	imageDir        = "image"       // the image as it was built, if pkg_preinst needs it
	environmentFile = "environment" // if it has hooks
	manifestFile    = "manifest"
)

// maxEnvironment bounds a saved environment. Real ones are under 2 MiB.
const maxEnvironment = 64 << 20

// Layer is one package, laid out for one place in one base.
type Layer struct {
	Package protocol.Member
	// Prefix is the root that it is installed in: /, SYSROOT or that of an image.
	Prefix string
	// Replaces lists the versions in the base that it takes the place of.
	Replaces []atom.CPV
	manifest
	name digest.Digest
	dir  string
}

type manifest struct {
	// Metadata holds the values that hooks and replacements need.
	Metadata map[string]string
	// Dirs, Files and Links together are the layer, without its record.
	Dirs, Files []string
	Links       map[string]string
}

// Defines reports whether the package defines a phase, such as "preinst".
func (m *manifest) Defines(phase string) bool {
	return slices.Contains(strings.Fields(m.Metadata["DEFINED_PHASES"]), phase)
}

// HasHooks reports whether installing the package runs any of its code.
func (m *manifest) HasHooks() bool { return m.Defines("preinst") || m.Defines("postinst") }

// AffectsLinker reports whether the linker's cache must be made again for it.
func (l *Layer) AffectsLinker() bool {
	return l.Metadata["PROVIDES"] != "" || len(l.Replaces) > 0 || slices.Contains(l.Dirs, "/etc/ld.so.conf.d")
}

// Environment is the file with the saved environment, if it HasHooks.
func (l *Layer) Environment() string { return filepath.Join(l.dir, environmentFile) }

// Image is the package's image, if it Defines preinst.
func (l *Layer) Image() string { return filepath.Join(l.dir, imageDir) }

// layer gets a package's layer from the cache, or makes it. links are those of
// earlier layers that its files must follow.
func (a *Assembler) layer(ctx context.Context, pkg protocol.Member, s *site, links map[string]string) (*Layer, error) {
	name := digest.New().Fields("package 1", a.Base.String(), pkg.Image.String(), pkg.Metadata.String(), pkg.Stamps.String(), pkg.CPV.String(), pkg.Slot)
	name.Fields(s.terms()...)
	for _, link := range slices.Sorted(maps.Keys(links)) {
		name.Fields(link, links[link])
	}
	l := &Layer{Package: pkg, Prefix: s.prefix, name: name.Digest()}
	var err error
	l.dir, err = a.Lease.Get(ctx, cache.Item{Name: l.name, What: pkg.CPV.String(), Fill: func(dir string) error {
		return a.fill(ctx, dir, l, s, view{base: a.BaseDir, root: s.prefix, links: links})
	}})
	if err != nil {
		return nil, fmt.Errorf("unpacking %s: %w", pkg.CPV, err)
	}
	data, err := os.ReadFile(filepath.Join(l.dir, manifestFile))
	if err != nil {
		return nil, err
	}
	return l, gob.NewDecoder(bytes.NewReader(data)).Decode(&l.manifest)
}

// unpack makes a package's image as the site is to have it, and returns its record.
func (a *Assembler) unpack(ctx context.Context, m protocol.Member, s *site, image string) (record artifacts.Metadata, err error) {
	if err := os.Mkdir(image, 0o755); err != nil {
		return nil, err
	}
	if m.InBase {
		record, err = a.extract(m, cmp.Or(s.image.Sysroot, "/"), image)
	} else {
		record, err = a.download(ctx, m, image)
	}
	if err != nil {
		return nil, err
	}
	record.Set("CATEGORY", m.CPV.Category)
	record.Set("PF", m.CPV.PF())
	record.Set("SLOT", cmp.Or(m.Slot, record.Get("SLOT")))
	return record, s.adapt(ctx, image)
}

func (a *Assembler) fill(ctx context.Context, dir string, l *Layer, s *site, v view) error {
	image := filepath.Join(dir, imageDir)
	record, err := a.unpack(ctx, l.Package, s, image)
	if err != nil {
		return err
	}
	m, err := install(image, filepath.Join(dir, rootDir), l, record, v)
	if err != nil {
		return err
	}
	if m.HasHooks() {
		if err := saveEnvironment(filepath.Join(dir, environmentFile), record["environment.bz2"]); err != nil {
			return err
		}
	}
	if !m.Defines("preinst") {
		if err := os.RemoveAll(image); err != nil {
			return err
		}
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(m); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, manifestFile), data.Bytes(), 0o600)
}

// install lays an image and its record out as a layer in dir.
func install(image, dir string, l *Layer, record artifacts.Metadata, v view) (*manifest, error) {
	items, err := scan(image)
	if err != nil {
		return nil, err
	}
	if err := relocate(items, l.Prefix, v); err != nil {
		return nil, err
	}
	recordDir, err := v.dir(path.Join(l.Prefix, vdb.Dir, l.Package.CPV.String()))
	if err != nil {
		return nil, err
	}
	t, err := newTree(dir, v.base)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(t.addDirs(items), t.mkdir(recordDir, "")); err != nil {
		return nil, err
	}
	if err := vdb.Write(filepath.Join(dir, recordDir), record, image); err != nil {
		return nil, err
	}
	if err := t.addFiles(items); err != nil {
		return nil, err
	}
	return describe(items, t, record), nil
}

// relocate sets where each item of an image lands in the root.
func relocate(items []item, prefix string, v view) error {
	top, err := v.dir(prefix)
	if err != nil {
		return err
	}
	dests := map[string]string{"/": top}
	for i := range items {
		it := &items[i]
		it.dest = path.Join(dests[path.Dir(it.name)], path.Base(it.name))
		if it.kind.IsDir() {
			if it.dest, err = v.dir(it.dest); err != nil {
				return err
			}
			dests[it.name] = it.dest
		}
	}
	return nil
}

func describe(items []item, t *tree, record artifacts.Metadata) *manifest {
	m := &manifest{Metadata: map[string]string{}, Dirs: slices.Sorted(maps.Keys(t.dirs)), Links: map[string]string{}}
	for _, key := range []string{"DEFINED_PHASES", "EAPI", "IUSE_EFFECTIVE", "PROVIDES", "SLOT", "USE", "repository"} {
		m.Metadata[key] = record.Get(key)
	}
	for _, it := range items {
		if t.dirs[it.dest] {
			continue
		}
		m.Files = append(m.Files, it.dest)
		if it.kind == fs.ModeSymlink {
			// It is no link if it yielded to a file.
			if target, err := os.Readlink(filepath.Join(t.dir, it.dest)); err == nil {
				m.Links[it.dest] = target
			}
		}
	}
	return m
}

func saveEnvironment(file string, compressed []byte) error {
	environment, err := io.ReadAll(io.LimitReader(bzip2.NewReader(bytes.NewReader(compressed)), maxEnvironment+1))
	if err != nil {
		return fmt.Errorf("environment.bz2: %w", err)
	}
	if len(environment) > maxEnvironment {
		return fmt.Errorf("environment.bz2 holds more than %d MiB", maxEnvironment>>20)
	}
	return os.WriteFile(file, environment, 0o644)
}
