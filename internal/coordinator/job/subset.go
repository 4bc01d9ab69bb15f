package job

import "slices"

// Prerequisites is a job of only the tasks that one task's roots take to build.
// origins holds, for each of its tasks, the index that it has here.
func (j *Job) Prerequisites(index int) (_ *Job, origins []int) {
	needed := make([]bool, len(j.Tasks))
	var need func(*Task)
	need = func(t *Task) {
		for _, i := range slices.Concat(t.After, t.Build.Tasks, t.Sysroot.Tasks) {
			if !needed[i] {
				needed[i] = true
				need(&j.Tasks[i])
			}
		}
	}
	need(&j.Tasks[index])
	renumbered := map[int]int{}
	for i := range j.Tasks {
		if needed[i] {
			renumbered[i], origins = len(origins), append(origins, i)
		}
	}
	renumber := func(indexes []int) (kept []int) {
		for _, i := range indexes {
			if needed[i] {
				kept = append(kept, renumbered[i])
			}
		}
		return kept
	}
	part := &Job{
		Terms: j.Terms, Policy: j.Policy, Base: j.Base, Arch: j.Arch, NativeBase: j.NativeBase,
		Offline: j.Offline, Files: j.Files, Sonames: j.Sonames,
	}
	for _, i := range origins {
		t := j.Tasks[i]
		t.Index, t.After, t.Runtime, t.Links = renumbered[i], renumber(t.After), renumber(t.Runtime), renumber(t.Links)
		t.Build.Tasks, t.Sysroot.Tasks = renumber(t.Build.Tasks), renumber(t.Sysroot.Tasks)
		part.Tasks = append(part.Tasks, t)
	}
	return part, origins
}
