package driver

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/builder/spdx"
	"github.com/rookery-farm/rookery/internal/chost"
)

// layOutImage makes what a root has before its first package.
func (d *driver) layOutImage() error {
	root := rootfs.Root{Dir: ImageRoot}
	for _, link := range slices.Backward(slices.Sorted(maps.Keys(d.Assembly.Skeleton))) {
		if err := os.MkdirAll(path.Dir(link), 0o755); err != nil {
			return err
		}
		if err := os.Symlink(d.Assembly.Skeleton[link], link); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	dirs := strings.Fields("/dev /etc /proc /run /sys /tmp /var/tmp")
	for link := range d.Assembly.Skeleton {
		dirs = append(dirs, strings.TrimPrefix(link, ImageRoot))
	}
	for _, dir := range dirs {
		if err := os.MkdirAll(root.Locate(dir), 0o755); err != nil {
			return err
		}
	}
	const open = 0o777 | fs.ModeSticky
	return cmp.Or(os.Chmod(root.Locate("/tmp"), open), os.Chmod(root.Locate("/var/tmp"), open))
}

// finishImage makes the installed packages a root that works, and archives it.
func (d *driver) finishImage(ctx context.Context) (*Result, error) {
	img := &d.Assembly.Image
	arch, known := chost.Parse(img.CHOST)
	if !known {
		return nil, fmt.Errorf("the architecture of CHOST=%s is not known", img.CHOST)
	}
	root := rootfs.Root{Dir: ImageRoot, Arch: arch, Libdir: img.Libdir}
	if _, err := writeEnv(root, readEnvD(root.Locate("/etc/env.d"))); err != nil {
		return nil, err
	}
	sysroot := rootfs.Root{Dir: cmp.Or(img.Sysroot, "/"), Arch: arch, Libdir: img.Libdir}
	supplied, lacks, err := root.Complete(findToolchain(ctx, sysroot, img.CHOST))
	if err != nil {
		return nil, err
	}
	if len(supplied) > 0 {
		note("From the toolchain: " + strings.Join(supplied, " "))
	}
	err = cmp.Or(root.WriteLoaderCache(), root.Write("/var/lib/portage/world", []byte(strings.Join(img.World, "\n")+"\n"), 0o644))
	if err == nil {
		err = cmp.Or(d.writeContents(), d.writeArchive(ctx))
	}
	return &Result{Lacks: lacks, Notices: d.unfinished}, err
}

func (d *driver) writeContents() error {
	document, err := spdx.Describe(ImageRoot, d.Assembly.Name, d.Assembly.Time)
	if err != nil {
		return err
	}
	data, err := json.MarshalIndent(document, "", " ")
	return cmp.Or(err, os.WriteFile(path.Join(OutputDir, ContentsFile), append(data, '\n'), 0o644))
}

func (d *driver) writeArchive(ctx context.Context) error {
	out, err := os.Create(path.Join(OutputDir, ArchiveFile))
	if err != nil {
		return err
	}
	// Without names, whoever unpacks it keeps the target's numbers.
	_, err = archive.Pack(ctx, out, ImageRoot, archive.Options{Latest: d.Assembly.Time})
	return errors.Join(err, out.Close())
}
