package dashboard

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
	"unique"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// remembered bounds the history of one package.
const remembered = 20

// history has the last builds and failures of each package, from the log of runs.
type history struct {
	mu     sync.Mutex
	cursor runlog.Cursor
	builds map[atom.Name][]pastBuild
}

// pastBuild is small, since there may be hundreds of thousands.
type pastBuild struct {
	run, label unique.Handle[string]
	// failure is "" if it was built.
	failure unique.Handle[string]
	task    int
	key     digest.Digest
	ended   int64 // in Unix seconds
	took    time.Duration
}

// catchUp needs the lock.
func (h *history) catchUp(ctx context.Context, b *bus.Bus) error {
	if h.builds == nil {
		h.builds = map[atom.Name][]pastBuild{}
	}
	return h.cursor.Builds(ctx, b, func(e protocol.Event) {
		if e.Task == nil {
			return
		}
		label, failure := e.Task.CPV.Version.String()+" "+e.Task.Variant, ""
		if e.Task.Root != "target" {
			label += " for the " + e.Task.Root + " root"
		}
		if e.Failure != nil {
			failure = brief((&protocol.TaskState{Failure: &protocol.Failure{Phase: e.Failure.Phase, Message: e.Failure.Message}}).WhyNot())
		}
		past := pastBuild{
			run: unique.Make(string(e.Run)), label: unique.Make(strings.TrimSpace(label)), failure: unique.Make(failure),
			task: e.Task.Index, key: e.Key, ended: e.Time.Unix(),
		}
		if e.Usage != nil {
			past.took = e.Usage.Wall
		}
		list := h.builds[e.Task.CPV.Name]
		h.builds[e.Task.CPV.Name] = append(slices.Delete(list, 0, max(0, len(list)+1-remembered)), past)
	})
}

// of gives a package's builds, the newest first.
func (h *history) of(ctx context.Context, b *bus.Bus, name atom.Name) ([]pastBuild, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	err := h.catchUp(ctx, b)
	list := slices.Clone(h.builds[name])
	slices.Reverse(list)
	return list, err
}

// names lists the packages that have a history, in no order.
func (h *history) names(ctx context.Context, b *bus.Bus) ([]atom.Name, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	err := h.catchUp(ctx, b)
	return slices.Collect(maps.Keys(h.builds)), err
}
