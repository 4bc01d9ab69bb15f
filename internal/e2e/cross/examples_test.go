package cross_test

import (
	"debug/elf"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func TestExamplesFromEbuildToImage(t *testing.T) {
	t.Parallel()
	b := newBoard(t)
	// What a native target builds serves every cross target as its build root.
	b.ExpectBuilt([]string{"--target", "desktop", "--config-root", testenv.Project("examples", "config"), "dev-util/cawgen"}, "dev-util/cawgen-1.0")

	for _, target := range []struct {
		profile, qemu, libdir string
		machine               elf.Machine
	}{{"arm64", "qemu-aarch64", "lib64", elf.EM_AARCH64}, {"arm", "qemu-arm", "lib", elf.EM_ARM}} {
		args := crossTo(target.profile, "--target", target.profile, "--config-root", testenv.Project("examples", "board"),
			"app-misc/caw", "app-misc/chorus", "dev-util/cawgen")
		all := []string{"acct-group/caw-0", "acct-user/caw-0", "app-misc/caw-1.0", "app-misc/chorus-1.0", "dev-libs/libcaw-1.0", "dev-util/cawgen-1.0"}
		b.ExpectBuilt(args, all...)

		packages, err := site.ReadBinhost(t.Context(), b.OpenStore(), target.profile)
		b.Check(err)
		library := packages["dev-libs/libcaw-1.0"].Files["/usr/"+target.libdir+"/libcaw.so.1"]
		if expectMachine(t, library, target.machine); strings.Contains(library.Content, ".symtab") {
			t.Error("libcaw is not stripped")
		}
		if state := packages["app-misc/caw-1.0"].Files["/var/lib/caw"]; state.Uid != 871 || state.Uname != "caw" {
			t.Errorf("/var/lib/caw belongs to %d (%s)", state.Uid, state.Uname)
		}

		startImage(b.Site, append(args, "--output", target.profile+".tar")...).Expect(0, "6 packages")
		root := unpack(b.Site, target.profile+".tar")
		run := func(program string, args ...string) string {
			return output(t, b.qemuDir+"/"+target.qemu, append([]string{"-L", root, root + "/usr/bin/" + program}, args...)...)
		}
		expectIn(t, run("caw"), "The rook says: caw")
		expectIn(t, run("chorus"), "jackdaw: KRAA!") // from the build root's generator, which is loud
		expectIn(t, run("cawgen", "raven"), "raven: kraa")

		expectInstalled(t, root, all...)
		expectAbsent(t, root, "/usr/include", "/usr/share/man", "/usr/bin/bash", "/usr/"+target.libdir+"/libm.so.6")
		expectIn(t, read(t, root, "etc/passwd"), "root:x:0:0:", "caw:x:871:871:")
		expectIn(t, read(t, root, "var/lib/caw/installed"), "caw-1.0")
		if contents := read(t, root, "var/db/pkg/dev-libs/libcaw-1.0/CONTENTS"); strings.Contains(contents, "caw.h") || !strings.Contains(contents, "libcaw.so.1") {
			t.Errorf("CONTENTS is not what the image has:\n%s", contents)
		}
		expectIn(t, read(t, b.Path(target.profile+".tar.spdx.json")), `"name": "app-misc/chorus"`, `"fileName": "./usr/bin/caw"`, "/libc.so.6")
	}
}

func TestMissingToolchain(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Build(crossTo("arm64", "dev-libs/libcaw")...).Expect(1, "crossdev --target aarch64-unknown-linux-gnu")
	s.ExpectPublished()
}
