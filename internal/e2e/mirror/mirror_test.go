// Package mirror tests the commands that look after a binhost.
package mirror

import (
	"encoding/json"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// keeper runs a command on the site's store and state directory.
func keeper(s *site.Site) func(line string) *site.Process {
	s.Env = append(s.Env, "ROOKERY_STORE="+s.Store, "ROOKERY_STATE_DIR="+s.Path("state"))
	return func(line string) *site.Process { return s.Start(strings.Fields(line)...) }
}

func TestCommands(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	rookery := keeper(s)
	rookery("generations").Expect(0, "Nothing has been published")
	rookery("rollback").Expect(1, "nothing has been published")
	rookery("key export").Expect(1, "rookery key generate")
	rookery("key generate --signing-key store/key").Expect(2, "inside the store")
	fingerprint := strings.TrimSpace(rookery("key generate").Expect(0).Stdout())
	rookery("key generate").Expect(1, "--replace")

	f := binhosttest.On(t, s.OpenStore())
	f.Key = signing.File{Path: s.Path("state/signing-key.asc")}.Load
	same := f.Build("a/same-1")
	f.Night(same, f.Build("a/a-1"))
	f.Night(same, f.Build("a/a-2"))
	ebuildtest.Same(t, "public key", rookery("key export").Expect(0).Stdout(), string(f.Read("signing-key.asc")))
	rookery("diff").Expect(0, "upgraded  a/a-1 -> a/a-2")
	rookery("inputs a/a 1").Expect(0, "a/a/a-1-1.gpkg.tar", "by the worker w1", "base: ")
	rookery("promote default stable").Expect(0, "stable is now at generation 1")
	rookery("rollback --json").Expect(0, `{"generation":3,"changed":true,"signer":"`+fingerprint+`","added":1}`)
	rookery("generations").Expect(0, "3 (current)", "rollback to 1")
	rookery("diff stable default:3 --json").Expect(0, `"change":"downgraded","from":"a/a-2","to":"a/a-1"`)
	for _, wrong := range []string{"diff 0", "diff a:b", "rollback stable", "promote stable stable", "promote stable ../x", "gc --keep 0", "inputs a"} {
		rookery(wrong).Expect(2)
	}

	f.Put(f.KeyOf("a/a/a-1-1.gpkg.tar"), "spoiled")
	rookery("verify").Expect(1, "a/a/a-1-1.gpkg.tar: it is not the file that the index describes")
	rookery("verify --repair").Expect(0, "Repaired 1 problem", "signed by "+fingerprint)

	rookery("key generate --signing-key other.asc").Expect(0)
	fingerprint = strings.TrimSpace(rookery("key import --replace other.asc").Expect(0, "signing-key.asc.old1").Stdout()[:40])
	rookery("promote default stable").Expect(1, "rookery key resign")
	rookery("key resign --target stable").Expect(0, "2 files changed")
	rookery("verify --target stable").Expect(0, "signed by "+fingerprint)

	rookery("gc --keep 1 --grace 0 --dry-run").Expect(0, "Would drop these generations of default: 1 2 3")
	rookery("gc --keep 1 --grace 0 --json").Expect(0, `"dropped":{"default":[1,2,3],"stable":[1]}`)
	rookery("verify").Expect(0, "0 problems")
}

func TestBuildsPublishSignedGenerations(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	rookery := keeper(s)
	s.Ebuild("test/blob-1", "RESTRICT=bindist")
	s.Ebuild("test/user-1", "RDEPEND=test/blob")
	s.Ebuild("test/free-1", "BDEPEND=test/blob")
	s.Build("test/user", "test/free").Expect(0, "RESTRICT=bindist", "it needs test/blob")
	s.ExpectPublished("test/free-1")
	rookery("verify").Expect(0, "not signed")
	rookery("key resign").Expect(1, "rookery key generate")
	rookery("key generate").Expect(0)

	// No claim is left, and the builds that are in no index stay.
	var report struct{ Busy []string }
	s.Check(json.Unmarshal([]byte(rookery("gc --keep 1 --grace 0 --json").Expect(0).Stdout()), &report))
	ebuildtest.Same(t, "runs in progress", len(report.Busy), 0)
	again := s.Build("--json", "test/user", "test/free").Expect(0)
	ebuildtest.Same(t, "builds after gc", len(again.Events(protocol.Built)), 0)
	fingerprint := strings.TrimSpace(rookery("key fingerprint").Expect(0).Stdout())
	ebuildtest.Same(t, "signer", again.Events(protocol.Finished)[0].Outcome.Signer, fingerprint)
	rookery("verify").Expect(0, "signed by "+fingerprint)

	s.Check(os.Remove(s.Path("state/signing-key.asc")))
	s.Ebuild("test/free-2", "")
	s.Build("test/free").Expect(1, "rookery key resign")
	s.ExpectPublished("test/free-1")
}

func TestCollectionBesideABuild(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	rookery := keeper(s)
	s.Ebuild("test/slow-1", `src_compile() { sleep 600; }`)
	build := s.Start(s.BuildArgs("test/slow")...)
	build.Await("building")
	rookery("gc --grace 0").Expect(0, "while a run is in progress")
	waiting := rookery("gc --grace 0 --wait")
	waiting.Await("Waiting for")
	build.Signal(syscall.SIGINT)
	waiting.Expect(0, "blobs")
}
