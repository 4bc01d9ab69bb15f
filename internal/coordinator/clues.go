package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/coordinator/runlog"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// advise finds the packages that have what a failed attempt missed, and then has
// the loop go on with its report. It must be done before the report comes again.
func (l *leader) advise(report *protocol.Report, then func()) {
	refs := l.scheduler.Tasks(report.Attempt)
	if report.Failure == nil || len(report.Failure.Missing) == 0 || len(refs) == 0 {
		then()
		return
	}
	r := l.runs[refs[0].Run]
	task := r.job.Assignment(refs[0].Task, r.built)
	l.helpers.Go(func() {
		ctx, cancel := context.WithTimeout(l.ctx, l.Policy.Timeout/5)
		defer cancel()
		report.Failure.Missing = l.catalog.Advise(ctx, l.Store, task, report.Failure.Missing)
		l.do(then)
	})
}

// locateFiles says where the files of a failure are.
func (l *leader) locateFiles(report *protocol.Report) {
	if report.Failure == nil {
		return
	}
	for i, file := range report.Failure.Files {
		report.Failure.Files[i].Location = l.Store.Locate(artifacts.KeptKey(report.Attempt, i, file))
	}
}

// KeptFile writes one of the Files of a task's failure.
func (g Gateway) KeptFile(ctx context.Context, ref protocol.TaskRef, name string, w io.Writer) error {
	state, err := runlog.State(ctx, g.Bus, ref.Run)
	if err != nil {
		return err
	}
	task := state.Task(ref.Task)
	if task == nil || task.Failure == nil {
		return fmt.Errorf("%w: task %d of the run %s has not failed", protocol.ErrNotFound, ref.Task, ref.Run)
	}
	i := slices.IndexFunc(task.Failure.Files, func(f protocol.KeptFile) bool { return f.Name == name })
	if i < 0 {
		return fmt.Errorf("%w: the failure of %s kept no file %.100q", protocol.ErrNotFound, task.CPV, name)
	}
	object, err := g.Store.Get(ctx, artifacts.KeptKey(task.Attempt, i, task.Failure.Files[i]))
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("%w: the store no longer has %s of %s", protocol.ErrNotFound, name, task.CPV)
	} else if err != nil {
		return err
	}
	defer object.Close()
	_, err = io.Copy(w, object)
	return err
}
