package migrate

import (
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/crypto/blake2b"
)

// withEbuild gives a thick Manifest the entry of an ebuild, with the hashes that
// its other ebuilds have. A thin one, which lists no ebuild, stays as it is.
func withEbuild(manifest []byte, name string, text []byte) ([]byte, error) {
	lines := slices.Collect(strings.Lines(string(manifest)))
	isEbuild := func(line string) bool { return strings.HasPrefix(line, "EBUILD ") }
	first := slices.IndexFunc(lines, isEbuild)
	if first < 0 {
		return manifest, nil
	}
	if strings.Contains(string(manifest), "-----BEGIN PGP") {
		return nil, errors.New("it is signed, and a change would break the signature: migrate an unsigned checkout")
	}
	entry := fmt.Sprintf("EBUILD %s %d", name, len(text))
	for model, i := strings.Fields(lines[first]), 3; i < len(model); i += 2 {
		switch model[i] {
		case "BLAKE2B":
			entry += fmt.Sprintf(" BLAKE2B %x", blake2b.Sum512(text))
		case "SHA512":
			entry += fmt.Sprintf(" SHA512 %x", sha512.Sum512(text))
		case "SHA256":
			entry += fmt.Sprintf(" SHA256 %x", sha256.Sum256(text))
		}
	}
	if len(strings.Fields(entry)) == 3 { // it had only hashes that Portage has dropped
		entry += fmt.Sprintf(" BLAKE2B %x SHA512 %x", blake2b.Sum512(text), sha512.Sum512(text))
	}
	lines = slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, "EBUILD "+name+" ") })
	at := first
	for ; at < len(lines) && isEbuild(lines[at]) && lines[at] < entry; at++ {
		lines[at] = strings.TrimSuffix(lines[at], "\n") + "\n"
	}
	return []byte(strings.Join(slices.Insert(lines, at, entry+"\n"), "")), nil
}
