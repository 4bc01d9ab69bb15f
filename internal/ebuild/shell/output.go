package shell

import (
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// output copies what phases print to the log. It never waits for the end of the
// pipe, which a daemon may hold open for ever.
type output struct {
	log    io.Writer
	reader *os.File
	// pipe is the end that bash writes to.
	pipe   *os.File
	copied chan error
}

func openOutput(log io.Writer) (*output, error) {
	reader, pipe, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	// An unprivileged phase may open the pipe again, as /dev/stderr.
	if err := pipe.Chmod(0o622); err != nil {
		return nil, errors.Join(err, reader.Close(), pipe.Close())
	}
	if log == nil {
		log = io.Discard
	}
	o := &output{log: log, reader: reader, pipe: pipe, copied: make(chan error, 1)}
	go o.copy()
	return o, nil
}

// copy goes on reading when the log fails, so that no phase blocks.
func (o *output) copy() {
	_, err := io.Copy(o.log, struct{ io.Reader }{o.reader})
	if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		o.copied <- nil
		return
	}
	_, _ = io.Copy(io.Discard, o.reader)
	o.copied <- err
}

// pause stops copying, once the log has all that is in the pipe now.
func (o *output) pause() error {
	if err := o.reader.SetReadDeadline(time.Now()); err != nil {
		return err
	}
	if err := errors.Join(<-o.copied, o.reader.SetReadDeadline(time.Time{})); err != nil {
		return err
	}
	pending, err := unix.IoctlGetInt(int(o.pipe.Fd()), unix.TIOCINQ)
	if err == nil {
		_, err = io.CopyN(o.log, o.reader, int64(pending))
	}
	return err
}

// between calls f while the log is up to date and nothing else writes to it.
func (o *output) between(f func()) error {
	err := o.pause()
	f()
	go o.copy()
	return err
}

func (o *output) close() error {
	return errors.Join(o.pause(), o.reader.Close(), o.pipe.Close())
}
