package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

// userFiles are those that a user writes and a plan reads. The last line of each
// decides something, and so does the first.
var userFiles = et.Files{
	"rookery.yaml":                        "config-root: .\npackages:\n  - \"@world\"\n",
	"var/lib/portage/world":               "test/flags\ntest/testing\ntest/old\ntest/masked\ntest/eula\ntest/live\ntest/bound\nmine/own\n",
	"var/lib/portage/world_sets":          "@extra\n",
	"etc/portage/sets/extra":              "test/needy\n",
	"etc/portage/make.conf":               "USE=\"a \\\n  b\" ACCEPT_LICENSE=\"-*\"\nACCEPT_PROPERTIES=\"-*\"\nACCEPT_RESTRICT=\"-*\"\nsource more.conf\n",
	"etc/portage/more.conf":               "USE=\"${USE} c\"\n",
	"etc/portage/repos.conf/test.conf":    "[test]\nlocation = /repo\n",
	"etc/portage/make.profile/parent":     "test:amd64\n",
	"etc/portage/package.use/flags":       "test/flags d # why\ntest/flags -b e\n",
	"etc/portage/package.accept_keywords": "test/testing ~amd64\n",
	"etc/portage/package.keywords":        "test/old **\n",
	"etc/portage/package.mask":            ">=test/flags-2\n",
	"etc/portage/package.unmask":          "test/masked\n",
	"etc/portage/package.license":         "test/eula @MINE\n",
	"etc/portage/license_groups":          "MINE EULA\n",
	"etc/portage/package.properties":      "test/live live\n",
	"etc/portage/package.accept_restrict": "test/bound bindist\n",
	"etc/portage/package.env":             "test/flags f.conf\n",
	"etc/portage/env/f.conf":              "USE=\"f\"\n",
	"etc/portage/categories":              "mine\n",
	"etc/portage/profile/make.defaults":   "USE=\"g\"\n",
	"etc/portage/profile/use.mask":        "h\n",
	"etc/portage/profile/use.force":       "i\n",
	"etc/portage/profile/packages":        "*test/system\n",

	"etc/portage/profile/package.use.mask":  "test/flags j\n",
	"etc/portage/profile/package.use.force": "test/flags k\n",
	"etc/portage/profile/package.provided":  "test/provided-1\n",
}

func savedRepository() et.Files {
	files := et.Files{
		"repo/profiles/repo_name": "test\n", "repo/profiles/categories": "test\n", "repo/profiles/package.mask": "test/masked\n",
		"repo/profiles/amd64/make.defaults": "ARCH=amd64 ACCEPT_KEYWORDS=amd64\n", "repo/metadata/layout.conf": "masters =\n",
	}
	for path, body := range map[string]string{
		"test/flags/flags-1": `IUSE="a b c d e f g h i j k"`, "test/flags/flags-2": "", "test/testing/testing-1": "KEYWORDS=~amd64",
		"test/old/old-1": "KEYWORDS=", "test/masked/masked-1": "", "test/eula/eula-1": "LICENSE=EULA", "test/live/live-1": "PROPERTIES=live",
		"test/bound/bound-1": "RESTRICT=bindist", "test/needy/needy-1": "DEPEND=test/provided", "test/system/system-1": "", "mine/own/own-1": "",
	} {
		files["repo/"+path+".ebuild"] = "EAPI=8\nSLOT=0 KEYWORDS=amd64\n" + body + "\n"
	}
	return files
}

// planWith gives all that `rookery plan` prints when one file has another text.
func planWith(t *testing.T, name, text string) string {
	t.Helper()
	cmd := exec.Command("rookery", "plan")
	cmd.Dir = et.Write(t, savedRepository(), userFiles, et.Files{name: text})
	cmd.Env = []string{"ROOKERY_STATE_DIR=state"}
	out, _ := cmd.CombinedOutput() // a failure shows in the output
	return string(out)
}

func TestFilesReadTheSameHoweverTheyWereSaved(t *testing.T) {
	want := planWith(t, "unread", "")
	if !strings.Contains(want, `test/flags-1::test  USE="a c d e f g (i) (k) -b (-h) (-j)"`) || !strings.Contains(want, "Total: 10 packages") || strings.Contains(want, "warning") {
		t.Fatalf("the clean files give:\n%s", want)
	}
	for name, text := range userFiles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if planWith(t, name, "") == want {
				t.Fatal("the file has no say in the plan")
			}
			crlf, cut := strings.ReplaceAll(text, "\n", "\r\n"), strings.TrimSuffix(text, "\n")
			for how, saved := range map[string]string{
				"BOM": "\ufeff" + text, "CRLF": crlf, "no final newline": cut, "all three": "\ufeff" + strings.TrimSuffix(crlf, "\r\n"),
				"a Latin-1 comment and blank lines": "# caf\xe9\n\n" + text + "\n \n",
				"tabs after words":                  regexp.MustCompile(`([^\s\\]) `).ReplaceAllString(cut, "$1\t") + "\t\n",
			} {
				et.Same(t, how, planWith(t, name, saved), want)
			}
			indented := planWith(t, name, regexp.MustCompile(`(?m)^ *(\S)`).ReplaceAllString(text, "\t$1"))
			if name != "rookery.yaml" {
				et.Same(t, "tabs before words", indented, want)
			} else if !strings.Contains(indented, "rookery.yaml:1: YAML is indented with spaces, and this line has a tab") {
				t.Errorf("tabs before words give:\n%s", indented)
			}
			if got := planWith(t, name, "\xff\xfe"+strings.Join(strings.Split(text, ""), "\x00")+"\x00"); !strings.Contains(got, name+":1: the file is UTF-16") {
				t.Errorf("UTF-16 gives:\n%s", got)
			}
		})
	}
}
