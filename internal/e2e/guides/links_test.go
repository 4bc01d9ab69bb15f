package guides_test

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/russross/blackfriday/v2"

	"github.com/rookery-farm/rookery/internal/testenv"
)

var punctuation = regexp.MustCompile(`[^\pL\pN _-]`)

// anchors names a page's headings as GitHub does.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	for _, n := range nodes(t, page) {
		if n.Type == blackfriday.Heading {
			names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(textOf(n)), ""), " ", "-"))
		}
	}
	return names
}

// links lists where a page leads within the project, with paths from its top.
func links(t *testing.T, page string) (all []*url.URL) {
	t.Helper()
	for _, n := range nodes(t, page) {
		if n.Type != blackfriday.Link && n.Type != blackfriday.Image {
			continue
		}
		switch link, err := url.Parse(string(n.Destination)); {
		case err != nil:
			t.Errorf("%s: %v", page, err)
		case link.Scheme != "":
		case link.Path == "":
			all = append(all, &url.URL{Path: page, Fragment: link.Fragment})
		default:
			all = append(all, &url.URL{Path: filepath.Join(filepath.Dir(page), link.Path), Fragment: link.Fragment})
		}
	}
	return all
}

func TestLinksResolve(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range links(t, page) {
			if _, err := os.Stat(testenv.Project(link.Path)); err != nil {
				t.Errorf("%s links to %s, which is not there", page, link.Path)
			} else if link.Fragment != "" && !slices.Contains(anchors(t, link.Path), link.Fragment) {
				t.Errorf("%s links to %s, which is no heading", page, link)
			}
		}
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	listed := links(t, "README.md")
	for _, page := range pages(t) {
		if filepath.Dir(page) == "docs" && !slices.ContainsFunc(listed, func(link *url.URL) bool { return link.Path == page }) {
			t.Errorf("README.md does not link to %s", page)
		}
	}
}
