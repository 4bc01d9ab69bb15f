package scheduler

import (
	"cmp"
	"container/heap"
)

// queue holds one run's ready tasks, the longest remaining path on top. A task
// whose build started on another run's turn stays in it until it is reached.
type queue []*task

func (t *task) queued() bool { return t.state == attached && t.build.state == queued }

func (q *queue) add(t *task) {
	if !t.inQueue {
		t.inQueue = true
		heap.Push(q, t)
	}
}

// take removes the most urgent task, or returns nil.
func (q *queue) take() *task {
	for len(*q) > 0 {
		t := (*q)[0]
		heap.Pop(q)
		if t.inQueue = false; t.queued() {
			return t
		}
	}
	return nil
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
