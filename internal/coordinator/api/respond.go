package api

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"sync"

	"github.com/rookery-farm/rookery/internal/protocol"
)

func write[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

func fail(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable
	if _, refused := errors.AsType[*protocol.Refusal](err); refused {
		status = http.StatusBadRequest
	} else if errors.Is(err, protocol.ErrNotFound) {
		status = http.StatusNotFound
	}
	write(w, status, problem{err.Error()})
}

func respond[T any](handle func(*http.Request) (T, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, err := handle(r); err != nil {
			fail(w, err)
		} else {
			write(w, http.StatusOK, body)
		}
	})
}

// stream sends each write at once. An error after the first write cuts the
// connection, so that the client does not take a part for the whole.
func stream(contentType string, handle func(io.Writer, *http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", contentType)
		out := &flusher{w: w}
		switch err := handle(out, r); {
		case err == nil:
		case out.begun:
			panic(http.ErrAbortHandler)
		default:
			fail(w, err)
		}
	})
}

// flusher is safe for concurrent use.
type flusher struct {
	mu    sync.Mutex
	w     http.ResponseWriter
	begun bool
}

func (f *flusher) Write(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.begun = true
	n, err := f.w.Write(p)
	return n, errors.Join(err, http.NewResponseController(f.w).Flush())
}
