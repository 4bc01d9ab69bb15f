// Package site sets up, for a test, what a user of rookery has: a repository, a
// configuration, a base and a store. It runs the real binary on them.
package site

import (
	"crypto/sha512"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/gofrs/flock"
	"golang.org/x/crypto/blake2b"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// Site is one user's files, all below Dir. Its repository, "test", has the
// examples' overlay as its master, and the category "test".
type Site struct {
	T   testing.TB
	Dir string
	// Base is testenv.Base, which all tests share, until OwnBase is called.
	Base string
	// Store is a directory, or what UseS3 has set.
	Store string
	// Env is added to the environment of each command.
	Env []string
}

// New makes a site. When the test ends it checks that nothing was left running
// or mounted.
func New(t testing.TB) *Site {
	t.Helper()
	s := &Site{T: t, Dir: t.TempDir(), Base: testenv.Base(t)}
	s.Store = s.Path("store")
	s.Write("repo/profiles/repo_name", "test\n")
	s.Write("repo/profiles/categories", "test\n")
	s.Write("repo/metadata/layout.conf", "masters = rookery-examples\nthin-manifests = true\n")
	s.Write("config/etc/portage/make.conf", "GENTOO_MIRRORS=\"\"\n")
	t.Cleanup(s.CheckClean)
	return s
}

// Path is the path of something in the site.
func (s *Site) Path(name string) string { return filepath.Join(s.Dir, name) }

// Check ends the test if there is an error.
func (s *Site) Check(err error) {
	s.T.Helper()
	if err != nil {
		s.T.Fatal(err)
	}
}

// Write makes or replaces a file of the site.
func (s *Site) Write(name, content string) {
	s.T.Helper()
	s.Check(os.MkdirAll(filepath.Dir(s.Path(name)), 0o755))
	os.Remove(s.Path(name)) // it may be a hard link into the shared base
	s.Check(os.WriteFile(s.Path(name), []byte(content), 0o644))
}

// Ebuild writes an ebuild of EAPI 8 without sources, whose body starts on line 5.
func (s *Site) Ebuild(cpv, body string) {
	s.T.Helper()
	s.Write(s.EbuildName(cpv), "EAPI=8\nSLOT=0\nKEYWORDS=amd64\nS=${WORKDIR}\n"+strings.TrimPrefix(body, "\n")+"\n")
}

// EbuildName is the name of an ebuild in the site.
func (s *Site) EbuildName(cpv string) string {
	s.T.Helper()
	parsed, err := atom.ParseCPV(cpv)
	s.Check(err)
	return filepath.Join("repo", parsed.Name.String(), parsed.PF()+".ebuild")
}

// Manifest lists one source in the Manifest of a package, such as test/a.
func (s *Site) Manifest(name, file, content string) {
	s.T.Helper()
	s.Write(filepath.Join("repo", name, "Manifest"),
		fmt.Sprintf("DIST %s %d BLAKE2B %x SHA512 %x\n", file, len(content), blake2b.Sum512([]byte(content)), sha512.Sum512([]byte(content))))
}

// OwnBase gives the site a base at "base", to which Write may add.
func (s *Site) OwnBase() {
	s.T.Helper()
	if exec.Command("cp", "--archive", "--link", s.Base, s.Path("base")).Run() != nil { // another file system
		s.Check(os.RemoveAll(s.Path("base")))
		s.Check(exec.Command("cp", "--archive", s.Base, s.Path("base")).Run())
	}
	s.Base = s.Path("base")
}

// UseS3 moves the store to an S3 server of the test's own.
func (s *Site) UseS3() testenv.S3Server {
	s.T.Helper()
	server := testenv.S3(s.T)
	s.Store = "s3://" + server.Bucket
	s.Env = append(s.Env, "ROOKERY_S3_ENDPOINT="+server.Endpoint, "AWS_ACCESS_KEY_ID="+server.AccessKey, "AWS_SECRET_ACCESS_KEY="+server.SecretKey)
	return server
}

// TreeFlags describe the site's target.
func (s *Site) TreeFlags() []string {
	return []string{
		"--repo", testenv.Project("examples", "overlay"), "--repo", s.Path("repo"), "--config-root", s.Path("config"), "--profile", "amd64",
		"--base", s.Base, "--distdir", testenv.Project("examples", "distfiles"), "--distdir", s.Path("distfiles"),
	}
}

// BuildArgs is the command line of a build on this machine.
func (s *Site) BuildArgs(args ...string) []string {
	return append(append([]string{"build", "--store", s.Store, "--state-dir", s.Path("state")}, s.TreeFlags()...), args...)
}

// Binary builds rookery, if the sources have changed, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

var binary = sync.OnceValues(func() (string, error) {
	path := testenv.Project("build", "rookery")
	lock := flock.New(path + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	build := exec.Command("go", "build", "-o", path, "./cmd/rookery")
	build.Dir, build.Env = testenv.Project(), append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building rookery: %w\n%s", err, out)
	}
	return path, nil
})
