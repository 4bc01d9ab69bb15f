package gitrepo

import (
	"context"
	"fmt"
	"strings"
)

// Changes is how a directory of a work tree differs from an earlier commit.
type Changes struct {
	// Paths are those added, changed or removed, relative to the directory.
	Paths []string

	dir, commit string
}

// ChangesSince compares a directory, with what is not yet committed, to the commit
// at which it parted from ref. What ref has gained since is no change.
func ChangesSince(ctx context.Context, dir, ref string) (*Changes, error) {
	if _, err := git(ctx, dir, "rev-parse", "--show-toplevel"); err != nil {
		return nil, fmt.Errorf("%s is no git work tree that can be read: %w", dir, err)
	}
	other, err := git(ctx, dir, "rev-parse", "--verify", "--quiet", "--end-of-options", ref+"^{commit}")
	if err != nil {
		return nil, fmt.Errorf("%s has no commit %q: fetch it first", dir, ref)
	}
	c := &Changes{dir: dir}
	if c.commit, err = git(ctx, dir, "merge-base", other, "HEAD"); err != nil {
		return nil, fmt.Errorf("%s: HEAD and %s have no commit in common; if the clone is shallow, run `git fetch --unshallow`", dir, ref)
	}
	for _, command := range [][]string{
		{"--no-optional-locks", "diff", "-z", "--name-only", "--no-renames", "--relative", c.commit, "--"},
		{"ls-files", "-z", "--others", "--exclude-standard"},
	} {
		out, err := git(ctx, dir, command...)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", dir, err)
		}
		c.Paths = append(c.Paths, strings.FieldsFunc(out, func(r rune) bool { return r == 0 })...)
	}
	return c, nil
}

// Before is the text that a file had, or "" if it is new.
func (c *Changes) Before(ctx context.Context, path string) string {
	text, _ := git(ctx, c.dir, "cat-file", "blob", c.commit+":./"+path)
	return text
}
