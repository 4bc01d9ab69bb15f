// Package activity lists the long work that this process is doing, for a display
// to show. The list is global, as a process has one terminal. It draws nothing.
package activity

import (
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Unit is what an activity counts.
type Unit uint8

// The units.
const (
	Items Unit = iota
	Bytes
)

// Activity is one piece of work. Its methods are safe for concurrent use.
type Activity struct {
	What  string
	Unit  Unit
	Since time.Time

	done, total atomic.Int64
}

var current struct {
	sync.Mutex
	list  []*Activity
	watch func()
}

// Begin lists a piece of work, such as "Unpacking the base", until its End.
func Begin(what string, unit Unit) *Activity {
	a := &Activity{What: what, Unit: unit, Since: time.Now()}
	change(func() { current.list = append(current.list, a) })
	return a
}

// End takes the activity off the list. When it returns, no display shows it.
func (a *Activity) End() {
	change(func() {
		current.list = slices.DeleteFunc(current.list, func(other *Activity) bool { return other == a })
	})
}

func change(edit func()) {
	current.Lock()
	edit()
	watch := current.watch
	current.Unlock()
	if watch != nil {
		watch()
	}
}

// Watch has a function called after each Begin and End.
func Watch(changed func()) { change(func() { current.watch = changed }) }

// Now lists the activities, the oldest first.
func Now() []*Activity {
	current.Lock()
	defer current.Unlock()
	return slices.Clone(current.list)
}

// Set says how far the work is. A total that is not above 0 is unknown.
func (a *Activity) Set(done, total int64) {
	a.done.Store(done)
	a.total.Store(total)
}

// Count is how far the work is.
func (a *Activity) Count() (done, total int64) { return a.done.Load(), a.total.Load() }

// Write counts bytes as done.
func (a *Activity) Write(p []byte) (int, error) {
	a.done.Add(int64(len(p)))
	return len(p), nil
}

// Reader counts what is read from r as done.
func (a *Activity) Reader(r io.Reader) io.Reader { return io.TeeReader(r, a) }
