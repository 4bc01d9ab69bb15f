package shell_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// TestPlannedFeatures covers the rows of docs/eapi.md that are settled before
// any phase runs. Each case is the ebuild a/pkg-1, with its files in a repository.
func TestPlannedFeatures(t *testing.T) {
	eachCase(t, "plan", func(t *testing.T, c *testCase, eapiName string, want outcome) {
		got, err := plan(t, c, eapiName)
		switch {
		case want.verb == "plans" && err == nil && got == want.text:
		case want.verb == "refuses" && err != nil && strings.Contains(err.Error(), want.text):
		default:
			t.Errorf("got %q and the error %v, want: %s %s", got, err, want.verb, want.text)
		}
	})
}

// plan lists the packages that a/pkg needs, each with its enabled flags, and
// then their sources.
func plan(t *testing.T, c *testCase, eapiName string) (string, error) {
	files := ebuildtest.Files{
		"metadata/layout.conf":     "masters =\n",
		"profiles/repo_name":       "test\n",
		"profiles/categories":      "a\n",
		"profiles/eapi":            eapiName + "\n",
		"profiles/p/eapi":          eapiName + "\n",
		"profiles/p/make.defaults": "ARCH=amd64\nACCEPT_KEYWORDS=amd64\nIUSE_IMPLICIT=injected\n",
		"a/lib/lib-1.ebuild":       "EAPI=8\nSLOT=1/2\nKEYWORDS=amd64\nIUSE=+on\n",
		"a/pkg/pkg-1.ebuild":       "EAPI=" + eapiName + "\nSLOT=0\nKEYWORDS=amd64\n" + c.ebuild,
	}
	for _, file := range c.files {
		files[file.Name] = string(file.Data)
	}
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	system, err := target.Load(t.Context(), target.Options{Repos: []string{ebuildtest.Write(t, files)}, Profile: "p", Metadata: loader})
	if err != nil {
		return "", err
	}
	planned, err := resolver.Resolve(resolver.Request{Atoms: []atom.Atom{must(atom.ParseUser("a/pkg"))}, Target: system})
	if err != nil {
		return "", err
	}
	var packages []string
	for _, task := range planned.Tasks {
		sources, err := depspec.ParseSources(task.Package.Metadata.Values[metadata.SrcURI], task.Package.EAPI)
		if err != nil {
			return "", err
		}
		for source := range sources.Leaves() {
			packages = append(packages, fmt.Sprintf("{%s: %s}", source.Filename(), source.URI))
		}
		var flags []string
		for _, flag := range task.Package.IUSE.Sorted() {
			if task.Use[flag] {
				flags = append(flags, string(flag))
			}
		}
		packages = append(packages, strings.TrimSuffix(fmt.Sprintf("%s[%s]", task.Package.CPV, strings.Join(flags, ",")), "[]"))
	}
	slices.Sort(packages)
	return strings.Join(packages, " "), nil
}
