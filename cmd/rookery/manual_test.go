package main

import (
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/manual"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func TestReferenceIsCurrent(t *testing.T) {
	kept, err := os.ReadFile(testenv.Project("docs", "reference.md"))
	if err != nil {
		t.Fatal(err)
	}
	// TestMain has put this program into PATH.
	if made, err := exec.Command("rookery", "manual", "reference").Output(); err != nil {
		t.Fatal(err)
	} else if string(made) != string(kept) {
		t.Error("docs/reference.md is stale: run `make docs`")
	}
}

func TestEverySettingIsDescribed(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			listed := slices.ContainsFunc(fileSettings, func(s manual.Setting) bool { return s.Key == f.Name })
			if f.Usage == "" && !listed {
				t.Errorf("%s --%s is in no help, so it needs a line in fileSettings", cmd.CommandPath(), f.Name)
			}
		})
		for _, sub := range cmd.Commands() {
			check(sub)
		}
	}
	check(newRoot())
}
