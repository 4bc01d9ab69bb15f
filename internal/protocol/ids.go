// Package protocol holds what coordinators, workers and clients say to each
// other: the messages, and the NATS subjects that carry them. Fields are only
// ever added; a change of meaning takes a new Version.
package protocol

import (
	"crypto/rand"
	"fmt"
	"strings"
	"time"
)

// Version is the version of every message and subject here.
const Version = 1

// RunID names a run. Later runs sort after earlier ones.
type RunID string

// NewRunID makes a unique name for a run that starts now.
func NewRunID(now time.Time) RunID {
	return RunID(now.UTC().Format("20060102-150405-") + strings.ToLower(rand.Text()[:6]))
}

// Valid reports whether the ID is safe in a subject and in a path.
func (id RunID) Valid() bool { return ValidName(string(id)) }

// WorkerID names a worker. It stays the same when the worker restarts.
type WorkerID string

// Valid reports whether the ID is safe in a subject and in a path.
func (id WorkerID) Valid() bool { return ValidName(string(id)) }

// TargetName names one binhost.
type TargetName string

// DefaultTarget is the target where none is named.
const DefaultTarget TargetName = "default"

// NameRule says, for an error, what ValidName accepts.
const NameRule = "1 to 64 letters, digits, hyphens and underscores, starting with a letter or a digit"

// ValidName reports whether s may name a run, a worker or a target.
func ValidName(s string) bool {
	return s != "" && len(s) <= 64 && s[0] != '-' && s[0] != '_' && !strings.ContainsFunc(s, func(r rune) bool { return !InName(r) })
}

// InName reports whether r may appear in a name.
func InName(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '-' || r == '_'
}

// TaskRef names one task of one run.
type TaskRef struct {
	Run  RunID `json:"run"`
	Task int   `json:"task"`
}

// AttemptID names one try at a task. Only the latest attempt can commit.
type AttemptID struct {
	TaskRef
	Number int `json:"number"`
}

func (a AttemptID) String() string { return fmt.Sprintf("%s.%d.%d", a.Run, a.Task, a.Number) }
