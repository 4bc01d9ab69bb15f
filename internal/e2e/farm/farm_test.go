// Package farm_test runs coordinators and workers as processes of their own.
package farm_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestTwoWorkersShareARun(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	s.UseS3()
	atoms, want := []string{"app-misc/caw"}, []string{"acct-group/caw-0", "acct-user/caw-0", "app-misc/caw-1.0", "dev-libs/libcaw-1.0"}
	for i := range 2 {
		cpv := fmt.Sprintf("test/p%d-1", i)
		s.Ebuild(cpv, "")
		atoms, want = append(atoms, "="+cpv), append(want, cpv)
	}
	nats := s.NATS()
	_, api := s.Coordinator("coordinator", nats, "--offline")
	s.Worker("one", nats, "--jobs", "1")
	s.Worker("two", nats, "--jobs", "1")
	s.Eventually("both workers to be listed", func() bool {
		return strings.Count(s.Start("workers", "--coordinator", api).Expect(0).Stdout(), "serving") == 2
	})

	command := append([]string{"build", "--json", "--coordinator", api}, atoms...)
	builds := map[protocol.WorkerID]int{}
	for _, e := range s.Start(command...).Expect(0).Events(protocol.Built) {
		builds[e.Worker]++
	}
	if builds["one"] == 0 || builds["two"] == 0 || builds["one"]+builds["two"] != len(want) {
		t.Errorf("builds by worker: %v, want %d, and some on each", builds, len(want))
	}
	if program := s.ExpectPublished(want...)["app-misc/caw-1.0"].Files["/usr/bin/caw"]; !strings.Contains(program.Content, "The rook says") {
		t.Error("caw lacks its patch")
	}
	s.Start("logs", "--coordinator", api, "libcaw").Expect(0, "-soname,libcaw.so.1")
	if again := s.Start(command...).Expect(0).Events(protocol.Started); len(again) > 0 {
		t.Errorf("the same request started %d builds", len(again))
	}
}
