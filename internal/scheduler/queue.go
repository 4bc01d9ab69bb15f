package scheduler

import (
	"cmp"
	"container/heap"
	"slices"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// lane is those of a run's tasks that need the same of a worker, so that tasks
// which no worker can take hold up no others.
type lane struct {
	arch   protocol.Arch
	labels []string
	queue  queue
	// served is when a worker last suited it.
	served time.Time
}

func (r *run) lane(arch protocol.Arch) *lane {
	i := slices.IndexFunc(r.lanes, func(l *lane) bool { return l.arch == arch })
	if i < 0 {
		i, r.lanes = len(r.lanes), append(r.lanes, &lane{arch: arch, labels: r.Labels})
	}
	return r.lanes[i]
}

// queue holds one lane's ready tasks, the longest remaining path on top. A task
// whose build started on another run's turn stays in it until it is reached.
type queue []*task

func (t *task) queued() bool { return t.state == attached && t.build.state == queued }

func (q *queue) add(t *task) {
	if !t.inQueue {
		t.inQueue = true
		heap.Push(q, t)
	}
}

// first is the most urgent task, or nil.
func (q *queue) first() *task {
	for len(*q) > 0 {
		if t := (*q)[0]; t.queued() {
			return t
		}
		q.dropFirst()
	}
	return nil
}

func (q *queue) dropFirst() {
	(*q)[0].inQueue = false
	heap.Pop(q)
}

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }

func (q queue) Less(i, j int) bool { return byUrgency(q[i], q[j]) < 0 }

func byUrgency(a, b *task) int {
	return cmp.Or(cmp.Compare(b.path, a.path), cmp.Compare(a.index, b.index))
}

func (q *queue) Push(t any) { *q = append(*q, t.(*task)) }

func (q *queue) Pop() any {
	*q = (*q)[:len(*q)-1]
	return nil
}
