// Package testenv gives tests the real parts that they run on. `make test`
// puts these under build/; a test fails when one is missing.
package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Project is the path of something in the source tree.
func Project(elem ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(file), "..", ".."}, elem...)...)
}

func built(t testing.TB, name string) string {
	t.Helper()
	path := Project("build", name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; run `make test-deps` as root", err)
	}
	return path
}

// Base is a small root file system with a C compiler and a bash that is new
// enough for every EAPI. Tests must not change it.
func Base(t testing.TB) string {
	t.Helper()
	return built(t, "base")
}

// Bash is a command that runs the base's bash on this machine.
func Bash(t testing.TB) string {
	t.Helper()
	return built(t, "tools/base-bash")
}

// Tool is the path of a program that `make test-deps` builds.
func Tool(t testing.TB, name string) string {
	t.Helper()
	return built(t, filepath.Join("tools", name))
}
