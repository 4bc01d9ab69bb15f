// Package index reads and writes Packages, the file in which a binhost lists
// its binary packages for Portage.
package index

import (
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Field names a value, as the file spells it. Any may be used; the constants
// are those that have a meaning here.
type Field string

// Fields of the header.
const (
	Count     Field = "PACKAGES"       // Marshal sets it
	Revisions Field = "REPO_REVISIONS" // a JSON object: the git commit of each repository
	Timestamp Field = "TIMESTAMP"      // in Unix seconds; clients need it, and take an index only if it grew
	Version   Field = "VERSION"        // of the format; Marshal sets it
)

// Fields of a package. CHOST and Repository may stand in the header for all.
const (
	BuildID     Field = "BUILD_ID"
	BuildTime   Field = "BUILD_TIME"
	CHOST       Field = "CHOST"
	CPV         Field = "CPV"
	Description Field = "DESC"
	EAPI        Field = "EAPI"
	IUSE        Field = "IUSE"
	MD5         Field = "MD5"
	Modified    Field = "MTIME"
	Path        Field = "PATH"
	Repository  Field = "REPO"
	Restrict    Field = "RESTRICT"
	SHA1        Field = "SHA1"
	Size        Field = "SIZE"
	Slot        Field = "SLOT"
	Use         Field = "USE"
)

// Entry is the header or one package. An empty value is the same as none.
type Entry map[Field]string

// File describes a binary package's file.
type File struct {
	Path      string // relative to the index
	Size      int64
	MD5, SHA1 string // in hexadecimal
	Modified  time.Time
}

// NewEntry lists a package, given the metadata in it. USE conditions in the
// metadata must be resolved already, as they are in /var/db/pkg.
func NewEntry(metadata map[string][]byte, file File) Entry {
	value := func(name string) string { return oneLine(string(metadata[name])) }
	entry := Entry{
		CPV:         value("CATEGORY") + "/" + value("PF"),
		Description: value("DESCRIPTION"),
		Repository:  value("repository"),
		Path:        file.Path,
		Size:        strconv.FormatInt(file.Size, 10),
		MD5:         file.MD5,
		SHA1:        file.SHA1,
		Modified:    strconv.FormatInt(max(file.Modified.Unix(), 0), 10),
	}
	for _, field := range []Field{
		BuildID, BuildTime, CHOST, EAPI, IUSE, Restrict, Slot, Use, "BDEPEND", "DEFINED_PHASES", "DEPEND", "IDEPEND", "KEYWORDS",
		"LICENSE", "PDEPEND", "PROPERTIES", "PROVIDES", "RDEPEND", "REQUIRES",
	} {
		entry[field] = value(string(field))
	}
	for field, value := range entry {
		if value == "" {
			delete(entry, field)
		}
	}
	entry.complete(implied(nil))
	return entry
}

// implied is what a package's entry means by leaving a field out.
func implied(header Entry) Entry {
	return Entry{EAPI: "0", Slot: "0", CHOST: header[CHOST], Repository: header[Repository]}
}

func (e Entry) complete(implied Entry) {
	for field, value := range implied {
		if e[field] == "" && value != "" {
			e[field] = value
		}
	}
}

// oneLine gives valid UTF-8 with single spaces for all white space and control
// characters, so that no value can start another line or spoil the file.
func oneLine(s string) string {
	if isPlain(s) {
		return s
	}
	isGap := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(s, "\uFFFD"), isGap), " ")
}

func isPlain(s string) bool {
	last := byte(' ')
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' || s[i] == ' ' && last == ' ' {
			return false
		}
		last = s[i]
	}
	return last != ' '
}

func (f Field) valid() bool {
	return f != "" && !strings.ContainsFunc(string(f), func(r rune) bool { return r <= ' ' || r > '~' || r == ':' })
}
