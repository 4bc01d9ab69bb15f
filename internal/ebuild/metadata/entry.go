package metadata

import (
	"bytes"
	"crypto/md5"
	"encoding/hex"
	"maps"
	"slices"
	"strings"
)

// The keys that tie a cache entry to the files that it was made from.
const (
	eclassesKey = "_eclasses_"
	checksumKey = "_md5_"
)

// keys lists every Key, in the order of a cache entry.
func keys() []Key {
	return []Key{
		Bdepend, DefinedPhases, Depend, Description, EAPI, Homepage, Idepend, Inherit, IUSE,
		Keywords, License, Pdepend, Properties, Rdepend, RequiredUse, Restrict, Slot, SrcURI,
	}
}

// checksum is an MD5 sum in hexadecimal.
type checksum string

func checksumOf(data []byte) checksum {
	sum := md5.Sum(data)
	return checksum(hex.EncodeToString(sum[:]))
}

// entry is one file of an md5-cache (PMS 14.3).
type entry struct {
	values   map[Key]string
	ebuild   checksum
	eclasses map[string]checksum
}

// parseEntry reports false for text that is not a whole cache entry.
func parseEntry(text string) (entry, bool) {
	known := keys()
	e := entry{values: make(map[Key]string, len(known))}
	for line := range strings.Lines(text) {
		name, value, ok := strings.Cut(strings.TrimRight(line, "\r\n"), "=")
		switch {
		case !ok:
			return entry{}, false
		case name == checksumKey:
			e.ebuild = checksum(value)
		case name == eclassesKey:
			if e.eclasses, ok = parseEclasses(value); !ok {
				return entry{}, false
			}
		case value != "" && slices.Contains(known, Key(name)):
			e.values[Key(name)] = value
		}
	}
	if e.values[EAPI] == "" {
		e.values[EAPI] = "0"
	}
	return e, len(e.ebuild) == 2*md5.Size
}

func parseEclasses(value string) (map[string]checksum, bool) {
	fields := strings.Fields(value)
	if len(fields)%2 != 0 {
		return nil, false
	}
	eclasses := make(map[string]checksum, len(fields)/2)
	for pair := range slices.Chunk(fields, 2) {
		eclasses[pair[0]] = checksum(pair[1])
	}
	return eclasses, true
}

func (e entry) metadata() *Metadata {
	return &Metadata{Values: e.values, Eclasses: slices.Sorted(maps.Keys(e.eclasses))}
}

// format gives the bytes that egencache writes.
func (e entry) format() []byte {
	var b bytes.Buffer
	line := func(name, value string) {
		if value != "" {
			b.WriteString(name + "=" + value + "\n")
		}
	}
	for _, key := range keys() {
		line(string(key), e.values[key])
	}
	pairs := make([]string, 0, 2*len(e.eclasses))
	for _, name := range slices.Sorted(maps.Keys(e.eclasses)) {
		pairs = append(pairs, name, string(e.eclasses[name]))
	}
	line(eclassesKey, strings.Join(pairs, "\t"))
	line(checksumKey, string(e.ebuild))
	return b.Bytes()
}
