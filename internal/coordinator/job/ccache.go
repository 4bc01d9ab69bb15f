package job

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// CompilerCache is protocol.Task's for a request. A trial has none: it is there
// to show what the compiler makes, and its ebuilds may not be the target's own.
func (t *Task) CompilerCache(request protocol.Request) string {
	r := &t.Recipe
	if request.Trial || !slices.Contains(strings.Fields(r.Env["FEATURES"]), "ccache") || slices.Contains(strings.Fields(r.Metadata["RESTRICT"]), "ccache") {
		return ""
	}
	last := t.InLedger(t.Last)
	return string(artifacts.CompilerCacheKey(request.Target, t.CPV.Name, last.Slot, last.Role))
}
