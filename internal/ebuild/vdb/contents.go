package vdb

import (
	"bytes"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// EntryKind is the first word of a line of CONTENTS.
type EntryKind string

// The kinds of entry.
const (
	Directory EntryKind = "dir"
	Object    EntryKind = "obj"
	Symlink   EntryKind = "sym"
	FIFO      EntryKind = "fif"
	Device    EntryKind = "dev"
)

// Entry is one thing that a package installed.
type Entry struct {
	Kind EntryKind
	Path string
	MD5  string // of an Object
}

// Contents lists what the package installed. It passes over lines that it
// cannot read, as Portage does.
func (p *Package) Contents() ([]Entry, error) {
	text, err := p.Value("CONTENTS")
	var entries []Entry
	for line := range strings.SplitSeq(text, "\n") {
		kind, rest, _ := strings.Cut(line, " ")
		e := Entry{Kind: EntryKind(kind), Path: rest}
		switch e.Kind {
		case Object:
			rest, _ = cutLastWord(rest)
			e.Path, e.MD5 = cutLastWord(rest)
		case Symlink:
			e.Path, _, _ = strings.Cut(rest, " -> ")
		case Directory, FIFO, Device:
		}
		if strings.HasPrefix(e.Path, "/") {
			entries = append(entries, e)
		}
	}
	return entries, err
}

func cutLastWord(s string) (before, word string) {
	i := strings.LastIndexByte(s, ' ')
	return s[:max(i, 0)], s[i+1:]
}

// Write fills dir, a package's directory in a database, with its record and
// with the CONTENTS of its image.
func Write(dir string, record map[string][]byte, image string) error {
	contents, err := listImage(image)
	if err != nil {
		return err
	}
	err = errors.Join(writeValue(dir, "CONTENTS", contents), writeValue(dir, "COUNTER", []byte("1")))
	for name, value := range record {
		err = errors.Join(err, writeValue(dir, name, value))
	}
	return err
}

func writeValue(dir, name string, value []byte) error {
	if !filepath.IsLocal(name) || strings.Contains(name, "/") {
		return fmt.Errorf("%q cannot name a file of a package's record", name)
	}
	return os.WriteFile(filepath.Join(dir, name), value, 0o644)
}

func listImage(image string) ([]byte, error) {
	var out bytes.Buffer
	err := filepath.WalkDir(image, func(host string, entry fs.DirEntry, err error) error {
		if err != nil || host == image || strings.Contains(host[len(image):], "\n") {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		name, detail := host[len(image):], ""
		switch entry.Type() {
		case fs.ModeDir:
			fmt.Fprintln(&out, Directory, name)
		case fs.ModeNamedPipe:
			fmt.Fprintln(&out, FIFO, name)
		case fs.ModeSymlink:
			detail, err = os.Readlink(host)
			fmt.Fprintln(&out, Symlink, name, "->", detail, info.ModTime().Unix())
		case 0:
			detail, err = FileMD5(host)
			fmt.Fprintln(&out, Object, name, detail, info.ModTime().Unix())
		default:
			fmt.Fprintln(&out, Device, name)
		}
		return err
	})
	return out.Bytes(), err
}

// FileMD5 is a file's sum as CONTENTS has it.
func FileMD5(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := md5.New()
	_, err = io.Copy(sum, file)
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}
