package build_test

import (
	"os"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestExamples(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("config/etc/portage/package.use", "dev-libs/libcaw loud\n")
	s.Write("config/etc/portage/patches/app-misc/caw/rename.patch", "--- a/caw.1\n+++ b/caw.1\n@@ -1,2 +1,2 @@\n-.TH CAW 1\n+.TH ROOK 1\n .SH NAME\n")
	s.Build("--test", "app-misc/caw").Expect(0, "built    app-misc/caw-1.0", "4 built", "Binhost: "+s.Store+"/binhost/default")
	packages := s.ExpectPublished("acct-group/caw-0", "acct-user/caw-0", "app-misc/caw-1.0", "dev-libs/libcaw-1.0")

	library, program := packages["dev-libs/libcaw-1.0"], packages["app-misc/caw-1.0"]
	if code := library.Files["/usr/lib64/libcaw.so.1"].Content; !strings.Contains(code, "CAW!") || strings.Contains(code, ".symtab") {
		t.Error("libcaw must be built with USE=loud, and stripped")
	}
	if state := program.Files["/var/lib/caw"]; state.Uid != 871 || state.Uname != "caw" || state.Mode&0o777 != 0o750 {
		t.Errorf("/var/lib/caw is %d (%s), mode %o", state.Uid, state.Uname, state.Mode)
	}
	for _, check := range []struct{ got, want string }{
		{library.Entry["PROVIDES"], "x86_64: libcaw.so.1"},
		{program.Entry["REQUIRES"], "x86_64: libc.so.6 libcaw.so.1"},
		{program.Entry["RDEPEND"], "acct-user/caw dev-libs/libcaw:0/1="},
		{string(program.Metadata["NEEDED.ELF.2"]), "X86_64;/usr/bin/caw;;;libcaw.so.1,libc.so.6;x86_64\n"},
	} {
		if check.got != check.want {
			t.Errorf("got %q, want %q", check.got, check.want)
		}
	}
	logs := readLogs(t, s)
	for _, line := range []string{"The rook says: CAW!", "rename.patch"} {
		if !strings.Contains(logs, line) {
			t.Errorf("the stored logs lack %q", line)
		}
	}

	index, err := os.ReadFile(s.Store + "/binhost/default/Packages")
	s.Check(err)
	s.ExpectBuilt([]string{"--test", "app-misc/caw"})
	if again, _ := os.ReadFile(s.Store + "/binhost/default/Packages"); string(again) != string(index) {
		t.Error("a run that built nothing changed the index")
	}
}

func readLogs(t *testing.T, s *site.Site) string {
	t.Helper()
	var all strings.Builder
	for info, err := range s.OpenStore().List(t.Context(), "logs/") {
		s.Check(err)
		data, err := os.ReadFile(s.Store + "/" + string(info.Key))
		s.Check(err)
		all.Write(data)
	}
	return all.String()
}
