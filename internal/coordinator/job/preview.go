package job

import (
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// System is the one that the step was planned in.
func (s *Step) System() *target.System { return s.plan.systems[s.Task.Root] }

// Sysroot is where a cross target's step is installed, and "" for any other.
func (s *Step) Sysroot() string {
	if s.Root != resolver.Target || !s.plan.target.cross() && s.standsFor == nil {
		return ""
	}
	return "/usr/" + s.plan.chost() + "/"
}

// RunsWith lists the positions of the steps that a client needs beside this one.
func (s *Step) RunsWith() []int { return s.runtime() }

// LastBuild is the step's line in its target's ledger, or zero.
func (s *Step) LastBuild(ledger artifacts.Ledger) artifacts.LastBuild {
	t := Task{TaskInfo: protocol.TaskInfo{CPV: s.Package.CPV, Root: string(s.Root), Bootstrap: s.Bootstrap, Variant: s.Variant}}
	t.Recipe.Metadata = map[string]string{"SLOT": s.Package.Slot.Name}
	return ledger[t.InLedger(digest.Digest{}).ID()]
}

// GuessTime is how long a package that was never built may take, by the sizes of its sources.
func GuessTime(sizes []int64) time.Duration {
	guess := time.Second
	for _, size := range sizes {
		guess += 5*time.Second + time.Duration(size>>16)*time.Second
	}
	return guess
}
