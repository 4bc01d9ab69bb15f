package runview

import "time"

// forecast sets each task's Left. Whether a waiting task must be built is known
// only when its dependencies are, so it counts by the share of its like that had to be.
func (r *Run) forecast(plan *Plan) {
	decided, rebuilt := 1.0, 1.0
	for i := range r.Tasks {
		if t := &r.Tasks[i]; !plan.Steps[i].Fresh && t.Status != Waiting && t.Status != Blocked {
			if decided++; t.Status != Reused {
				rebuilt++
			}
		}
	}
	for i := range r.Tasks {
		switch t, step := &r.Tasks[i], plan.Steps[i]; {
		case t.Status == Building:
			// One that has outrun its estimate is not done yet.
			so := t.Attempts[len(t.Attempts)-1].Took()
			t.Left = max(step.Estimate-so, so/10, time.Second)
		case t.Status == Queued, t.Status == Stuck, t.Status == Waiting && step.Fresh:
			t.Left = step.Estimate
		case t.Status == Waiting:
			t.Left = time.Duration(float64(step.Estimate) * rebuilt / decided)
		}
	}
}

// longest finds the heaviest chain of dependencies. A plan lists a task after those that it needs.
func (r *Run) longest(weight func(*Task) time.Duration) (chain []int, length time.Duration) {
	total, via, end := make([]time.Duration, len(r.Tasks)), make([]int, len(r.Tasks)), -1
	for i := range r.Tasks {
		via[i] = -1
		for _, dep := range r.Tasks[i].After {
			if dep < i && total[dep] > total[i] {
				total[i], via[i] = total[dep], dep
			}
		}
		if total[i] += weight(&r.Tasks[i]); total[i] > length {
			length, end = total[i], i
		}
	}
	for ; end >= 0; end = via[end] {
		chain = append(chain, end)
	}
	return chain, length
}

func (r *Run) markCriticalPath() {
	var chain []int
	chain, r.Path = r.longest(func(t *Task) time.Duration { return t.Took + t.Left })
	for _, i := range chain {
		r.Tasks[i].Critical = true
	}
}

// Left estimates the time to the run's end, on workers with this many slots: the
// longest chain that is left, or all that is left shared out, whichever is longer.
func (r *Run) Left(slots int) time.Duration {
	var work time.Duration
	for i := range r.Tasks {
		work += r.Tasks[i].Left
	}
	_, chain := r.longest(func(t *Task) time.Duration { return t.Left })
	return max(chain, work/time.Duration(max(slots, 1)))
}
