package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// maxWindow bounds the memory that a zstd stream may ask for, as zstd(1) does.
const maxWindow = 128 << 20

// Decompress returns the tar archive in r, which is plain or compressed with
// zstd, xz, gzip or bzip2. Checksums are known good only at the end of the stream.
func Decompress(ctx context.Context, r io.Reader) (io.ReadCloser, error) {
	const tarMagicAt, tarMagic = 257, "ustar"
	in := bufio.NewReaderSize(cancellable{ctx, r}, bufferSize)
	head, err := in.Peek(tarMagicAt + len(tarMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	startsWith := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case len(head) == 0:
		return nil, errors.New("the archive is empty")
	case len(head) > tarMagicAt && string(head[tarMagicAt:]) == tarMagic:
		return io.NopCloser(in), nil
	case startsWith("\x28\xb5\x2f\xfd"), startsWith("\x50\x2a\x4d\x18"): // pzstd starts with a skippable frame
		decoder, err := zstd.NewReader(in, zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	case startsWith("\xfd7zXZ\x00"):
		return unxz(ctx, in)
	case startsWith("\x1f\x8b"):
		return gzip.NewReader(in)
	case startsWith("BZh"):
		return io.NopCloser(bzip2.NewReader(in)), nil
	default:
		return io.NopCloser(in), nil
	}
}

// unxz prefers the machine's xz, which is several times as fast as the library.
func unxz(ctx context.Context, r io.Reader) (io.ReadCloser, error) {
	if program, err := exec.LookPath("xz"); err == nil {
		return startFilter(ctx, r, program, "--decompress", "--stdout", "--threads=0")
	}
	decoder, err := xz.NewReader(r)
	return io.NopCloser(decoder), err
}

// filter is the output of a program, whose failure is an error of the last Read.
type filter struct {
	output io.Reader
	stop   context.CancelFunc
	wait   func() error
}

func startFilter(ctx context.Context, input io.Reader, program string, args ...string) (io.ReadCloser, error) {
	ctx, stop := context.WithCancel(ctx)
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin, cmd.Stderr, cmd.Env = input, &complaints, []string{}
	cmd.WaitDelay = 10 * time.Second
	output, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		stop()
		return nil, err
	}
	wait := sync.OnceValue(func() error {
		if err := cmd.Wait(); err != nil {
			return cmp.Or(ctx.Err(), fmt.Errorf("%s (%w)", strings.TrimSpace(complaints.String()), err))
		}
		return nil
	})
	return filter{output, stop, wait}, nil
}

func (f filter) Read(p []byte) (int, error) {
	n, err := f.output.Read(p)
	if err != nil {
		err = cmp.Or(f.wait(), io.EOF)
	}
	return n, err
}

func (f filter) Close() error {
	f.stop()
	_ = f.wait() // Read has reported any failure but being stopped
	return nil
}
