package layers

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/builder/image"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// site is a root in the container, with the packages that it is to have.
type site struct {
	prefix  string
	members []protocol.Member
	remove  []atom.CPV
	// links are symbolic links that it has before any package, by their paths.
	links map[string]string
	// image is set for the root of an image, which is no part of the base.
	image *protocol.Image
}

func siteOf(prefix string, root protocol.Root) site {
	s := site{prefix: prefix, remove: root.Remove}
	for _, p := range root.Packages {
		s.members = append(s.members, protocol.Member{Package: p})
	}
	return s
}

// terms is all of the site that changes a package's layer, but for links.
func (s *site) terms() []string {
	if s.image == nil {
		return []string{s.prefix}
	}
	return []string{s.prefix, s.image.Sysroot, s.image.InstallMask, strings.Join(s.image.Features, " ")}
}

// adapt changes an unpacked image as installing it here calls for.
func (s *site) adapt(ctx context.Context, dir string) error {
	switch {
	case s.image != nil:
		return image.Mask(ctx, dir, s.image.InstallMask, s.image.Features)
	case s.prefix != "/":
		return confineLinks(dir, s.prefix)
	}
	return nil
}

// confineLinks keeps the absolute links of a sysroot's package inside the sysroot.
// Through libz.so -> /lib/libz.so.1, a linker would reach the build root's library.
func confineLinks(dir, sysroot string) error {
	items, err := scan(dir)
	for _, it := range items {
		if err != nil || it.kind != fs.ModeSymlink {
			continue
		}
		var target string
		if target, err = os.Readlink(it.host); err == nil && within(sysroot, target) != target {
			err = cmp.Or(os.Remove(it.host), os.Symlink(within(sysroot, target), it.host))
		}
	}
	return err
}

// within is the target of a link in root, as seen from outside that root.
func within(root, target string) string {
	if !path.IsAbs(target) || below(root, target) || below("/dev", target) || below("/proc", target) {
		return target
	}
	return path.Join(root, target)
}

func below(dir, name string) bool {
	return strings.HasPrefix(name+"/", strings.TrimSuffix(dir, "/")+"/")
}

// AssembleImage makes the root in which an image is put together at prefix.
func (a *Assembler) AssembleImage(ctx context.Context, img *protocol.Image, prefix string) (*Stack, error) {
	skeleton, err := a.skeleton(cmp.Or(img.Sysroot, "/"), prefix)
	if err != nil {
		return nil, err
	}
	stack, err := a.assemble(ctx, site{prefix: "/", members: img.Tools}, site{prefix: prefix, members: img.Members, links: skeleton, image: img})
	if err != nil {
		return nil, err
	}
	stack.Skeleton = skeleton
	return stack, nil
}

// skeleton gives prefix the links by which a root of the base has its /usr merged.
func (a *Assembler) skeleton(root, prefix string) (map[string]string, error) {
	links := map[string]string{}
	for name := range strings.FieldsSeq("bin sbin lib lib32 lib64 libx32 usr/sbin usr/lib") {
		file, err := view{base: a.BaseDir, root: root}.file(path.Join(root, name))
		if err != nil {
			return nil, err
		}
		if target, err := os.Readlink(filepath.Join(a.BaseDir, file)); err == nil {
			if below(root, target) {
				target = path.Join("/", strings.TrimPrefix(target, root))
			}
			links[path.Join(prefix, name)] = target
		}
	}
	return links, nil
}
