package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// history is what each package of each target took when it was last built.
type history struct {
	bucket jetstream.KeyValue
	last   map[string]protocol.Usage
}

func loadHistory(ctx context.Context, b *bus.Bus) (*history, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	bucket, err := b.JS.KeyValue(ctx, bus.HistoryBucket)
	if err != nil {
		return nil, err
	}
	watcher, err := bucket.WatchAll(ctx, jetstream.IgnoreDeletes())
	if err != nil {
		return nil, err
	}
	h := &history{bucket: bucket, last: map[string]protocol.Usage{}}
	for entry := range watcher.Updates() {
		if entry == nil { // the end of what was there
			return h, nil
		}
		var usage protocol.Usage
		if json.Unmarshal(entry.Value(), &usage) == nil {
			h.last[entry.Key()] = usage
		}
	}
	return nil, errors.New("reading the history of builds: NATS stopped answering")
}

// historyKey leaves out the version, since the next one will take about as long.
func historyKey(target protocol.TargetName, t *job.Task) string {
	return digest.New().Fields(string(target), t.Root, t.CPV.Name.String()).Digest().String()[:24]
}

// estimate is the last usage, or a guess at the time from the size of the sources.
func (h *history) estimate(target protocol.TargetName, t *job.Task) protocol.Usage {
	if usage, ok := h.last[historyKey(target, t)]; ok {
		return usage
	}
	sizes := make([]int64, len(t.Recipe.Sources))
	for i, source := range t.Recipe.Sources {
		sizes[i] = source.Size
	}
	return protocol.Usage{Wall: job.GuessTime(sizes)}
}

// note remembers a usage, and returns the function that stores it.
func (h *history) note(target protocol.TargetName, t *job.Task, usage protocol.Usage) func(context.Context) {
	key := historyKey(target, t)
	usage.Phases = nil
	h.last[key] = usage
	return func(ctx context.Context) {
		if data, err := json.Marshal(usage); err == nil {
			_, _ = h.bucket.Put(ctx, key, data) // losing it costs only a worse estimate
		}
	}
}
