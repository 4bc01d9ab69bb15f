package runlog

import (
	"bytes"
	"context"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// Cursor is how far a reader has come, so that each look passes on only what is
// new. The zero value has read nothing. After an error it has lost no event and
// repeats none. It is not safe for concurrent use.
type Cursor struct{ read uint64 }

// Run passes on the new events of a run.
func (c *Cursor) Run(ctx context.Context, b *bus.Bus, id protocol.RunID, each func(protocol.Event)) error {
	last, err := lastOfRun(ctx, b, id)
	if err != nil {
		return err
	}
	return c.advance(ctx, reader{bus: b, subject: protocol.RunEvents(id), last: last}, each)
}

// Builds passes on the new Built and Failed events of all runs.
func (c *Cursor) Builds(ctx context.Context, b *bus.Bus, each func(protocol.Event)) error {
	subject := protocol.RunTasks(protocol.AnyRun)
	last, err := lastSequence(ctx, b, subject)
	if err != nil {
		return err
	}
	// Most events are of other kinds. Within a JSON string the quotes would be escaped.
	built, failed := []byte(`"event":"`+protocol.Built+`"`), []byte(`"event":"`+protocol.Failed+`"`)
	wanted := func(line []byte) bool { return bytes.Contains(line, built) || bytes.Contains(line, failed) }
	return c.advance(ctx, reader{bus: b, subject: subject, last: last, wanted: wanted}, each)
}

func (c *Cursor) advance(ctx context.Context, r reader, each func(protocol.Event)) error {
	r.next = c.read + 1
	r.each = func(e protocol.Event) error {
		each(e)
		return nil
	}
	err := r.read(ctx)
	c.read = r.next - 1
	return err
}
