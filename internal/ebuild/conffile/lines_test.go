package conffile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/textfile"
)

func TestWordsOfAFolder(t *testing.T) {
	dir := et.Write(t, et.Files{
		"d/b": "3 # no\n", "d/a/z": "\ufeff1\r\n\r\n2", "d/c": "-> ../other", "other": "4",
		"d/dangling": "-> gone", "d/b~": "no", "d/.git/x": "no", "d/CVS/x": "no",
		"loop/x/up": "-> ..",
	})
	for path, want := range map[string]string{"d": "1 2 3 4", "missing": "", "other/below": ""} {
		words, err := conffile.Words(dir + "/" + path)
		et.Check(t, err)
		et.Same(t, path, strings.Join(words, " "), want)
	}
	_, err := conffile.Words(dir + "/loop")
	et.Fails(t, err, dir, "loop/x/up: the link leads to a folder that holds it")
}

func TestStack(t *testing.T) {
	for words, want := range map[string]string{"a b a": "a b", "a b -a": "b", "a b -a a": "b a", "a -* b": "b", "-a": "", "a - b": "a b"} {
		et.Same(t, words, strings.Join(conffile.Stack(strings.Fields(words)), " "), want)
	}
}

func TestComment(t *testing.T) {
	dir := et.Write(t, et.Files{"mask": "# header\n\n# who\n# why\na/b\na/c\n\na/d\n"})
	for line, want := range map[int]string{5: "who\nwhy", 6: "who\nwhy", 8: ""} {
		et.Same(t, fmt.Sprint("line ", line), conffile.Comment(textfile.Pos{File: dir + "/mask", Line: line}), want)
	}
}

func TestSections(t *testing.T) {
	dir := et.Write(t, et.Files{
		"good/1": "; note\n[a]\nKey = one\n  two\nurl: http://x?y=z\nold = 1\n", "good/2": "[a]\n  old = 2\n  new = 3\n",
		"headless": "key = 1\n", "wordy": "[a]\njust words\n",
	})
	sections, err := conffile.Sections(dir + "/good")
	et.Check(t, err)
	et.Same(t, "values", fmt.Sprint(sections["a"].Values), "map[key:one two new:3 old:2 url:http://x?y=z]")
	for file, want := range map[string]string{"headless": "headless:1: a [section] line", "wordy": "wordy:2: expected [section]"} {
		_, err := conffile.Sections(dir + "/" + file)
		et.Fails(t, err, dir, want)
	}
}
