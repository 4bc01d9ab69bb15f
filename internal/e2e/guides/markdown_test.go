// Package guides_test holds the manual to the product: it runs the guides, and
// checks every other command and link.
package guides_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/russross/blackfriday/v2"

	"github.com/rookery-farm/rookery/internal/testenv"
)

// pages names the manual's files, from the top of the project.
func pages(t *testing.T) (names []string) {
	t.Helper()
	for _, pattern := range []string{"*.md", "docs/*.md"} {
		paths, _ := filepath.Glob(testenv.Project(pattern))
		if len(paths) == 0 {
			t.Fatalf("no page matches %s", pattern)
		}
		for _, path := range paths {
			names = append(names, filepath.Join(filepath.Dir(pattern), filepath.Base(path)))
		}
	}
	return names
}

// nodes lists what a page consists of, in order.
func nodes(t *testing.T, page string) (all []*blackfriday.Node) {
	t.Helper()
	text, err := os.ReadFile(testenv.Project(page))
	if err != nil {
		t.Fatal(err)
	}
	parser := blackfriday.New(blackfriday.WithExtensions(blackfriday.FencedCode | blackfriday.Tables))
	parser.Parse(text).Walk(func(n *blackfriday.Node, entering bool) blackfriday.WalkStatus {
		if entering {
			all = append(all, n)
		}
		return blackfriday.GoToNext
	})
	return all
}

func textOf(n *blackfriday.Node) string {
	var text strings.Builder
	text.Write(n.Literal)
	for child := n.FirstChild; child != nil; child = child.Next {
		text.WriteString(textOf(child))
	}
	return text.String()
}

func isBlock(n *blackfriday.Node, language string) bool {
	return n.Type == blackfriday.CodeBlock && string(n.Info) == language
}
