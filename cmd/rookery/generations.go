package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func newGenerations(shared *sharedFlags) *cobra.Command {
	return binhostCommand(shared, &cobra.Command{
		Use: "generations", Short: "List the kept states of a target's binhost", Args: cobra.NoArgs,
	}, func(ctx context.Context, host binhost.Binhost, _ []string) error {
		kept, err := host.Generations(ctx)
		switch {
		case err != nil:
			return err
		case shared.json:
			return printJSON(map[string][]binhost.Summary{"generations": append([]binhost.Summary{}, kept...)})
		case len(kept) == 0:
			_, err = fmt.Printf("Nothing has been published to %s\n", host.Location())
			return err
		}
		rows := [][]string{{"GENERATION", "TIME", "PACKAGES", "CAUSE"}}
		for _, s := range kept {
			rows = append(rows, []string{strconv.Itoa(s.Number), s.Time.Local().Format(time.DateTime), strconv.Itoa(s.Packages), s.Cause})
		}
		rows[len(kept)][0] += " (current)"
		return printTable(rows)
	})
}

// generationRef is N, TARGET or TARGET:N on a command line.
type generationRef struct {
	host   binhost.Binhost
	number int // as for Binhost.Generation
}

func parseRef(host binhost.Binhost, text string) (generationRef, error) {
	target, number, numbered := strings.Cut(text, ":")
	if _, err := strconv.Atoi(text); err == nil {
		target, number, numbered = string(host.Target), text, true
	}
	ref := generationRef{host: host}
	ref.host.Target = protocol.TargetName(target)
	ref.number, _ = strconv.Atoi(number)
	if !protocol.ValidName(target) || numbered && ref.number < 1 {
		return ref, usage(fmt.Errorf("%q names no generation: write its number, a target for its current one, or TARGET:NUMBER", text))
	}
	return ref, nil
}

// parseRefs lays the arguments over their defaults.
func parseRefs(host binhost.Binhost, args []string, defaults ...int) (refs []generationRef, err error) {
	for i, number := range defaults {
		ref := generationRef{host, number}
		if i < len(args) {
			if ref, err = parseRef(host, args[i]); err != nil {
				return nil, err
			}
		}
		refs = append(refs, ref)
	}
	return refs, nil
}

func newDiff(shared *sharedFlags) *cobra.Command {
	return binhostCommand(shared, &cobra.Command{
		Use: "diff [FROM [TO]]", Short: "Show what differs between two generations", Args: cobra.MaximumNArgs(2),
		Long: `Shows what differs between two generations: by default the one before the current
one, and the current one. Each is a number, a target for its current generation,
or TARGET:NUMBER.`,
	}, func(ctx context.Context, host binhost.Binhost, args []string) error {
		refs, err := parseRefs(host, args, -1, 0)
		if err != nil {
			return err
		}
		var pair [2]*binhost.Generation
		for i, ref := range refs {
			if pair[i], err = ref.host.Generation(ctx, ref.number); err != nil {
				return err
			}
		}
		changes := binhost.Diff(pair[0], pair[1])
		if shared.json {
			return printJSON(map[string][]binhost.Change{"changes": append([]binhost.Change{}, changes...)})
		}
		return printChanges(changes)
	})
}

func printChanges(changes []binhost.Change) error {
	if len(changes) == 0 {
		_, err := fmt.Println("No package differs.")
		return err
	}
	var rows [][]string
	for _, c := range changes {
		rows = append(rows, []string{string(c.Kind), c.Subject(), strings.Trim(fmt.Sprint(c.Fields), "[]")})
	}
	return printTable(rows)
}
