package main

import (
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func (s *sharedFlags) targets(store artifacts.Store) *coordinator.Targets {
	t := s.definedTarget()
	return &coordinator.Targets{ByName: map[protocol.TargetName]job.Target{t.Name: t}, Store: store, CacheDir: s.basesDir()}
}
