package gitrepo_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/gitrepo"
)

func TestParse(t *testing.T) {
	for location, want := range map[string]gitrepo.Source{
		"/var/db/repos/a#b":          {},
		"dir/me@host:x":              {},
		"https://example.org/a.git":  {URL: "https://example.org/a.git", Ref: "HEAD"},
		"git@example.org:a.git#v1":   {URL: "git@example.org:a.git", Ref: "v1"},
		"file:///srv/a#main:sub/dir": {URL: "file:///srv/a", Ref: "main", Subdir: "sub/dir"},
	} {
		got, _ := gitrepo.Parse(location)
		et.Same(t, location, got, want)
	}
}

func TestSync(t *testing.T) {
	origin := et.Write(t, et.Files{"tree/profiles/repo_name": "one"})
	git := func(args ...string) string {
		out, err := exec.Command("git", append([]string{"-C", origin, "-c", "user.name=t", "-c", "user.email=t@example.org"}, args...)...).Output()
		et.Check(t, err)
		return strings.TrimSpace(string(out))
	}
	git("init", "--initial-branch=main")
	git("add", ".")
	git("commit", "--message=one")
	checkout := gitrepo.Source{URL: "file://" + origin, Ref: "main", Subdir: "tree"}.In(t.TempDir())
	et.Same(t, "there at first", checkout.Exists(), false)
	et.Check(t, checkout.Sync(t.Context()))
	et.Same(t, "commit", gitrepo.Commit(t.Context(), checkout.Dir()), git("rev-parse", "HEAD"))

	et.Check(t, os.WriteFile(filepath.Join(checkout.Dir(), "stray"), nil, 0o644))
	et.Same(t, "commit of a changed tree", gitrepo.Commit(t.Context(), checkout.Dir()), "")
	git("commit", "--amend", "--message=rewritten")
	et.Check(t, checkout.Sync(t.Context()))
	et.Same(t, "commit after history was rewritten", gitrepo.Commit(t.Context(), checkout.Dir()), git("rev-parse", "HEAD"))
}

func TestErrorsHideThePassword(t *testing.T) {
	err := gitrepo.Source{URL: "file://me:hunter2@/nowhere", Ref: "main"}.In(t.TempDir()).Sync(t.Context())
	if err == nil || !strings.Contains(err.Error(), "/nowhere") || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
