package resolver

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// transcript is all that a user can see of a request's result.
func transcript(req Request) (string, error) {
	plan, err := Resolve(req)
	var failure *Failure
	if errors.As(err, &failure) && !req.KeepGoing && len(failure.Reason) > 0 {
		return failure.Error(), nil
	}
	if err != nil {
		return "", fmt.Errorf("an error that explains nothing: %w", err)
	}
	lines := outline(plan)
	for _, f := range plan.Skipped {
		if lines = append(lines, f.Error()); len(f.Reason) == 0 {
			return "", fmt.Errorf("a failure with no reason: %w", f)
		}
	}
	for _, t := range plan.Tasks {
		chains := plan.Why(parseAtoms("=" + t.Package.CPV.String())[0])
		lines = append(lines, fmt.Sprint(labels(t.After), labels(t.Runtime), chains[0].Links, must(plan.Bound(t, metadata.Rdepend))))
	}
	return strings.Join(lines, "\n"), audit(req, plan)
}

func TestAnyPlanIsSoundAndRepeatable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			g := newGenerator(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)).IntN)
			system, atoms := g.system(), g.atoms()
			req := newRequest(system, atoms)
			if req.KeepGoing = g.chance(30); req.KeepGoing {
				req.Atoms = parseAtoms(strings.Join(g.names, " "))
			}
			tools := ""
			if g.chance(20) {
				tools = g.system()
				req.Build = parseSystem(tools)
			}
			once, err := transcript(req)
			if again, _ := transcript(req); err != nil || again != once {
				t.Fatalf("%v\nplanning %v in\n%s\nwith the build root\n%s\ngave\n%s\nand then\n%s", err, req.Atoms, system, tools, once, again)
			}
		}
	})
}
