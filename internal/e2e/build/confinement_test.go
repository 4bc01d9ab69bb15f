package build_test

import (
	"fmt"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestBuildSeesOnlyDeclaredDependencies(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	const install = `src_install() { newbin - "${PN}" <<<"#!/bin/sh"; }`
	s.Ebuild("test/buildtool-1", install)
	s.Ebuild("test/runtime-1", install)
	s.Ebuild("test/declared-1", `BDEPEND="test/buildtool" RDEPEND="test/runtime"`+"\n"+install)
	s.Ebuild("test/user-1", `
BDEPEND="test/declared"
src_install() {
	local name
	for name in declared runtime buildtool; do
		echo "${name} $(type -P ${name}) $(best_version -b test/${name})"
	done | newins - seen
}`)
	s.Build("test/user").Expect(0)
	want := "declared /usr/bin/declared test/declared-1\nruntime /usr/bin/runtime test/runtime-1\nbuildtool  \n"
	if got := s.Published()["test/user-1"].Files["/seen"].Content; got != want {
		t.Errorf("the build saw\n%swant\n%s", got, want)
	}
}

func TestBuildIsConfined(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.OwnBase()
	s.Write("base/etc/precious", "untouched\n")
	secret := s.UseS3().SecretKey
	s.Write(".aws/credentials", "[default]\naws_secret_access_key = "+secret+"\n")
	before, _, err := archive.Digest(t.Context(), s.Base)
	s.Check(err)

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.Check(err)
	defer listener.Close()
	var reached atomic.Bool
	go func() {
		if conn, err := listener.Accept(); err == nil {
			reached.Store(true)
			conn.Close()
		}
	}()

	s.Ebuild("test/nosy-1", fmt.Sprintf(`
try() { if (eval "$2") &>/dev/null; then echo "$1: yes"; else echo "$1: no"; fi >>"${T}/report"; }
src_compile() {
	try "compile as root" '[[ ${EUID} == 0 ]]'
	try "compile writes /etc" 'touch /etc/new'
}
src_install() {
	try network 'exec 3<>/dev/tcp/127.0.0.1/%d'
	try interfaces 'grep -v -e "|" -e lo: /proc/net/dev'
	try "machine's files" 'ls %q'
	try "worker's messages" 'echo >/proc/1/fd/2'
	try tools 'touch /.rookery/tools/new'
	try recipe 'echo >>"${EBUILD}"'
	try devices 'mknod "${T}/null" c 1 3 && exec 3<"${T}/null"'
	try namespaces 'unshare --user true'
	try "own copy of the base" 'echo changed >/etc/precious && rm /usr/bin/patch'
	grep -E '^(CapBnd|NoNewPrivs|Seccomp):' /proc/self/status >>"${T}/report"
	doins "${T}/report"
	{ declare -p; cat /proc/[0-9]*/{environ,cmdline} /proc/self/mountinfo /.rookery/input/spec.json; } 2>&1 | newins - everything
}`, listener.Addr().(*net.TCPAddr).Port, s.Dir))
	s.Build("test/nosy").Expect(0)

	files := s.Published()["test/nosy-1"].Files
	want := `compile as root: no
compile writes /etc: no
network: no
interfaces: no
machine's files: no
worker's messages: no
tools: no
recipe: no
devices: no
namespaces: no
own copy of the base: yes
CapBnd:	00000000880000fb
NoNewPrivs:	1
Seccomp:	2
`
	if got := files["/report"].Content; got != want {
		t.Errorf("the build could do\n%swant\n%s", got, want)
	}
	if everything := files["/everything"].Content; !strings.Contains(everything, "CATEGORY") || strings.Contains(everything, secret) {
		t.Error("the build must be able to list its environment, and find no credentials in it")
	}
	if reached.Load() {
		t.Error("the build reached a server on this machine")
	}
	if after, _, err := archive.Digest(t.Context(), s.Base); err != nil || after != before {
		t.Errorf("the base has changed (%v)", err)
	}
}

func TestLinksNeverLeadToTheMachine(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("private/key", "the worker's own\n")
	s.Ebuild("test/swap-1", fmt.Sprintf(`src_install() { rmdir "${D}" && ln -s %q "${D}"; }`, s.Path("private")))
	s.Ebuild("test/link-1", fmt.Sprintf(`src_install() { dosym %q /opt/out; dosym %q /opt/key; }`, s.Path("private"), s.Path("private/key")))
	s.Ebuild("test/through-1", `RDEPEND="test/link"; src_install() { insinto /opt/out; newins - planted <<<x; }`)
	s.Ebuild("test/user-1", `DEPEND="test/through"; src_install() { cat /opt/out/planted /opt/key 2>/dev/null | newins - seen; }`)
	s.Ebuild("test/files-1", `src_install() { doins "${FILESDIR}/key"; }`)
	s.Check(os.MkdirAll(s.Path("repo/test/files/files"), 0o755))
	s.Check(os.Symlink(s.Path("private/key"), s.Path("repo/test/files/files/key")))

	s.Build("test/swap", "test/user", "test/files").Expect(1, "test/swap-1 failed", "files/key is a link to")
	packages := s.ExpectPublished("test/link-1", "test/through-1", "test/user-1")
	if key := packages["test/link-1"].Files["/opt/key"]; key.Linkname != s.Path("private/key") || key.Content != "" {
		t.Errorf("the link was packed as %+v", key)
	}
	if seen := packages["test/user-1"].Files["/seen"].Content; seen != "x\n" {
		t.Errorf("through the links the build read %q", seen)
	}
	if entries, _ := os.ReadDir(s.Path("private")); len(entries) != 1 {
		t.Errorf("a layer wrote through a link: %v", entries)
	}
}
