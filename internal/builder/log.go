package builder

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// watchedLog passes a build's output on, and ends a build that says too much
// or, for too long, nothing. Its writes never fail, so the container never
// blocks on a full pipe.
type watchedLog struct {
	limit  int64
	silent time.Duration
	abort  context.CancelCauseFunc

	mu      sync.Mutex
	w       io.Writer
	written int64
	silence *time.Timer
}

// watchLog returns a context that ends, with a Failure as its cause, when the
// build passes a limit.
func watchLog(ctx context.Context, control Control, limit int64) (_ context.Context, _ *watchedLog, stop func()) {
	ctx, abort := context.WithCancelCause(ctx)
	log := &watchedLog{w: control.Log, limit: limit, silent: control.Limits.Silent, abort: abort}
	total := log.timeout(control.Limits.Total, "the build took longer than %s")
	return ctx, log, func() {
		abort(nil)
		log.ignoreSilence()
		if total != nil {
			total.Stop()
		}
	}
}

func (l *watchedLog) timeout(after time.Duration, format string) *time.Timer {
	if after <= 0 {
		return nil
	}
	return time.AfterFunc(after, func() {
		l.abort(&protocol.Failure{Cause: protocol.CauseTimeout, Message: fmt.Sprintf(format, after)})
	})
}

// watchSilence starts the limit on silence, which downloads are free of.
func (l *watchedLog) watchSilence() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.silence = l.timeout(l.silent, "the build printed nothing for %s")
}

func (l *watchedLog) ignoreSilence() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.silence != nil {
		l.silence.Stop()
		l.silence = nil
	}
}

func (l *watchedLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.silence != nil {
		l.silence.Reset(l.silent)
	}
	kept := p
	if room := l.limit - l.written; l.limit > 0 && int64(len(p)) > room {
		kept = p[:room]
		l.abort(&protocol.Failure{Cause: protocol.CauseLogSize, Message: fmt.Sprintf("the log passed the limit of %d bytes", l.limit)})
	}
	l.written += int64(len(kept))
	if _, err := l.w.Write(kept); err != nil {
		l.abort(fmt.Errorf("writing the log: %w", err))
	}
	return len(p), nil
}
