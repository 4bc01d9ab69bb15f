// Package statedir hands out directories that one process at a time may use.
package statedir

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

// ErrBusy says that another process has the directory.
var ErrBusy = errors.New("in use by another rookery")

// Dir is a directory that this process holds.
type Dir struct {
	// Name stays with the directory, and is unique in a farm.
	Name string
	path string
	lock *os.File
}

// Hold makes a directory and takes it. If another process has it, Hold calls
// onWait and waits, or with a nil onWait gives ErrBusy.
func Hold(ctx context.Context, path string, onWait func()) (*Dir, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		err = errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.MkdirAll(path, 0o700))
	}
	if err != nil {
		return nil, fmt.Errorf("the state directory: %w", err)
	}
	d := &Dir{path: path}
	if d.lock, err = os.OpenFile(d.Join("name"), os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return nil, err
	}
	if err = d.take(ctx, onWait); err == nil {
		err = errors.Join(d.readName(), os.RemoveAll(d.Temp()), os.Mkdir(d.Temp(), 0o700))
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Dir) take(ctx context.Context, onWait func()) error {
	for first := true; ; first = false {
		err := syscall.Flock(int(d.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		switch {
		case !errors.Is(err, syscall.EWOULDBLOCK):
			return err
		case onWait == nil:
			return fmt.Errorf("%s is %w: give each its own --state-dir", d.path, ErrBusy)
		case first:
			onWait()
		}
		if !retry.Sleep(ctx, 100*time.Millisecond) {
			return ctx.Err()
		}
	}
}

func (d *Dir) readName() error {
	data, err := io.ReadAll(d.lock)
	if d.Name = string(data); err != nil || protocol.ValidName(d.Name) {
		return err
	}
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	if host = host[:min(len(host), 48)]; !protocol.ValidName(host) {
		host = "host"
	}
	d.Name = host + "-" + strings.ToLower(rand.Text()[:6])
	_, err = d.lock.WriteAt([]byte(d.Name), 0)
	return errors.Join(err, d.lock.Truncate(int64(len(d.Name))))
}

// Join is the path of something in the directory.
func (d *Dir) Join(name string) string { return filepath.Join(d.path, name) }

// Temp is a directory that Hold has emptied.
func (d *Dir) Temp() string { return d.Join("tmp") }

// Close lets the directory go.
func (d *Dir) Close() error { return d.lock.Close() }
