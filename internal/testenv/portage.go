//go:build conformance

package testenv

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// InGentoo runs a bash script and returns its output. ROOKERY_TEST_GENTOO_SHELL
// names a program that runs its one argument so, as root, in a throw-away
// system that has emerge and shares this machine's loopback.
func InGentoo(t testing.TB, script string) []byte {
	t.Helper()
	shell := os.Getenv("ROOKERY_TEST_GENTOO_SHELL")
	if shell == "" {
		t.Fatal("set ROOKERY_TEST_GENTOO_SHELL to a program that runs a script in a throw-away Gentoo system")
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), shell, script)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return output
}
