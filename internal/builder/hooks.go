package builder

import (
	"os"
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/builder/layers"
	"github.com/rookery-farm/rookery/internal/digest"
)

// hookMemory is a directory that remembers which dependencies' pkg_preinst and
// pkg_postinst change nothing, as most only print a message. Whether one writes
// can depend on what was written before it, so a verdict holds only after the
// same series of hooks that wrote.
type hookMemory string

type verdict string

const (
	quiet  verdict = "quiet"
	writes verdict = "writes"
)

func hookID(history digest.Digest, l *layers.Layer) digest.Digest {
	return digest.New().Fields("hook 1", history.String(), l.Prefix, l.Package.Content.String()).Digest()
}

func (m hookMemory) file(id digest.Digest) string { return filepath.Join(string(m), id.String()) }

// needed lists the layers whose hooks must run on this base.
func (m hookMemory) needed(base digest.Digest, all []*layers.Layer) []*layers.Layer {
	var list []*layers.Layer
	history, known := base, true
	for _, l := range all {
		if !l.HasHooks() {
			continue
		}
		if known {
			id := hookID(history, l)
			data, _ := os.ReadFile(m.file(id))
			if verdict(data) == quiet {
				continue
			}
			history, known = id, verdict(data) == writes
		}
		list = append(list, l)
	}
	return list
}

// learn takes what the first len(wrote) of the needed hooks did.
func (m hookMemory) learn(base digest.Digest, needed []*layers.Layer, wrote []bool) error {
	history := base
	for i := range min(len(wrote), len(needed)) {
		id, v := hookID(history, needed[i]), quiet
		if wrote[i] {
			history, v = id, writes
		}
		if err := os.MkdirAll(string(m), 0o700); err != nil {
			return err
		}
		if err := os.WriteFile(m.file(id), []byte(v), 0o600); err != nil {
			return err
		}
	}
	return nil
}
