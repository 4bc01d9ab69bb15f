// Package conffile reads the formats that repositories, profiles and
// /etc/portage share: lists of words, shell-like assignments and INI sections.
// A file that is not there is empty, and a folder stands for the files in it.
package conffile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// Warn receives what is wrong but does not stop the work. Nil discards it.
type Warn func(string)

// At reports a problem at a place in a file.
func (w Warn) At(pos textfile.Pos, problem string) {
	if w != nil {
		w(pos.String() + ": " + problem)
	}
}

// Missing reports whether err says that a path is not there.
func Missing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// IsDir reports whether path is a folder, or a link to one.
func IsDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// IsFile reports whether path is a regular file, or a link to one.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// Rooted finds an absolute path that a configuration names. It looks below the
// configuration's root first, since that may be a copy of another machine's.
func Rooted(root, path string) string {
	inside := filepath.Join(root, path)
	if _, err := os.Stat(inside); err == nil {
		return inside
	}
	return path
}

// Files lists path itself or, for a folder, the files below it in the order of
// their names, without hidden files and editors' backups.
func Files(path string) ([]string, error) { return appendFiles(nil, path, nil) }

func appendFiles(files []string, path string, parents []fs.FileInfo) ([]string, error) {
	info, err := os.Stat(path)
	switch {
	case Missing(err):
		return files, nil
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return append(files, path), nil
	case !info.IsDir() || slices.Contains([]string{"CVS", "RCS", "SCCS"}, info.Name()):
		return files, nil
	case slices.ContainsFunc(parents, func(p fs.FileInfo) bool { return os.SameFile(p, info) }):
		return nil, fmt.Errorf("%s: the link leads to a folder that holds it", path)
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if name := entry.Name(); !strings.HasPrefix(name, ".") && !strings.HasSuffix(name, "~") {
			if files, err = appendFiles(files, filepath.Join(path, name), append(parents, info)); err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}

// eachText calls read with the text of each of Files(path).
func eachText(path string, read func(file, text string) error) error {
	files, err := Files(path)
	if err != nil {
		return err
	}
	for _, file := range files {
		text, err := textfile.Read(file)
		if err != nil {
			return err
		}
		if err := read(file, text); err != nil {
			return err
		}
	}
	return nil
}

// Line is a line that has words.
type Line struct {
	Pos   textfile.Pos
	Words []string
}

// Lines reads the lines of a file or a folder, without their comments.
func Lines(path string) ([]Line, error) {
	var lines []Line
	err := eachText(path, func(file, text string) error {
		for pos, words := range textfile.Lines(file, text) {
			lines = append(lines, Line{Pos: pos, Words: words})
		}
		return nil
	})
	return lines, err
}

// Words reads all the words of a file or a folder.
func Words(path string) ([]string, error) {
	lines, err := Lines(path)
	var words []string
	for _, line := range lines {
		words = append(words, line.Words...)
	}
	return words, err
}

// AddLists reads lines of the form "key value...", and appends to each key's list.
func AddLists(lists map[string][]string, path string) error {
	lines, err := Lines(path)
	for _, line := range lines {
		lists[line.Words[0]] = append(lists[line.Words[0]], line.Words[1:]...)
	}
	return err
}

// Comment returns the comment that heads the paragraph in which pos is, or ""
// if there is none or the file can no longer be read.
func Comment(pos textfile.Pos) string {
	text, err := textfile.Read(pos.File)
	if err != nil {
		return ""
	}
	lines := strings.SplitN(text, "\n", pos.Line)
	var comment []string
	for _, line := range slices.Backward(lines[:len(lines)-1]) {
		line = strings.TrimSpace(line)
		if words, ok := strings.CutPrefix(line, "#"); ok {
			comment = append(comment, strings.TrimPrefix(words, " "))
		} else if line == "" || len(comment) > 0 {
			break
		}
	}
	slices.Reverse(comment)
	return strings.Join(comment, "\n")
}

// Stack resolves an incremental list: -word takes back an earlier word, and -*
// all of them (PMS 5.3.1). What is left is in the order of first mention.
func Stack(words []string) []string {
	var left []string
	place := map[string]int{}
	for _, word := range words {
		name, negated := strings.CutPrefix(word, "-")
		i, present := place[name]
		switch {
		case word == "-*":
			left, place = nil, map[string]int{}
		case negated && present:
			left[i] = ""
			delete(place, name)
		case !negated && !present:
			place[name], left = len(left), append(left, name)
		}
	}
	return slices.DeleteFunc(left, func(word string) bool { return word == "" })
}
