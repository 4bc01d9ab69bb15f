package job

import (
	"fmt"

	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Sources lists the source files of the plan's steps, each once, and the problem
// of each step that has no recipe. Unlike Snapshot it needs no base.
func (p *Plan) Sources() (sources []distfiles.File, problems []*protocol.Failure) {
	files, seen := newFileSet(p.systems[resolver.Target].Repos()), map[string]bool{}
	for _, step := range p.Steps {
		recipe, problem := step.plan.recipe(step.Task, files)
		if problem != nil {
			problems = append(problems, problem)
		}
		for _, source := range recipe.Sources {
			if id := fmt.Sprint(source.Name, source.Hashes); !seen[id] {
				seen[id], sources = true, append(sources, source)
			}
		}
	}
	return sources, problems
}
