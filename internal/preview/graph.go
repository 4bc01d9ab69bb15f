package preview

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Graph writes the plan for Graphviz. An arrow leads from a package to one that
// it waits for, or, dashed, to one that only its clients need.
func (p *Preview) Graph(w io.Writer) error {
	out, quote := bufio.NewWriter(w), strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	fmt.Fprint(out, "digraph plan {\n\trankdir=LR;\n\tnode [shape=box];\n")
	for i, r := range p.rows {
		name := progress.Name(protocol.TaskInfo{CPV: r.Package.CPV, Root: string(r.Root), Variant: r.Variant, Bootstrap: r.Bootstrap})
		style := ""
		if r.Requested {
			style = ", style=bold"
		}
		fmt.Fprintf(out, "\t%d [label=\"%s\\n%s\"%s];\n", i, quote.Replace(name), rough(r.time), style)
	}
	for i, r := range p.rows {
		waits := slices.Compact(slices.Sorted(slices.Values(r.Waits())))
		for _, other := range waits {
			fmt.Fprintf(out, "\t%d -> %d;\n", i, other)
		}
		for _, other := range r.RunsWith() {
			if !slices.Contains(waits, other) {
				fmt.Fprintf(out, "\t%d -> %d [style=dashed];\n", i, other)
			}
		}
	}
	fmt.Fprint(out, "}\n")
	return out.Flush()
}
