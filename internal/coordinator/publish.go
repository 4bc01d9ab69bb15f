package coordinator

import (
	"errors"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

// publish puts what a drained run has built in its binhost, as one generation,
// and ends the run. It is safe to do again after a crash.
func (l *leader) publish(r *run) {
	r.publishing = true
	host, given := l.Binhost(r.target), r.forBinhost()
	work := func() {
		var result binhost.Result
		publishing := activity.Begin("Publishing", activity.Items)
		err := l.patiently(r.ctx, func() (err error) {
			if result, err = host.Publish(r.ctx, given); errors.Is(err, binhost.ErrKey) {
				return retry.Final(err)
			}
			return err
		})
		publishing.End()
		l.during(r, func() { l.conclude(r, host, result, err) })
	}
	l.outbox.whenStored(func() { l.helpers.Go(work) })
}

func (r *run) forBinhost() binhost.Run {
	n := len(r.job.Tasks)
	given := binhost.Run{
		ID: r.ID, Job: r.Job, Terms: r.job.Terms,
		Planned: make([]binhost.Offer, 0, n), Packages: make([]binhost.Package, 0, n), Used: make(map[string]binhost.Use, n),
	}
	for i := range r.job.Tasks {
		task := &r.job.Tasks[i]
		if task.Published() {
			given.Planned = append(given.Planned, offerOf(task))
		}
		if r.built[i] == nil {
			continue
		}
		use := binhost.Use{Key: r.Task(i).Key, Base: r.job.BaseOf(i)}
		for _, source := range task.Recipe.Sources {
			use.Sources = append(use.Sources, source.Key())
		}
		given.Used[task.CPV.String()+" "+task.InLedger(use.Key).Role] = use
		if task.Published() {
			p := binhost.Package{Package: *r.built[i], Use: use, Variant: task.Variant, Stamps: r.job.Stamps(i), Runtime: runtimeOffers(r.job, task)}
			p.CPV = task.CPV // the build may be from before a move
			given.Packages = append(given.Packages, p)
		}
	}
	return given
}

func offerOf(t *job.Task) binhost.Offer {
	metadata := t.Recipe.Metadata
	return binhost.Offer{CPV: t.CPV, Variant: t.Variant, Slot: metadata["SLOT"], Use: metadata["USE"], IUSE: metadata["IUSE"]}
}

func runtimeOffers(j *job.Job, t *job.Task) (offers []binhost.Offer) {
	for _, i := range t.Runtime {
		if j.Tasks[i].Published() {
			offers = append(offers, offerOf(&j.Tasks[i]))
		}
	}
	return offers
}

// tellOmitted records why each package is not in the index.
func (l *leader) tellOmitted(r *run, omitted []binhost.Omission) {
	withheld := map[[2]string]binhost.Omission{}
	for _, o := range omitted {
		if o.Fresh {
			withheld[[2]string{o.CPV.String(), o.Variant}] = o
		} else {
			l.record(r, protocol.Event{Kind: protocol.Warning, Message: o.String()})
		}
	}
	for i := range r.job.Tasks {
		task := &r.job.Tasks[i]
		if o, held := withheld[[2]string{task.CPV.String(), task.Variant}]; held && task.Published() && r.Task(i).State != protocol.Withheld {
			l.record(r, protocol.Event{Kind: protocol.Withheld, Task: &task.TaskInfo, By: o.By, Message: o.Reason})
		}
	}
}

func (l *leader) conclude(r *run, host binhost.Binhost, result binhost.Result, err error) {
	l.tellOmitted(r, result.Omitted)
	outcome := protocol.Outcome{Status: protocol.RunSucceeded, Published: result.Added, Binhost: host.Location(), Signer: result.Signer}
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
