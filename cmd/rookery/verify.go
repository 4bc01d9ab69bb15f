package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/progress"
)

// verdict is what `rookery verify` finds.
type verdict struct {
	Generation int               `json:"generation"`
	Packages   int               `json:"packages"`
	Key        string            `json:"key,omitempty"`
	Problems   []binhost.Problem `json:"problems"`
	// Repaired counts the problems that --repair has removed.
	Repaired int `json:"repaired,omitempty"`
}

func newVerify(shared *sharedFlags) *cobra.Command {
	var repair bool
	cmd := binhostCommand(shared, &cobra.Command{
		Use: "verify", Short: "Check every file of a target's binhost against its index", Args: cobra.NoArgs,
	}, func(ctx context.Context, host binhost.Binhost, _ []string) error {
		found, err := verifyBinhost(ctx, host)
		if err == nil && repair && len(found.Problems) > 0 {
			found, err = repairBinhost(ctx, shared, host, found.Problems)
		}
		if err != nil {
			return err
		}
		if shared.json {
			err = printJSON(found)
		} else {
			found.print()
		}
		if err == nil && len(found.Problems) > 0 {
			return errReported
		}
		return err
	})
	cmd.Flags().BoolVar(&repair, "repair", false, "write damaged files again, and have damaged builds redone by the next run")
	return cmd
}

func verifyBinhost(ctx context.Context, host binhost.Binhost) (verdict, error) {
	defer activity.Begin("Checking the binhost", activity.Items).End()
	g, problems, err := host.Verify(ctx)
	if err != nil {
		return verdict{}, err
	}
	return verdict{Generation: g.Number, Packages: g.Packages, Key: g.Signer.Key, Problems: append([]binhost.Problem{}, problems...)}, nil
}

func repairBinhost(ctx context.Context, shared *sharedFlags, host binhost.Binhost, problems []binhost.Problem) (verdict, error) {
	result, err := changeIn(shared.stateDir, host, func(host binhost.Binhost) (binhost.Result, error) { return host.Repair(ctx, problems) })
	if err != nil {
		return verdict{}, err
	}
	for _, omission := range result.Omitted {
		warn(omission.String())
	}
	after, err := verifyBinhost(ctx, host)
	after.Repaired = len(problems) - len(after.Problems)
	return after, err
}

func (v verdict) print() {
	for _, p := range v.Problems {
		fmt.Println(progress.Text(p.String()))
	}
	signed := "not signed"
	if v.Key != "" {
		signed = "signed by " + v.Key
	}
	if v.Repaired > 0 {
		fmt.Printf("Repaired %s.\n", progress.Count(v.Repaired, "problem"))
	}
	fmt.Printf("Generation %d has %s, %s, and %s.\n", v.Generation, progress.Count(v.Packages, "package"), signed, progress.Count(len(v.Problems), "problem"))
}
