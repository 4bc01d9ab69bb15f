package base

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"path"
	"strings"

	"golang.org/x/crypto/blake2b"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// checksum is what a file must sum to.
type checksum struct {
	algorithm, hex string
	// from names the file that lists it, if one does.
	from string
}

func (c checksum) String() string { return c.algorithm + ":" + c.hex }

// newHash gives nil for an algorithm that is unknown, or too weak.
func (c checksum) newHash() hash.Hash {
	switch c.algorithm {
	case "sha256":
		return sha256.New()
	case "sha512":
		return sha512.New()
	case "blake2b":
		h, _ := blake2b.New512(nil) // only a key can be wrong
		return h
	default:
		return nil
	}
}

func parseChecksum(text string) (c checksum, _ error) {
	c.algorithm, c.hex, _ = strings.Cut(strings.ToLower(text), ":")
	h := c.newHash()
	if h == nil {
		return checksum{}, errors.New("a digest starts with sha256:, sha512: or blake2b:, and goes on in hexadecimal")
	}
	if raw, err := hex.DecodeString(c.hex); err != nil || len(raw) != h.Size() {
		return checksum{}, fmt.Errorf("a %s digest has %d hexadecimal digits", c.algorithm, 2*h.Size())
	}
	return c, nil
}

// errMismatch says that a file is not the one that was meant.
var errMismatch = errors.New("it is damaged, or another file")

func (c checksum) verify(content io.Reader) error {
	h := c.newHash()
	if _, err := io.Copy(h, content); err != nil {
		return err
	}
	if found := hex.EncodeToString(h.Sum(nil)); found != c.hex {
		source := "the digest given is"
		if c.from != "" {
			source = c.from + " says"
		}
		return fmt.Errorf("%w: its %s is %s, and %s %s", errMismatch, c.algorithm, found, source, c.hex)
	}
	return nil
}

// sumBeside finds a tarball's digest in the files that Gentoo publishes beside
// it, which read gives by their suffix. It is zero if there are none.
func sumBeside(name string, read func(suffix string) (string, error)) (checksum, error) {
	for _, suffix := range []string{".sha256", ".DIGESTS"} {
		text, err := read(suffix)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return checksum{}, err
		}
		c, found := findSum(text, name)
		if c.from = name + suffix; !found {
			return checksum{}, fmt.Errorf("%s has no SHA-256, SHA-512 or BLAKE2b digest of %s", c.from, name)
		}
		return c, nil
	}
	return checksum{}, nil
}

// findSum reads lines as sha256sum writes them. In a DIGESTS file, a comment
// such as "# SHA512 HASH" names the algorithm of those that follow.
func findSum(text, name string) (checksum, bool) {
	algorithms := []string{"sha256", "sha512"}
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) == 3 && words[0] == "#" && words[2] == "HASH" {
			algorithms = words[1:2]
		}
		if len(words) == 0 || len(words) > 1 && path.Base(strings.TrimPrefix(strings.Join(words[1:], " "), "*")) != name {
			continue
		}
		for _, algorithm := range algorithms {
			if c, err := parseChecksum(algorithm + ":" + words[0]); err == nil {
				return c, true
			}
		}
	}
	return checksum{}, false
}

// sumBesidePath is sumBeside on this machine.
func sumBesidePath(file string) (checksum, error) {
	return sumBeside(path.Base(file), func(suffix string) (string, error) { return textfile.Read(file + suffix) })
}
