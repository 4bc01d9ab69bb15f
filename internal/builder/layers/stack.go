// Package layers assembles a build's root from a base and built packages. Each
// package is unpacked once, and from then on costs one overlayfs layer.
package layers

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/builder/cache"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// unpackers is how many layers of one root are fetched or checked at once.
const unpackers = 8

// Assembler makes the root of one build.
type Assembler struct {
	Store artifacts.Store
	// Lease keeps the layers until the build is over.
	Lease   *cache.Lease
	Base    digest.Digest
	BaseDir string
	// MaxDirs is the most directories that a Stack may have; at least 3.
	MaxDirs int
}

// Stack is a root.
type Stack struct {
	// Dirs are the lower directories, the topmost first.
	Dirs []string
	// Layers are the packages, in the order of merging.
	Layers []*Layer
	// Skeleton holds the symbolic links, by path, that the layers of an image
	// count on and do not have.
	Skeleton map[string]string
}

// CollisionError reports two packages that install one path.
type CollisionError struct {
	Path          string
	First, Second *Layer
}

func (e *CollisionError) Error() string {
	return fmt.Sprintf("the dependencies %s and %s both install %s", e.First.Package.CPV, e.Second.Package.CPV, e.Path)
}

// Assemble makes the root of a task.
func (a *Assembler) Assemble(ctx context.Context, task *protocol.Task) (*Stack, error) {
	return a.assemble(ctx, siteOf("/", task.Build), siteOf(task.Recipe.Sysroot, task.Sysroot))
}

func (a *Assembler) assemble(ctx context.Context, sites ...site) (*Stack, error) {
	stack := &Stack{}
	var removed []removal
	for _, s := range sites {
		if len(s.members) == 0 && len(s.remove) == 0 {
			continue
		}
		layers, err := a.layers(ctx, &s)
		if err != nil {
			return nil, err
		}
		list, err := a.removals(s.prefix, layers, s.remove)
		if err != nil {
			return nil, err
		}
		stack.Layers, removed = append(stack.Layers, layers...), append(removed, list...)
	}
	if err := checkCollisions(stack.Layers); err != nil {
		return nil, err
	}
	var err error
	if stack.Dirs, err = a.dirs(ctx, stack.Layers); err != nil {
		return nil, err
	}
	if len(removed) > 0 {
		dir, err := a.hiding(ctx, removed)
		if err != nil {
			return nil, err
		}
		stack.Dirs = append(stack.Dirs, dir)
	}
	stack.Dirs = append(stack.Dirs, a.BaseDir)
	return stack, nil
}

func (a *Assembler) layers(ctx context.Context, s *site) ([]*Layer, error) {
	layers := make([]*Layer, len(s.members))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(unpackers)
	for i, pkg := range s.members {
		group.Go(func() (err error) {
			layers[i], err = a.layer(groupCtx, pkg, s, s.links)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return layers, a.followLinks(ctx, s, layers)
}

// followLinks lays a package out again if it installs into a directory that an
// earlier one made a link.
func (a *Assembler) followLinks(ctx context.Context, s *site, layers []*Layer) (err error) {
	earlier := map[string]string{}
	for i := range layers {
		followed := map[string]string{}
		for maps.Copy(followed, s.links); ; {
			known := len(followed)
			for _, dir := range layers[i].Dirs {
				if target, ok := earlier[dir]; ok {
					followed[dir] = target
				}
			}
			if len(followed) == known {
				break
			}
			if layers[i], err = a.layer(ctx, layers[i].Package, s, followed); err != nil {
				return err
			}
		}
		for link, target := range layers[i].Links {
			earlier[link] = target
		}
	}
	return nil
}

func checkCollisions(layers []*Layer) error {
	owners := map[string]*Layer{}
	for _, l := range layers {
		for _, file := range l.Files {
			if first := owners[file]; first != nil && first != l {
				return &CollisionError{Path: file, First: first, Second: l}
			}
			owners[file] = l
		}
	}
	for _, l := range layers {
		for _, dir := range l.Dirs {
			if other := owners[dir]; other != nil {
				return &CollisionError{Path: dir, First: l, Second: other}
			}
		}
	}
	return nil
}

// dirs lists the layers with the first merged on top, since that one decides a
// shared directory's mode. If there are too many, the smallest are joined.
func (a *Assembler) dirs(ctx context.Context, layers []*Layer) ([]string, error) {
	joined := map[*Layer]bool{}
	if room := a.MaxDirs - 2; len(layers) > room { // less the base, and the layer that hides
		bySize := slices.Clone(layers)
		slices.SortStableFunc(bySize, func(x, y *Layer) int { return cmp.Compare(len(x.Files), len(y.Files)) })
		for _, l := range bySize[:len(layers)-room+1] {
			joined[l] = true
		}
	}
	var dirs, small []string
	name := digest.New().Fields("joined 1")
	for _, l := range layers {
		if dir := filepath.Join(l.dir, rootDir); joined[l] {
			small = append(small, dir)
			name.Fields(l.name.String())
		} else {
			dirs = append(dirs, dir)
		}
	}
	if len(small) == 0 {
		return dirs, nil
	}
	dir, err := a.Lease.Get(ctx, cache.Item{Name: name.Digest(), What: "joined layers", Fill: func(dir string) error { return join(dir, a.BaseDir, small) }})
	return append(dirs, dir), err
}

func join(dir, base string, layers []string) error {
	var items []item
	for _, layer := range layers {
		found, err := scan(layer)
		if err != nil {
			return err
		}
		items = append(items, found...)
	}
	t, err := newTree(dir, base)
	if err != nil {
		return err
	}
	if err := t.addDirs(items); err != nil {
		return err
	}
	return t.addFiles(items)
}
