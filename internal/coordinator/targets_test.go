package coordinator_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// flaky fails the first read of each object.
type flaky struct {
	store.Store
	asked map[store.Key]bool
}

func (f flaky) Get(ctx context.Context, key store.Key) (*store.Object, error) {
	if !f.asked[key] {
		f.asked[key] = true
		return nil, errors.New("connection reset")
	}
	return f.Store.Get(ctx, key)
}

func TestPlanningWaitsForTheStore(t *testing.T) {
	objects, err := store.Open(t.Context(), store.Options{Location: t.TempDir()})
	ebuildtest.Check(t, err)
	away := flaky{Store: objects, asked: map[store.Key]bool{}}
	target := job.Target{
		Name: protocol.DefaultTarget, Repos: []string{testenv.Project("examples", "overlay")}, Config: job.Config{Profile: "amd64"},
		Base: ebuildtest.Write(t, ebuildtest.Files{"bin/bash": ""}),
	}
	planner := coordinator.Targets{Store: artifacts.Store{Store: away}, StateDir: t.TempDir(), Patience: time.Minute}
	j, err := planner.PlanFor(t.Context(), target, protocol.Request{All: true}, func(string) {})
	ebuildtest.Check(t, err)
	if len(j.Tasks) == 0 || !away.asked["ledgers/default.json"] {
		t.Errorf("planned %d tasks, and asked for %v", len(j.Tasks), away.asked)
	}
}
