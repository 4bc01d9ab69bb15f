package build_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// seenBy builds a package that runs script on the given dependencies, and
// returns what that printed.
func seenBy(s *site.Site, cpv, depend, script string) string {
	s.T.Helper()
	s.Ebuild(cpv, fmt.Sprintf("DEPEND=%q\nsrc_install() { { %s\n} 2>&1 | newins - seen; }", depend, script))
	s.Build("=" + cpv).Expect(0)
	return s.Published()[cpv].Files["/seen"].Content
}

func expectSeen(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("the build saw\n%s\nwant\n%s", got, want)
	}
}

func TestDependenciesAreMerged(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/first-1", `
src_install() {
	into /; newbin - old-style <<<$'#!/bin/sh\necho from /bin'
	exeinto /opt/first; newexe - on-path <<<$'#!/bin/sh\necho from env.d'
	newenvd - 50first <<<$'PATH="/opt/first"\nFIRST=\'$set\''
	insinto /srv; newins - dropped <<<x; newins - edited <<<before
	keepdir /tmp
}
pkg_preinst() { rm "${ED}/srv/dropped"; echo after >"${ED}/srv/edited"; STATE=kept; }
pkg_postinst() { echo "first ${STATE}" >>"${EROOT}/etc/order"; }`)
	s.Ebuild("test/second-1", `RDEPEND="test/first"; pkg_postinst() { echo "second $(on-path)" >>"${EROOT}/etc/order"; die "tolerated"; }`)
	s.Ebuild("test/chatty-1", `pkg_postinst() { elog "Welcome"; }`)
	const script = `old-style; readlink /bin; echo "${FIRST}"; cat /etc/order /srv/*; stat -c %a /tmp; echo $(cut -d" " -f2 /var/db/pkg/test/first-1/CONTENTS)`
	const want = "from /bin\nusr/bin\n$set\nfirst kept\nsecond from env.d\nafter\n1777\n" +
		"/bin /bin/old-style /etc /etc/env.d /etc/env.d/50first /opt /opt/first /opt/first/on-path /srv /srv/edited /tmp /tmp/.keep_test_first-0\n"
	expectSeen(t, seenBy(s, "test/user-1", "test/second test/chatty", script), want)
	expectSeen(t, seenBy(s, "test/user-2", "test/second test/chatty", script), want)
	if logs := readLogs(t, s); strings.Count(logs, "Installing the dependency test/chatty") != 1 {
		t.Errorf("a hook that writes nothing must run once:\n%s", logs)
	}
}

func TestReplacingAPackageOfTheBase(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.OwnBase()
	s.Write("old.c", "int old(void) { return 0; }\n")
	s.Check(exec.Command("cc", "-shared", "-Wl,-soname,libold.so.1", "-o", s.Path("base/usr/lib/libold.so.1.0"), s.Path("old.c")).Run())
	s.Check(os.Symlink("libold.so.1.0", s.Path("base/usr/lib/libold.so.1")))
	s.Check(os.Symlink("libold.so.1.0", s.Path("base/usr/lib/libold.so")))
	s.Write("base/usr/share/old/data", "x")
	s.Write("base/usr/bin/both", "old")
	s.Write("base/etc/old.conf", "edited")
	s.Write("base/var/db/pkg/test/old-1/SLOT", "0\n")
	s.Write("base/var/db/pkg/test/old-1/CONTENTS", `dir /usr/share/old
obj /usr/share/old/data 0 0
dir /bin
obj /bin/both 0 0
obj /etc/old.conf 0 0
obj /lib/libold.so.1.0 0 0
sym /lib/libold.so.1 -> libold.so.1.0 0
sym /lib/libold.so -> libold.so.1.0 0
`)
	s.Ebuild("test/old-2", `src_install() { newbin - both <<<new; }; pkg_postinst() { echo "${REPLACING_VERSIONS}" >/etc/replaced; }`)
	got := seenBy(s, "test/user-1", ">=test/old-2", `cat /bin/both /etc/replaced; ls -d /var/db/pkg/test/* /usr/lib/libold* /etc/old.conf /usr/share/old 2>/dev/null`)
	expectSeen(t, got, "new\n1\n/etc/old.conf\n/usr/lib/libold.so.1\n/usr/lib/libold.so.1.0\n/var/db/pkg/test/old-2\n")
}

func TestCollisionIsReported(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/one-1", `src_install() { into /; newbin - tool <<<1; }`)
	s.Ebuild("test/two-1", `src_install() { newbin - tool <<<2; }`)
	s.Ebuild("test/user-1", `DEPEND="test/one test/two"`)
	s.Build("test/user").Expect(1, "test/one-1", "test/two-1", "both install /usr/bin/tool")
	s.ExpectPublished("test/one-1", "test/two-1")
}

func TestUseCycleIsOpened(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/type-1", `
IUSE="+shape" DEPEND="shape? ( test/shape )" RDEPEND=${DEPEND}
src_install() { newins - type <<<"type $(use shape && cat /shape || echo alone)"; }`)
	s.Ebuild("test/shape-1", `
DEPEND="test/type" RDEPEND=${DEPEND}
src_install() { newins - shape <<<"with shape on $(</type)"; }`)
	s.Build("test/type").Expect(0, "test/type-1 (to open a cycle)", "3 built")
	final := s.ExpectPublished("test/shape-1", "test/type-1")["test/type-1"]
	expectSeen(t, final.Files["/type"].Content, "type with shape on type alone\n")
	if files, _ := filepath.Glob(s.Store + "/binhost/default/test/type/*"); len(files) != 1 || !strings.Contains(final.Entry["USE"], "shape") {
		t.Errorf("the binhost has %q, with USE=%q", files, final.Entry["USE"])
	}
	s.ExpectBuilt([]string{"test/type"})
}

func TestDamageIsNoticedAndMended(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/dep-1", `src_install() { newins - data <<<good; }`)
	expectSeen(t, seenBy(s, "test/user-1", "test/dep", "cat /data"), "good\n")

	layers, _ := filepath.Glob(s.Path("state/build/builder/cache/*/content/root/data"))
	s.Check(os.WriteFile(layers[0], []byte("evil\n"), 0o644))
	s.Ebuild("test/user-2", `DEPEND="test/dep"; src_install() { newins /data seen; }`)
	s.Build("--cache-size", "1", "=test/user-2").Expect(0, "a cached layer is corrupt", "test/dep-1")
	expectSeen(t, s.Published()["test/user-2"].Files["/seen"].Content, "good\n")
	if kept, _ := filepath.Glob(s.Path("state/build/builder/cache/*")); len(kept) > 0 {
		t.Errorf("a cache of one byte holds %q", kept)
	}

	current, err := binhost.Binhost{Store: artifacts.Store{Store: s.OpenStore()}, Target: "default"}.Current(t.Context())
	s.Check(err)
	image := current.Entries[0].Image.String() // of test/dep
	s.Check(os.WriteFile(filepath.Join(s.Store, "blobs", image[:2], image), []byte("rot"), 0o644))
	s.Ebuild("test/user-3", `DEPEND="test/dep"`)
	s.Build("=test/user-3").Expect(1, "unpacking test/dep-1", s.Store+"/blobs/", "is corrupt")
	s.ExpectBuilt([]string{"=test/user-3"}, "test/dep-1", "test/user-3")
}

func TestBaseFromTarball(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Check(exec.Command("tar", "--create", "--file", s.Path("stage3.tar"), "--directory", s.Base, "--exclude=gcc", ".").Run())
	s.Base = s.Path("stage3.tar")
	expectSeen(t, seenBy(s, "test/user-1", "", "type -P make gcc"), "/usr/bin/make\n")
}
