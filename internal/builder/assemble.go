package builder

import (
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/builder/layers"
	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Assembly is a root file system that has been put together.
type Assembly struct {
	// Archive is the path of a tar archive of it, compressed with zstd, and
	// Contents that of its SPDX document.
	Archive, Contents string
	Lacks             []rootfs.Lack
	// Unfinished tells of each pkg_postinst that failed.
	Unfinished []string
}

// Assemble installs an image's packages in an empty root, in a container on its
// base. The files that it passes to use are gone when that returns.
func (b *Builder) Assemble(ctx context.Context, img *protocol.Image, log io.Writer, use func(Assembly) error) error {
	j := b.newJob(&protocol.Task{Base: img.Base}, Control{Log: log, OnPhase: func(protocol.Phase) {}})
	defer j.cleanUp()
	if err := os.MkdirAll(j.buildDir(), 0o755); err != nil {
		return err
	}
	assembler, err := j.assembler(ctx)
	if err != nil {
		return err
	}
	stack, err := assembler.AssembleImage(ctx, img, driver.ImageRoot)
	if err != nil {
		return err
	}
	var hooks []*layers.Layer
	for _, l := range stack.Layers {
		if l.HasHooks() {
			hooks = append(hooks, l)
		}
	}
	said, err := j.contain(ctx, stack, input{
		spec: driver.Spec{Assembly: &driver.Assembly{Image: *img, Skeleton: stack.Skeleton}}, hooks: hooks,
		output: container.Mount{Source: j.buildDir(), Target: driver.OutputDir, Access: container.ReadWrite},
	})
	if err != nil {
		return err
	}
	return use(Assembly{
		Archive: filepath.Join(j.buildDir(), driver.ArchiveFile), Contents: filepath.Join(j.buildDir(), driver.ContentsFile),
		Lacks: said.result.Lacks, Unfinished: said.result.Notices,
	})
}
