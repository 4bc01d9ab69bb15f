package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/rookery-farm/rookery/internal/progress"
)

// drawable reports whether a file is a terminal that can move its cursor.
func drawable(file *os.File) bool {
	return term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// coloured follows https://no-color.org.
func coloured(file *os.File) bool { return drawable(file) && os.Getenv("NO_COLOR") == "" }

// showActivities lets long work be seen, unless the terminal has a daemon's log or JSON on it.
func showActivities(cmd *cobra.Command, shared *sharedFlags) {
	if !drawable(os.Stderr) || slices.Contains([]string{"coordinator", "worker"}, cmd.Name()) || shared.json && drawable(os.Stdout) {
		return
	}
	progress.ShowActivities(os.Stderr, func() int {
		if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 {
			return width
		}
		return 80
	})
}
