// Package export writes the archive of a root file system in the form that a
// board or a container runtime takes.
package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/ulikunitz/xz"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/wholefile"
)

// Format is a kind of file, named by its usual suffix. It can be the value of a flag.
type Format string

// The formats.
const (
	OCI      Format = "oci" // an OCI image layout, in a tar archive
	Tar      Format = "tar"
	TarGzip  Format = "tar.gz"
	TarXz    Format = "tar.xz"
	TarZstd  Format = "tar.zst"
	Squashfs Format = "squashfs"
)

// Formats lists the formats for a person.
const Formats = "tar, tar.gz, tar.xz, tar.zst, squashfs or oci"

// FormatOf goes by the end of a file's name, and gives "" if that does not tell.
func FormatOf(name string) Format {
	name = strings.NewReplacer(".oci.tar", ".oci", ".tgz", ".tar.gz", ".sqfs", ".squashfs").Replace(name)
	for _, f := range []Format{OCI, Tar, TarGzip, TarXz, TarZstd, Squashfs} {
		if strings.HasSuffix(name, "."+string(f)) {
			return f
		}
	}
	return ""
}

func (f Format) String() string { return string(f) }

// Type names the value in a flag's help.
func (Format) Type() string { return "format" }

// Set reads what String wrote.
func (f *Format) Set(name string) error {
	if *f = FormatOf("." + name); *f == "" {
		return errors.New("it is " + Formats)
	}
	return nil
}

const mksquashfs = "mksquashfs"

// Check says what this machine lacks in order to write the format.
func (f Format) Check() error {
	if _, err := exec.LookPath(mksquashfs); f == Squashfs && err != nil {
		return errors.New("a squashfs needs mksquashfs 4.5 or later: install squashfs-tools (sys-fs/squashfs-tools on Gentoo)")
	}
	return nil
}

// Write converts the image's archive, which is compressed with zstd. The file
// appears whole or not at all.
func (f Format) Write(ctx context.Context, file, packed string, img *protocol.Image) error {
	in, err := os.Open(packed)
	if err != nil {
		return err
	}
	defer in.Close()
	return wholefile.Write(file, func(out *os.File) error {
		if f == TarZstd {
			_, err := io.Copy(out, in)
			return err
		}
		plain, err := archive.Decompress(ctx, in)
		if err != nil {
			return err
		}
		defer plain.Close()
		return f.convert(ctx, out, plain, img)
	})
}

// Copy puts a copy of a small file in place, as Write would.
func Copy(file, from string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return wholefile.Write(file, wholefile.Bytes(data))
}

func (f Format) convert(ctx context.Context, out *os.File, plain io.Reader, img *protocol.Image) error {
	switch f {
	case OCI:
		return writeOCI(out, plain, img)
	case Squashfs:
		return squash(ctx, out.Name(), plain, img)
	case TarGzip:
		return pour(gzip.NewWriter(out), plain)
	case TarXz:
		compressor, err := xz.NewWriter(out)
		if err != nil {
			return err
		}
		return pour(compressor, plain)
	default:
		_, err := io.Copy(out, plain)
		return err
	}
}

func pour(compressor io.WriteCloser, plain io.Reader) error {
	_, err := io.Copy(compressor, plain)
	return cmp.Or(err, compressor.Close())
}

// squash leaves the compression at gzip, which every kernel's squashfs reads.
func squash(ctx context.Context, file string, plain io.Reader, img *protocol.Image) error {
	seconds := strconv.FormatInt(img.Time.Unix(), 10)
	cmd := exec.CommandContext(ctx, mksquashfs, "-", file, "-tar", "-noappend", "-quiet", "-no-progress",
		"-root-mode", "755", "-root-uid", "0", "-root-gid", "0", "-root-time", seconds, "-mkfs-time", seconds)
	cmd.Stdin, cmd.Env = plain, []string{} // it refuses these options beside SOURCE_DATE_EPOCH
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", mksquashfs, err, bytes.TrimSpace(output))
	}
	return nil
}
