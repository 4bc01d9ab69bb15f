package dashboard

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/logview"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard/runview"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// before is how many lines are shown ahead of the one that is asked for.
const before = 100

// indexedLog is read once, whether from its worker or from the store.
type indexedLog struct {
	mu sync.Mutex
	logview.Index
}

// logView is a window on a log.
type logView struct {
	Lines []logview.Line
	// Mark is the line to open at, or 0 for the window's end.
	Mark, FirstError, Total int
	Size                    int64
	// Pinned says that the request names a place, so the window must not move.
	Pinned bool
	// AtStart opens the window at its first line.
	AtStart bool
	// Find is the text that was looked for.
	Find     string
	NotFound bool
	// Absent is why there are no lines.
	Absent string
	// Attempt is the request's parameter.
	Attempt string
}

// At is the address of the window that has a line as its "line", "from" or "to".
func (v *logView) At(name string, line int) string {
	query := url.Values{name: {strconv.Itoa(max(line, 1))}}
	if v.Attempt != "" {
		query.Set("attempt", v.Attempt)
	}
	return "?" + query.Encode() + "#log"
}

// From and To are the first and the last line that is shown.
func (v *logView) From() int { return v.Lines[0].Number }
func (v *logView) To() int   { return v.Lines[len(v.Lines)-1].Number }

// Earlier and Later are the addresses of the next windows.
func (v *logView) Earlier() string { return v.At("to", v.From()-1) }
func (v *logView) Later() string   { return v.At("from", v.To()+1) }

func (s *server) logView(r *http.Request, a runview.Attempt) (*logView, error) {
	v := &logView{Find: r.FormValue("find"), Attempt: r.FormValue("attempt")}
	line, lineErr := numberIn(r, "line")
	from, fromErr := numberIn(r, "from")
	to, toErr := numberIn(r, "to")
	log, err := s.logs.get(r.Context(), a.ID, func(context.Context) (*indexedLog, error) { return &indexedLog{}, nil })
	if err := errors.Join(lineErr, fromErr, toErr, err); err != nil {
		return nil, err
	}
	v.Pinned = line+from+to > 0 || v.Find != ""
	log.mu.Lock()
	defer log.mu.Unlock()
	read := func(source logview.Source, complete bool) error {
		if err := log.Extend(source, complete); err != nil {
			return err
		}
		if a.Status == runview.Failed {
			v.FirstError = log.FirstError()
		}
		return v.fill(&log.Index, source, line, from, to)
	}
	return v, s.readLog(r.Context(), a, v, read)
}

// fill reads the window that has a line, starts at one or ends at one. If none is
// given it is that of the first error, or else the last.
func (v *logView) fill(log *logview.Index, source logview.Source, line, from, to int) (err error) {
	v.Total, v.Size = log.Lines(), log.Size()
	if v.Find != "" {
		found, err := log.Find(source, line+1, v.Find)
		if found == 0 && err == nil && line > 0 { // go round
			found, err = log.Find(source, 1, v.Find)
		}
		if v.NotFound = found == 0; err != nil {
			return err
		} else if found > 0 {
			line = found
		}
	}
	last := v.Total - logview.Window + 1
	switch {
	case from > 0:
		from, v.AtStart = min(from, v.Total), true
	case to > 0:
		from = min(to-logview.Window+1, last)
	case line > 0 || v.FirstError > 0:
		if v.Mark = v.FirstError; line > 0 {
			v.Mark = min(line, v.Total)
		}
		from = min(v.Mark-before, last)
	default:
		from = last
	}
	v.Lines, err = log.Read(source, from)
	return err
}

var errNotWithWorker = errors.New("the worker no longer has the log")

// readLog gives read the log from its worker while it has it, and else from the store.
func (s *server) readLog(ctx context.Context, a runview.Attempt, v *logView, read func(_ logview.Source, complete bool) error) error {
	if a.Status == runview.Building {
		err := read(func(offset int64) (io.Reader, error) {
			return &workerLog{ctx: ctx, bus: s.Farm.Bus, worker: a.Worker, next: protocol.LogRead{Attempt: a.ID, Offset: offset}}, nil
		}, false)
		if !errors.Is(err, errNotWithWorker) {
			if err != nil {
				v.Absent = "The worker " + string(a.Worker) + " does not answer."
			}
			return nil
		}
	}
	object, err := s.Farm.Store.Get(ctx, artifacts.LogKey(a.ID))
	if errors.Is(err, store.ErrNotFound) {
		v.Absent = "The store has no log of this attempt. One that was lost or cancelled leaves none, and gc frees old ones."
		return nil
	}
	if err != nil {
		return err
	}
	defer object.Close()
	return read(func(offset int64) (io.Reader, error) {
		_, err := object.Seek(offset, io.SeekStart)
		return object, err
	}, true)
}

// workerLog reads what a running attempt has written so far.
type workerLog struct {
	ctx    context.Context
	bus    *bus.Bus
	worker protocol.WorkerID
	next   protocol.LogRead
	unread []byte
}

func (l *workerLog) Read(p []byte) (int, error) {
	const workerPatience = 2 * time.Second
	if len(l.unread) == 0 {
		chunk, err := bus.Ask[protocol.LogChunk](l.ctx, l.bus, protocol.LogReads(l.worker), l.next, workerPatience)
		switch {
		case err != nil:
			return 0, err
		case chunk.Ended:
			return 0, errNotWithWorker
		case len(chunk.Data) == 0:
			return 0, io.EOF
		}
		l.unread, l.next.Offset = chunk.Data, l.next.Offset+int64(len(chunk.Data))
	}
	n := copy(p, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}
