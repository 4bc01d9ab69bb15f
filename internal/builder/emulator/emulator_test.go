package emulator

import (
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/chost"
)

func TestRulesFollowTheByteOrder(t *testing.T) {
	padding := strings.Repeat(`\x00`, 10)
	for name, want := range map[string]string{
		"aarch64": `:qemu-aarch64:M::\x7f\x45\x4c\x46\x02\x01` + padding + `\x02\x00\xb7\x00:\xff\xff\xff\xff\xff\xff` + padding + `\xfe\xff\xff\xff:/q:OPF`,
		"powerpc": `:qemu-ppc:M::\x7f\x45\x4c\x46\x01\x02` + padding + `\x00\x02\x00\x14:\xff\xff\xff\xff\xff\xff` + padding + `\xff\xfe\xff\xff:/q:OPF`,
	} {
		if arch, _ := chost.Parse(name); rule(arch, "/q") != want {
			t.Errorf("got %s, want %s", rule(arch, "/q"), want)
		}
	}
}

func TestKernelsWithOwnTables(t *testing.T) {
	for release, want := range map[string]bool{"6.1.0-28-amd64": false, "5.15.7": false, "6.7.0\n": true, "6.12.1-gentoo": true, "7.0": true, "": false} {
		if hasOwnTables(release) != want {
			t.Errorf("%q: want %v", release, want)
		}
	}
}
