package coordinator

import (
	"errors"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// publish puts what a drained run has built in its binhost, as one generation,
// and ends the run. It is safe to do again after a crash.
func (l *leader) publish(r *run) {
	r.publishing = true
	host := l.Binhost(r.target)
	work := func() {
		var added int
		var withheld map[int]int
		err := l.patiently(r.ctx, func() (err error) {
			added, withheld, err = publishTo(host, r)
			return err
		})
		l.during(r, func() { l.conclude(r, host, added, withheld, err) })
	}
	l.outbox.whenStored(func() { l.helpers.Go(work) })
}

func publishTo(host binhost.Binhost, r *run) (added int, withheld map[int]int, err error) {
	has, err := host.Has(r.ctx)
	if err != nil {
		return 0, nil, err
	}
	withheld = uninstallable(r.job, r.built, has)
	var packages []binhost.Package
	for i, built := range r.built {
		if _, held := withheld[i]; built != nil && !held && r.job.Tasks[i].Published() {
			packages = append(packages, binhost.Package{Package: *built, Stamps: r.job.Stamps(i)})
		}
	}
	added, err = host.Publish(r.ctx, r.job.Header, packages)
	return added, withheld, err
}

// uninstallable maps each built task that a client could not install to the
// task that it lacks at run time. An older build in the binhost stands in for
// one that failed.
func uninstallable(j *job.Job, built job.Built, has map[atom.Name]bool) map[int]int {
	users := make([][]int, len(j.Tasks))
	lacks, withheld := map[int]int{}, map[int]int{}
	var todo []int
	for i := range j.Tasks {
		for _, dep := range j.Tasks[i].Runtime {
			users[dep] = append(users[dep], i)
		}
		if built[i] == nil {
			lacks[i], todo = i, append(todo, i)
		}
	}
	for ; len(todo) > 0; todo = todo[1:] {
		dep := &j.Tasks[todo[0]]
		if !dep.Published() || has[dep.CPV.Name] {
			continue
		}
		for _, user := range users[dep.Index] {
			if _, known := lacks[user]; !known && j.Tasks[user].Published() {
				lacks[user], withheld[user], todo = lacks[dep.Index], lacks[dep.Index], append(todo, user)
			}
		}
	}
	return withheld
}

func (l *leader) conclude(r *run, host binhost.Binhost, added int, withheld map[int]int, err error) {
	for i := range r.job.Tasks {
		if lacking, held := withheld[i]; held && r.Task(i).State != protocol.Withheld {
			l.record(r, protocol.Event{Kind: protocol.Withheld, Task: &r.job.Tasks[i].TaskInfo, By: r.job.Tasks[lacking].CPV})
		}
	}
	outcome := protocol.Outcome{Status: protocol.RunSucceeded, Published: added, Binhost: host.Location()}
	if r.Failed > 0 || err != nil {
		outcome.Status = protocol.RunFailed
	}
	if err != nil {
		outcome.Error = err.Error()
	}
	if corrupt, ok := errors.AsType[*artifacts.CorruptError](err); ok {
		l.discardDamaged(r, corrupt.Blob)
		outcome.Error += "; the next run builds the package again"
	}
	l.finish(r, outcome)
}
