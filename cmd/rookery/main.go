// Rookery builds Gentoo binary packages, on one machine or on many.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/progress"
)

// The exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// usageError is a command line or a setting that is wrong in itself.
type usageError struct{ error }

// The errors that have been shown already.
var (
	errReported    = errors.New("failed")
	errInterrupted = errors.New("interrupted")
)

func main() {
	builder.RunIfHelper()
	prepareHeap()
	// Builds and web servers must be able to read what we lay out for them.
	syscall.Umask(0o022)
	command, err := newRoot().ExecuteContextC(context.Background())
	_, usage := errors.AsType[usageError](err)
	switch {
	case err == nil:
	case errors.Is(err, errReported):
		os.Exit(exitFailed)
	case errors.Is(err, errInterrupted):
		os.Exit(exitInterrupted)
	case usage:
		fmt.Fprintf(os.Stderr, "rookery: %s\nSee `%s --help`.\n", progress.Text(err.Error()), command.CommandPath())
		os.Exit(exitUsage)
	default:
		fmt.Fprintln(os.Stderr, "rookery:", progress.Text(err.Error()))
		os.Exit(exitFailed)
	}
}
