package store

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestDirectoryHoldsOnlyWorldReadableObjects(t *testing.T) {
	root := filepath.Join(t.TempDir(), "store")
	defer syscall.Umask(syscall.Umask(0o077))
	s := open(t, Options{Location: root})
	put(t, s, "binhost/Packages", "x", Condition{})
	wantConflict(t, s, "binhost/Packages", "y", Condition{Absent: true})

	got := map[string]fs.FileMode{}
	err := filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		got[strings.TrimPrefix(path, root)] = info.Mode().Perm()
		return err
	})
	want := map[string]fs.FileMode{"": 0o755, "/.staging": 0o755, "/.staging/lock": 0o600, "/binhost": 0o755, "/binhost/Packages": 0o644}
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("the store holds %v, %v; want %v", got, err, want)
	}
}

func TestOpenRemovesWhatACrashLeft(t *testing.T) {
	o := Options{Location: t.TempDir()}
	put(t, open(t, o), "k", "x", Condition{})
	old, fresh := filepath.Join(o.Location, ".staging/put-old"), filepath.Join(o.Location, ".staging/put-fresh")
	for path, age := range map[string]time.Duration{old: 2 * time.Hour, fresh: 0} {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		if err := os.Chtimes(path, time.Time{}, time.Now().Add(-age)); err != nil {
			t.Fatal(err)
		}
	}
	open(t, o)
	if left, _ := filepath.Glob(filepath.Join(o.Location, ".staging/put-*")); len(left) != 1 || left[0] != fresh {
		t.Errorf("left %v; want only the file that is being written", left)
	}
}
