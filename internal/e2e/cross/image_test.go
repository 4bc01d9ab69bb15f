package cross_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	v1 "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestImagesOfANativeTarget(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.OwnBase()
	s.Write("base/etc/given.conf", "from the base\n")
	s.Write("base/var/db/pkg/test/given-1/SLOT", "0\n")
	s.Write("base/var/db/pkg/test/given-1/CONTENTS", "dir /etc\nobj /etc/given.conf 0 0\nobj /etc/removed 0 0\n")
	s.Ebuild("test/careless-1", `
DEPEND="dev-libs/libcaw" RDEPEND="test/given"
src_install() {
	echo 'void caw_call(); int main(void) { caw_call(); return 0; }' | gcc -xc - -o careless -lcaw -L/usr/lib64 || die
	into /; dobin careless
}`)
	startImage(s, "-o", "x.tar", "test/careless").Expect(1, "nothing has been published")
	s.Build("test/careless").Expect(0)
	startImage(s, "-o", "x.img", "test/careless").Expect(2, "--format")
	startImage(s, "-o", "x.tar", "app-misc/caw").Expect(1, "rookery build 'app-misc/caw'")
	startImage(s, "-o", "x.tar", "test/careless").Expect(1, "lacks libcaw.so.1, which is needed by /usr/bin/careless")
	expectAbsent(t, s.Dir, "/x.tar", "/x.tar.spdx.json")

	startImage(s, "-o", "x.squashfs", "test/careless", "dev-libs/libcaw").Expect(0)
	root := s.Path("unsquashed")
	output(t, "unsquashfs", "-dest", root, s.Path("x.squashfs"))
	output(t, "chroot", root, "/bin/careless")
	expectInstalled(t, root, "dev-libs/libcaw-1.0", "test/careless-1", "test/given-1")
	expectIn(t, read(t, root, "etc/given.conf"), "from the base")
	expectAbsent(t, root, "/usr/bin/bash", "/etc/debian_version")

	for _, name := range []string{"x.oci", "again.oci"} {
		startImage(s, "-o", name, "--allow-missing", "test/careless").Expect(0, "lacks libcaw.so.1")
	}
	if read(t, s.Path("x.oci")) != read(t, s.Path("again.oci")) {
		t.Error("the same packages gave another image")
	}
	checkOCI(t, s, unpack(s, "x.oci"))
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func checkOCI(t *testing.T, s *site.Site, layout string) {
	t.Helper()
	blob := func(d v1.Descriptor) string {
		data := read(t, layout, "blobs/sha256", d.Digest.Encoded())
		if fmt.Sprintf("%x", sha256.Sum256([]byte(data))) != d.Digest.Encoded() || int64(len(data)) != d.Size {
			t.Errorf("%v does not describe its blob", d)
		}
		return data
	}
	manifest := decode[v1.Manifest](t, blob(decode[v1.Index](t, read(t, layout, "index.json")).Manifests[0]))
	config := decode[v1.Image](t, blob(manifest.Config))
	s.Check(os.WriteFile(s.Path("layer.gz"), []byte(blob(manifest.Layers[0])), 0o644))
	plain := output(t, "zcat", s.Path("layer.gz"))
	if config.Architecture != "amd64" || config.RootFS.DiffIDs[0].Encoded() != fmt.Sprintf("%x", sha256.Sum256([]byte(plain))) || !strings.Contains(plain, "usr/bin/careless") {
		t.Errorf("%+v does not describe the layer", config)
	}
}

func TestASecondBuildGivesTheSameFiles(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("config/etc/portage/make.conf", "FEATURES=-binpkg-dostrip\n")
	s.Ebuild("test/dated-1", `src_install() { echo 'const char *d = __DATE__ __TIME__; int main(void) {}' | gcc -xc - -o "${D}/dated" || die; }`)
	s.ExpectBuilt([]string{"test/dated"}, "test/dated-1")
	first := s.Published()["test/dated-1"].Files["/dated"]
	s.ExpectBuilt([]string{"--rebuild", "test/dated"}, "test/dated-1")
	if second := s.Published()["test/dated-1"].Files["/dated"]; second.Content != first.Content || !second.ModTime.Equal(first.ModTime) {
		t.Errorf("the file of %s differs from that of %s", second.ModTime, first.ModTime)
	}
	expectIn(t, first.Content, first.ModTime.UTC().Format("Jan _2 200615:04:05"), ".symtab")
}
