package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// headStart is about what a plan of some hundred packages allocates.
const headStart = 32 << 20

// ballast is never touched, so it takes no memory. The collector counts it, and
// so leaves a small heap alone.
var ballast []byte

// prepareHeap spares a short command its collections and most of its page
// faults, which in a virtual machine take a third of its time.
func prepareHeap() {
	ballast = make([]byte, headStart)
	// The allocator reuses this space once it is collected. A kernel without huge pages refuses.
	_ = unix.Madvise(make([]byte, 3*headStart), unix.MADV_HUGEPAGE)
	runtime.GC()
	runtime.KeepAlive(ballast)
}
