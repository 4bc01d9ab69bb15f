// Package gitrepo keeps checkouts of ebuild repositories, with the git program.
package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/digest"
)

// syncTimeout bounds one sync. The first of ::gentoo takes a few minutes.
const syncTimeout = time.Hour

// Source is where a repository is synced from.
type Source struct {
	URL string
	// Ref is a branch, a tag or a commit.
	Ref string
	// Subdir is where the ebuild repository is in the checkout.
	Subdir string
}

// Parse reads URL[#REF[:SUBDIR]]. It reports false for a plain path.
func Parse(location string) (Source, bool) {
	url, fragment, _ := strings.Cut(location, "#")
	host, _, colon := strings.Cut(url, ":")
	scp := colon && strings.Contains(host, "@") && !strings.Contains(host, "/")
	if !scp && !strings.Contains(url, "://") {
		return Source{}, false
	}
	s := Source{URL: url}
	if s.Ref, s.Subdir, _ = strings.Cut(fragment, ":"); s.Ref == "" {
		s.Ref = "HEAD"
	}
	return s, true
}

// String leaves out a user and a password.
func (s Source) String() string {
	if scheme, rest, ok := strings.Cut(s.URL, "://"); ok {
		return scheme + "://" + rest[strings.LastIndexByte(rest, '@')+1:]
	}
	return s.URL
}

// Checkout is a Source on this machine.
type Checkout struct {
	Source
	top string
}

// In places a Source's checkout below parent.
func (s Source) In(parent string) Checkout {
	return Checkout{Source: s, top: filepath.Join(parent, digest.New().Fields(s.String(), s.Ref).Digest().Short())}
}

// Dir is the ebuild repository.
func (c Checkout) Dir() string { return filepath.Join(c.top, filepath.Clean("/"+c.Subdir)) }

// synced marks a checkout that is whole.
func (c Checkout) synced() string { return filepath.Join(c.top, ".git", "rookery-synced") }

// Exists reports whether Sync has succeeded, and not been interrupted since.
func (c Checkout) Exists() bool {
	_, err := os.Stat(c.synced())
	return err == nil
}

// Sync brings the checkout to what Ref is now. Nothing else may use it meanwhile.
func (c Checkout) Sync(ctx context.Context) error {
	defer activity.Begin("Syncing "+c.String(), activity.Items).End()
	ctx, cancel := context.WithTimeout(ctx, syncTimeout)
	defer cancel()
	if err := c.sync(ctx); err != nil {
		return fmt.Errorf("syncing %s: %s", c.Source, strings.ReplaceAll(err.Error(), c.URL, c.String()))
	}
	return nil
}

func (c Checkout) sync(ctx context.Context) error {
	if !c.Exists() {
		if err := errors.Join(os.RemoveAll(c.top), os.MkdirAll(c.top, 0o755)); err != nil {
			return err
		}
		if _, err := git(ctx, c.top, "init", "--quiet"); err != nil {
			return err
		}
	}
	// A git that was killed leaves its lock.
	os.Remove(filepath.Join(c.top, ".git", "shallow.lock"))
	if _, err := git(ctx, c.top, "fetch", "--quiet", "--depth=1", "--no-tags", "--no-write-fetch-head", "--", c.URL, "+"+c.Ref+":refs/rookery/tip"); err != nil {
		return err
	}
	os.Remove(c.synced())
	if _, err := git(ctx, c.top, "checkout", "--quiet", "--force", "--detach", "refs/rookery/tip"); err != nil {
		return err
	}
	if _, err := git(ctx, c.top, "clean", "--quiet", "-ffdx"); err != nil {
		return err
	}
	return os.WriteFile(c.synced(), nil, 0o644)
}

// Commit is the commit that a directory is a clean checkout of, or "".
func Commit(ctx context.Context, dir string) string {
	// A directory that an outer repository ignores would pass for clean.
	if tracked, err := git(ctx, dir, "ls-files", "--", "profiles/repo_name", "metadata/layout.conf"); err != nil || tracked == "" {
		return ""
	}
	if changes, err := git(ctx, dir, "--no-optional-locks", "status", "--porcelain", "--", ".", ":!metadata/md5-cache"); err != nil || changes != "" {
		return ""
	}
	commit, _ := git(ctx, dir, "rev-parse", "--verify", "--quiet", "HEAD")
	return commit
}

func git(ctx context.Context, dir string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "git", append([]string{"-c", "gc.autoDetach=false"}, args...)...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = dir, append(os.Environ(), "GIT_TERMINAL_PROMPT=0", "LC_ALL=C"), time.Second
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		err = errors.New(strings.TrimSpace(string(exit.Stderr)))
	}
	return strings.TrimSpace(string(out)), err
}
