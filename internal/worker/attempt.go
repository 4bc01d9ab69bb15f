package worker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/missing"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
)

// tailBytes is how much of the end of a log a failure may quote.
const tailBytes = 8 << 10

// attempt is one assignment, from its arrival to its report.
type attempt struct {
	*worker
	protocol.Assignment
	cancel context.CancelFunc

	phase  protocol.Phase
	since  time.Time
	phases map[protocol.Phase]time.Duration
	// kept lists the files of a failed build that are in the store.
	kept []protocol.KeptFile
}

func (a *attempt) logFile() string { return filepath.Join(a.LogDir, a.Attempt.String()+".log") }

// enter starts a phase; "" only ends the last.
func (a *attempt) enter(phase protocol.Phase) {
	now := time.Now()
	if a.phase != "" {
		a.phases[a.phase] += now.Sub(a.since)
	}
	if a.phase, a.since = phase, now; phase != "" {
		bus.Tell(a.Bus, protocol.Progresses(a.ID), protocol.Progress{Attempt: a.Attempt, Phase: phase})
	}
}

// run reports nothing once ctx has ended: the attempt was given away, or the
// coordinator will find it lost.
func (a *attempt) run(ctx context.Context) {
	started := time.Now()
	a.phases = map[protocol.Phase]time.Duration{}
	report := protocol.Report{Attempt: a.Attempt, Worker: a.ID}
	log, err := os.OpenFile(a.logFile(), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err == nil {
		defer log.Close()
		err = a.build(ctx, log, &report)
	}
	if ctx.Err() != nil {
		a.Log.Info("stopped a build", "attempt", a.Attempt.String())
		return
	}
	if err != nil {
		report.Failure = a.explain(err, log)
		a.Log.Info("a build failed", "attempt", a.Attempt.String(), "cause", report.Failure.Cause, "error", report.Failure)
	}
	report.Logged = log != nil && a.saveLog(ctx, log)
	a.enter("")
	report.Usage.Wall, report.Usage.Phases = time.Since(started), a.phases
	report.Trim()
	if err := bus.Post(ctx, a.Bus, protocol.Reports(a.ID), a.Attempt.String(), report, retry.Forever); err != nil {
		a.Log.Info("dropped a report", "attempt", a.Attempt.String(), "cause", err)
	}
}

// build fills in the report as far as it gets.
func (a *attempt) build(ctx context.Context, log io.Writer, report *protocol.Report) error {
	task, err := a.task(ctx)
	if err != nil {
		return fmt.Errorf("reading the task: %w", err)
	}
	a.Log.Info("building", "package", task.Recipe.CPV, "attempt", a.Attempt.String())
	keep := func(file protocol.KeptFile, content []byte) error { return a.saveFile(ctx, file, content) }
	output, usage, err := a.Builder.Build(ctx, task, builder.Control{Limits: a.Limits, Log: log, OnPhase: a.enter, Keep: keep})
	if report.Usage = usage; err != nil {
		return err
	}
	defer output.Image.Close()
	a.enter(protocol.PhaseUpload)
	image := output.Image.Blob()
	pkg := &protocol.Package{CPV: task.Recipe.CPV, Image: image.Digest, ImageSize: image.Size, Content: output.Content, ABI: output.ABI}
	err = retry.For(ctx, a.Patience, func() (err error) {
		if pkg.Metadata, err = artifacts.PutDocument(ctx, a.Store, output.Metadata); err == nil {
			_, err = a.Store.PutSpool(ctx, output.Image)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("uploading the package: %w", err)
	}
	report.Package, report.Notices, report.Offers = pkg, output.Notices, output.Offers
	return nil
}

func (a *attempt) task(ctx context.Context) (*protocol.Task, error) {
	if a.Stored.IsZero() {
		task, err := artifacts.Unpack[protocol.Task](bytes.NewReader(a.Inline))
		return &task, err
	}
	task, err := artifacts.GetDocument[protocol.Task](ctx, a.Store, a.Stored)
	return &task, err
}

// explain makes the failure of a report, and adds it to the log.
func (a *attempt) explain(err error, log *os.File) *protocol.Failure {
	failure, ok := errors.AsType[*protocol.Failure](err)
	if !ok {
		failure = &protocol.Failure{Cause: protocol.CauseMachine, Phase: a.phase, Message: err.Error()}
	}
	failure = failure.Trimmed()
	failure.Files = a.kept
	if log != nil {
		failure.Tail = tail(log)
		if failure.Cause == protocol.CauseEbuild {
			failure.Missing = missing.InLog(whole(log))
		}
		fmt.Fprintf(log, "!!! %s failed: %v\n", failure.Phase, failure)
	}
	return failure
}

func whole(file *os.File) *io.SectionReader {
	size, _ := file.Seek(0, io.SeekEnd)
	return io.NewSectionReader(file, 0, size)
}

func tail(log *os.File) []string {
	all := whole(log)
	start := max(0, all.Size()-tailBytes)
	data, _ := io.ReadAll(io.NewSectionReader(all, start, tailBytes))
	text := strings.TrimRight(string(data), "\n")
	if text == "" {
		return nil
	}
	lines := strings.Split(text, "\n")
	if start > 0 && len(lines) > 1 {
		lines = lines[1:] // it is cut
	}
	return lines
}

// saveLog does not wait long: a package is worth more than its log.
func (a *attempt) saveLog(ctx context.Context, log *os.File) bool {
	err := retry.For(ctx, a.Patience/10, func() error {
		_, err := a.Store.Put(ctx, artifacts.LogKey(a.Attempt), whole(log), store.Condition{})
		return err
	})
	if err != nil {
		a.Log.Warn("cannot store a log", "attempt", a.Attempt.String(), "error", err)
	}
	return err == nil
}

// saveFile stores a file that a failed build has left.
func (a *attempt) saveFile(ctx context.Context, file protocol.KeptFile, content []byte) error {
	err := retry.For(ctx, a.Patience/10, func() error {
		_, err := a.Store.Put(ctx, artifacts.KeptKey(a.Attempt, len(a.kept), file), store.Bytes(content), store.Condition{})
		return err
	})
	if err == nil {
		a.kept = append(a.kept, file)
	}
	return err
}
