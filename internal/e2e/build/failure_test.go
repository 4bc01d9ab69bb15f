package build_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestFailuresPublishNothingAndStopNothingElse(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/subshell-1", `
src_compile() {
	printf 'last \033[31mwords\033]0;title\007\n'
	local x=$(true | die "no rooks here")
	echo "went on"
}`)
	s.Ebuild("test/killed-1", `src_install() { newins - half <<<x; kill -KILL "${BASHPID}" $$; }`)
	s.Ebuild("test/checksum-1", `SRC_URI="https://example.org/data.txt"`)
	s.Manifest("test/checksum", "data.txt", "right")
	s.Write("distfiles/data.txt", "wrong")
	s.Ebuild("test/restricted-1", `SRC_URI="secret.bin" RESTRICT=fetch; pkg_nofetch() { einfo "Ask the vendor"; }`)
	s.Manifest("test/restricted", "secret.bin", "x")
	s.Ebuild("test/unlisted-1", `SRC_URI="https://example.org/unlisted.txt"`)
	s.Ebuild("test/builds-on-1", `DEPEND="test/subshell"`)
	s.Ebuild("test/runs-on-1", `RDEPEND="test/subshell"`)
	s.Ebuild("test/fine-1", "")

	p := s.Build("--offline", "test/killed", "test/checksum", "test/restricted", "test/unlisted", "test/builds-on", "test/runs-on", "test/fine").Expect(1,
		"test/subshell-1 failed in src_compile\n  "+s.Path(s.EbuildName("test/subshell-1"))+":7: no rooks here\n",
		"  | last words]0;title\n", "  Whole log: "+s.Store+"/logs/",
		"test/killed-1 failed in src_install",
		"test/checksum-1 failed in fetch", "does not match the Manifest",
		"test/restricted-1 failed in fetch", "Ask the vendor",
		"test/unlisted-1 failed", "unlisted.txt",
		"test/builds-on-1: it needs test/subshell-1",
		"withheld test/runs-on-1: it needs test/subshell, which the binhost does not have",
		"2 built, 0 reused, 5 failed, 1 skipped",
	)
	if strings.Contains(p.Output(), "went on") || strings.Contains(p.Output(), "retrying") {
		t.Error("a failed ebuild went on, or was tried again")
	}
	s.ExpectPublished("test/fine-1")
	if files, _ := filepath.Glob(s.Store + "/binhost/default/test/*/*"); len(files) != 1 {
		t.Errorf("the binhost holds %q", files)
	}
}

func TestLimits(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		flags   []string
		compile string
		want    string
	}{
		"total":     {[]string{"--timeout", "2s"}, "while echo; do sleep 0.2; done", "the build took longer than 2s"},
		"silent":    {[]string{"--silent-timeout", "2s"}, "sleep 600", "the build printed nothing for 2s"},
		"log":       {[]string{"--log-size", "64KiB"}, "yes", "the log passed the limit of 65536 bytes"},
		"processes": {[]string{"--processes", "40"}, "seq 100 | timeout 2 xargs -P 100 -n 1 sleep 2>&1 & sleep 1; set -- /proc/[0-9]*; (($# <= 40)) && die bounded", "bounded"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := site.New(t)
			s.Ebuild("test/a-1", "src_compile() { "+c.compile+"; }")
			s.Build(append(c.flags, "test/a")...).Expect(1, c.want)
			s.ExpectPublished()
		})
	}
}

func TestOutOfMemoryIsTriedAgainWithFewerJobs(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Write("config/etc/portage/make.conf", `MAKEOPTS="-j4"`)
	s.Ebuild("test/hungry-1", `
src_compile() { [[ ${MAKEOPTS} == *-j2 ]] || tail /dev/zero || die; }
src_install() { newins - jobs <<<"${MAKEOPTS}"; }`)
	retries := s.Build("--json", "--memory", "128MiB", "test/hungry").Expect(0).Events(protocol.Retrying)
	if len(retries) != 1 || retries[0].Failure.Cause != protocol.CauseMemory {
		t.Errorf("retries: %+v", retries)
	}
	if jobs := s.Published()["test/hungry-1"].Files["/jobs"].Content; jobs != "-j4 -j2\n" {
		t.Errorf("MAKEOPTS was %q", jobs)
	}
}

func TestFullDiskIsNamed(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.Ebuild("test/big-1", `src_compile() { cat /dev/zero >big || die; }`)
	s.Check(os.Mkdir(s.Path("state"), 0o755))
	script := `mount -t tmpfs -o size=128m tmpfs state && exec "$@"`
	s.StartProgram("unshare", append([]string{"--mount", "sh", "-c", script, "sh", site.Binary(t)}, s.BuildArgs("test/big")...)...).
		Expect(1, "the disk of "+s.Path("state"), "is full")
}

// sleeper starts a build that never ends, and waits until it is in its container.
func sleeper(s *site.Site) *site.Process {
	s.Ebuild("test/quick-1", "")
	s.Ebuild("test/slow-1", `DEPEND="test/quick"; src_install() { newins - half <<<x; sleep 600; }`)
	p := s.Build("--json", "test/slow")
	s.Eventually("the build to sleep", func() bool { return strings.Contains(strings.Join(s.Leftovers(), "\n"), "sleep 600") })
	return p
}

func buildDirs(s *site.Site) []string {
	dirs, _ := filepath.Glob(s.Path("state/build/builder/builds/*"))
	return dirs
}

func cgroupsOf(buildDir string) []string {
	name := "rookery-" + filepath.Base(buildDir)
	v1, _ := filepath.Glob("/sys/fs/cgroup/*/" + name)
	v2, _ := filepath.Glob("/sys/fs/cgroup/" + name)
	return append(v1, v2...)
}

func TestInterruptLeavesNothing(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	p := sleeper(s)
	running := buildDirs(s)[0]
	p.Signal(syscall.SIGINT)
	p.Expect(130, "Interrupted")
	if left := append(append(s.Leftovers(), buildDirs(s)...), cgroupsOf(running)...); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}
	s.ExpectPublished()
	s.ExpectBuilt([]string{"test/quick"})
	s.ExpectPublished("test/quick-1")
}

func TestCrashIsCleanedUp(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	p := sleeper(s)
	running := buildDirs(s)[0]
	if len(cgroupsOf(running)) == 0 {
		t.Fatal("the container has no cgroup of the expected name")
	}
	p.Signal(syscall.SIGKILL)
	p.Wait()
	s.CheckClean()
	s.ExpectPublished()

	s.ExpectBuilt([]string{"test/quick"})
	s.ExpectPublished("test/quick-1")
	if left := append(buildDirs(s), cgroupsOf(running)...); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}
}

func TestKilledContainerdIsStartedAgain(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	p := sleeper(s)
	for _, process := range s.Leftovers() {
		if dir, command, _ := strings.Cut(process, ": "); strings.HasPrefix(command, "containerd --config") {
			pid, err := strconv.Atoi(filepath.Base(dir))
			s.Check(err)
			s.Check(syscall.Kill(pid, syscall.SIGKILL))
		}
	}
	p.Await(`"cause":"machine"`)
	s.Eventually("a second attempt to sleep", func() bool {
		return len(p.Events(protocol.Started)) == 3 && strings.Contains(strings.Join(s.Leftovers(), "\n"), "sleep 600")
	})
	s.ExpectPublished()
}
