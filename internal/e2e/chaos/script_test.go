package chaos_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"time"
)

type harm string

const (
	kill   harm = "kill"   // SIGKILL, and later a new process
	freeze harm = "freeze" // SIGSTOP, and later SIGCONT
	hold   harm = "hold"   // the network delays all data
	sever  harm = "sever"  // the network breaks all connections
)

// fault is one thing that goes wrong for a while.
type fault struct {
	role role
	// pick chooses a worker or a NATS server. Of the coordinators, the leader is hit.
	pick  int
	harm  harm
	lasts time.Duration
	// untilReplaced ends it early, at the worst moment: when the victim's work
	// has just been given to another.
	untilReplaced bool
	// aim, if set, is the moment at which it strikes.
	aim *moment
}

// moment is when certain data is on its way from one role to another.
type moment struct {
	name     string
	from, to role
	// data has a group if it is about a task. A fault that is aimed at such data
	// ends when another node sends the same about that task.
	data *regexp.Regexp
}

const ofTask = `.*?"attempt":\{("run":"\w+","task":\d+)`

var (
	writingPackage = &moment{"the write of a package", coordinatorRole, storeRole, regexp.MustCompile(`^PUT /rookery/binhost/\S*\.gpkg\.tar `)}
	writingIndex   = &moment{"the write of the index", coordinatorRole, storeRole, regexp.MustCompile(`^PUT /rookery/binhost/\S*/Packages `)}
	// Data that is held back here arrives stale, and only a fence can refuse it.
	reporting  = &moment{"a report", workerRole, natsRole, regexp.MustCompile(`(?s)PUB rookery\.v1\.report` + ofTask)}
	committing = &moment{"a commit", coordinatorRole, natsRole, regexp.MustCompile(`"event":"built"` + ofTask)}

	moments = []*moment{writingPackage, writingIndex, reporting, committing}
)

func (f fault) String() string {
	if f.aim != nil {
		return fmt.Sprintf("%s %s, at %s", f.harm, f.role, f.aim.name)
	}
	return fmt.Sprintf("%s %s", f.harm, f.role)
}

// step submits a run, or else makes a fault, once so many builds have begun.
type step struct {
	after int
	atoms []string
	fault fault
}

// script spreads runs and faults over the building of the packages. Each run
// starts before the last has ended, and asks for some of the same packages.
func script(seed uint64, size scale) []step {
	random := rand.New(rand.NewPCG(seed, 0))
	faults := drawFaults(random, size)
	share := size.packages / size.runs
	var steps []step
	for run := range size.runs {
		first := max(0, run*share-share/3)
		submit := step{after: first}
		for i := first; i < (run+1)*share; i++ {
			submit.atoms = append(submit.atoms, packageName(i))
		}
		round := []step{submit}
		for _, f := range faults[run*len(faults)/size.runs : (run+1)*len(faults)/size.runs] {
			if f.aim != nil {
				round = slices.Insert(round, 0, step{after: first, fault: f})
			} else {
				round = append(round, step{after: run*share + 1 + random.IntN(share*2/3), fault: f})
			}
		}
		slices.SortStableFunc(round, func(a, b step) int { return a.after - b.after })
		steps = append(steps, round...)
	}
	return steps
}

// drawFaults gives, at full scale, every harm to every role, and else one to each.
func drawFaults(random *rand.Rand, size scale) []fault {
	const replacedWithin, overtakenWithin = 20 * time.Second, 40 * time.Second
	var faults []fault
	add := func(f fault, harms ...harm) {
		if !size.everyHarm {
			harms = []harm{harms[random.IntN(len(harms))]}
		}
		for _, f.harm = range harms {
			f.pick, f.lasts = random.IntN(3), time.Duration(200+random.IntN(6000))*time.Millisecond
			switch {
			case f.untilReplaced:
				f.lasts = replacedWithin
			case f.aim == reporting || f.aim == committing:
				f.lasts = overtakenWithin
			}
			faults = append(faults, f)
		}
	}
	for _, r := range []role{workerRole, coordinatorRole} {
		if size.everyHarm {
			add(fault{role: r, untilReplaced: true}, freeze, hold)
		}
		add(fault{role: r}, kill, sever)
	}
	add(fault{role: workerRole, aim: reporting}, hold)
	add(fault{role: coordinatorRole, aim: committing}, hold)
	add(fault{role: natsRole}, kill, freeze, hold, sever)
	add(fault{role: storeRole}, hold, sever)
	writes := []*moment{writingPackage, writingIndex}
	add(fault{role: coordinatorRole, aim: writes[random.IntN(2)]}, kill, freeze)
	if size.everyHarm {
		add(fault{role: storeRole, aim: writes[random.IntN(2)]}, sever)
	}
	random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
	return faults
}
