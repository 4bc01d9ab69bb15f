package distfiles

import (
	"context"
	"crypto"
	_ "crypto/md5" // these imports register the hashes of algorithms
	_ "crypto/sha1"
	_ "crypto/sha256"
	_ "crypto/sha3"
	_ "crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"strings"

	_ "golang.org/x/crypto/blake2b" // as above
	_ "golang.org/x/crypto/blake2s"
	_ "golang.org/x/crypto/ripemd160" //nolint:staticcheck // old Manifests have RMD160

	"github.com/rookery-farm/rookery/internal/artifacts/store"
)

type algorithm struct {
	name string // as Manifests spell it
	crypto.Hash
}

// algorithms lists the known hashes, strongest first. Others are ignored.
func algorithms() []algorithm {
	return []algorithm{
		{"BLAKE2B", crypto.BLAKE2b_512}, {"SHA512", crypto.SHA512}, {"SHA3_512", crypto.SHA3_512},
		{"SHA3_256", crypto.SHA3_256}, {"BLAKE2S", crypto.BLAKE2s_256}, {"SHA256", crypto.SHA256},
		{"RMD160", crypto.RIPEMD160}, {"SHA1", crypto.SHA1}, {"MD5", crypto.MD5},
	}
}

// checksum is a hash that a file must have.
type checksum struct {
	algorithm
	want string
}

func (f File) checksums() []checksum {
	var sums []checksum
	for _, a := range algorithms() {
		if want, listed := f.Hashes[a.name]; listed {
			sums = append(sums, checksum{a, strings.ToLower(want)})
		}
	}
	return sums
}

func (f File) checkHashes() error {
	sums := f.checksums()
	if len(sums) == 0 {
		return fmt.Errorf("the Manifest has no known checksum for %s; it needs one such as BLAKE2B or SHA512", f.Name)
	}
	for _, sum := range sums {
		if raw, err := hex.DecodeString(sum.want); err != nil || len(raw) != sum.Size() {
			return fmt.Errorf("the Manifest's %s of %s is not %d hexadecimal digits", sum.name, f.Name, 2*sum.Size())
		}
	}
	return nil
}

// id names a valid File by its content, so that two of one name never meet.
func (f File) id() string {
	strongest := f.checksums()[0]
	return strings.ToLower(strongest.name) + "-" + strongest.want
}

// Key is where a store keeps the file, or "" if it has no valid checksum.
func (f File) Key() store.Key {
	if f.checkHashes() != nil {
		return ""
	}
	return store.Key("distfiles/" + f.id())
}

// mismatchError is ErrChecksum with the values.
type mismatchError struct{ what, want, found string }

func (e *mismatchError) Unwrap() error { return ErrChecksum }

func (e *mismatchError) Error() string {
	return fmt.Sprintf("expected %s %s, found %s", e.what, e.want, e.found)
}

func (f File) checkSize(found int64) error {
	if found != f.Size {
		return &mismatchError{"size", fmt.Sprint(f.Size), fmt.Sprint(found)}
	}
	return nil
}

// verify reads content once, for every checksum.
func (f File) verify(ctx context.Context, content io.Reader) error {
	sums := f.checksums()
	hashes, writers := make([]hash.Hash, len(sums)), make([]io.Writer, len(sums))
	for i, sum := range sums {
		hashes[i] = sum.New()
		writers[i] = hashes[i]
	}
	for all := io.MultiWriter(writers...); ; {
		_, err := io.CopyN(all, content, 8<<20)
		if errors.Is(err, io.EOF) {
			break
		} else if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
	}
	for i, sum := range sums {
		if found := hex.EncodeToString(hashes[i].Sum(nil)); found != sum.want {
			return &mismatchError{sum.name, sum.want, found}
		}
	}
	return nil
}
