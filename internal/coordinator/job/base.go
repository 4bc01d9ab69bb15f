package job

import (
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/artifacts/base"
)

// BaseAt is the source of one of the target's bases.
func (p Planner) BaseAt(location string) base.Source {
	return base.Source{Location: location, Offline: p.Target.Offline, Update: p.Target.UpdateBase, CacheDir: filepath.Join(p.StateDir, "bases")}
}
