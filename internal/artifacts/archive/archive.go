// Package archive packs, unpacks and sums trees of files, with all that a root
// file system needs: owners, modes, links, devices and extended attributes.
//
// Trees and archives are untrusted, but nothing else may change a tree while
// this package works on it. A tree ends where another mount begins, and its top
// must not be a symbolic link.
package archive

import (
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

// Options apply to Pack and Unpack.
type Options struct {
	// Prefix is the directory in the archive that stands for the tree's top.
	Prefix string
	// Owners gives Pack the names to record beside the numbers, and Unpack the
	// numbers to prefer for those names.
	Owners Owners
	// Latest, if set, replaces all later modification times in Pack.
	Latest time.Time
}

// Summary describes a packed tree.
type Summary struct {
	// Content covers paths, types, modes, numeric owners, link targets, extended
	// attributes and bytes. It leaves out times, and the top directory itself.
	Content digest.Digest
	Size    int64 // of the regular files, with each hard-linked one counted once
	Files   int   // of every type, below the top
}
