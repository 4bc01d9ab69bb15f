package shell

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// channel carries messages from any process of a phase, with no fork, lock or
// inherited descriptor. The sender writes its words to a file named by its PID,
// and the PID to the FIFO "requests". We write any answer beside that file,
// remove the file, and put one byte in the FIFO "bell". A sender that reads a
// byte while its own file still exists puts the byte back for another.
type channel struct {
	dir            string
	requests, bell *os.File
	// senders yields the PID of each message, until the channel is closed.
	senders chan int
}

// message is a verb with its arguments.
type message struct {
	verb verb
	args []string
}

func openChannel(dir string) (*channel, error) {
	requests, err := openFIFO(filepath.Join(dir, "requests"))
	if err != nil {
		return nil, err
	}
	bell, err := openFIFO(filepath.Join(dir, "bell"))
	if err != nil {
		return nil, errors.Join(err, requests.Close())
	}
	c := &channel{dir: dir, requests: requests, bell: bell, senders: make(chan int)}
	go c.listen()
	return c, nil
}

// openFIFO holds both ends, so that neither opening nor reading sees the other go.
func openFIFO(path string) (*os.File, error) {
	if err := unix.Mkfifo(path, 0o600); err != nil {
		return nil, &os.PathError{Op: "mkfifo", Path: path, Err: err}
	}
	return os.OpenFile(path, os.O_RDWR, 0)
}

func (c *channel) listen() {
	defer close(c.senders)
	for lines := bufio.NewScanner(c.requests); lines.Scan(); {
		if pid, err := strconv.Atoi(lines.Text()); err == nil {
			c.senders <- pid
		}
	}
}

func (c *channel) close() error {
	err := errors.Join(c.requests.Close(), c.bell.Close())
	for range c.senders {
		continue // these senders are dead
	}
	return err
}

func (c *channel) file(sender int) string { return filepath.Join(c.dir, strconv.Itoa(sender)) }

func (c *channel) read(sender int) (message, error) {
	data, err := os.ReadFile(c.file(sender))
	if err != nil {
		return message{}, fmt.Errorf("reading a message from bash: %w", err)
	}
	words := strings.Split(strings.TrimSuffix(string(data), "\x00"), "\x00")
	return message{verb: verb(words[0]), args: words[1:]}, nil
}

// answer leaves the sender a value, or an error to die with.
func (c *channel) answer(sender int, value string, err error) error {
	text := "+" + value
	if err != nil {
		text = "-" + err.Error()
	}
	return replaceFile(c.file(sender)+".answer", []byte(text+"\x00"), 0o644)
}

// release lets the sender go on.
func (c *channel) release(sender int) error {
	if err := os.Remove(c.file(sender)); err != nil {
		return err
	}
	_, err := c.bell.WriteString(".")
	return err
}
