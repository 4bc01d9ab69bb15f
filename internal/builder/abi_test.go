package builder

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestABI(t *testing.T) {
	with := func(name, content string) protocol.ABI {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		abi, err := abiOf(dir, artifacts.Metadata{"REQUIRES": []byte("x86_32: libc.so.6 x86_64: libc.so.6 libb.so.1\n")})
		if err != nil {
			t.Fatal(err)
		}
		return abi
	}
	if abi := with("libz.so", "1"); !abi.Static.IsZero() || len(abi.Provides) > 0 || !slices.Equal(abi.Requires, []string{"libb.so.1", "libc.so.6"}) {
		t.Errorf("got %+v", abi)
	}
	if one := with("libz.a", "1").Static; one != with("libz.a", "1").Static || one == with("libz.a", "2").Static || one == with("liby.a", "1").Static {
		t.Error("Static must follow the names and the bytes of static libraries, and nothing else")
	}
}
