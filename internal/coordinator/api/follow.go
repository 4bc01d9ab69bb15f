package api

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	// followPatience outlasts a restart of the coordinator in the middle of a run.
	followPatience = 10 * time.Minute
	maxSilence     = 4 * pulseInterval
)

var errSilent = errors.New("it has fallen silent")

// Follow goes on from the last event that it saw, at the next coordinator, when
// a connection breaks or falls silent.
func (c *Client) Follow(ctx context.Context, id protocol.RunID, each func(protocol.Event) error) error {
	f := &following{Client: c, id: id, each: each}
	for !f.finished {
		if err := retry.For(ctx, followPatience, func() error { return f.try(ctx) }); err != nil {
			return err
		}
	}
	return f.err
}

type following struct {
	*Client
	id   protocol.RunID
	each func(protocol.Event) error
	// lines counts the empty ones too.
	lines, events int
	finished      bool
	err           error
}

// try gives no error for a connection that worked for a while, so that patience starts anew.
func (f *following) try(ctx context.Context) error {
	before := f.lines
	err := f.read(ctx)
	if !transient(err) || ctx.Err() != nil {
		return retry.Final(err)
	}
	if f.rotate(); f.lines == before {
		return err
	}
	if f.Warn != nil {
		f.Warn(fmt.Sprintf("lost the coordinator (%v); the run goes on, and so will this", err))
	}
	return nil
}

// read returns nil once there is nothing more to follow.
func (f *following) read(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(maxSilence, func() { cancel(errSilent) })
	defer silence.Stop()
	stream, err := f.open(ctx, f.URLs[0], http.MethodGet, fmt.Sprintf("%s/events?skip=%d", runPath(f.id), f.events), nil)
	if err != nil {
		return err
	}
	defer stream.Close()
	for lines := bufio.NewReader(stream); !f.finished; f.lines++ {
		silence.Reset(maxSilence)
		line, err := lines.ReadBytes('\n')
		if silence.Stop(); err != nil {
			return err
		}
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		var e protocol.Event
		if err := json.Unmarshal(line, &e); err != nil {
			return err
		}
		f.events++
		f.err = f.each(e)
		f.finished = f.err != nil || e.Kind == protocol.Finished
	}
	return nil
}
