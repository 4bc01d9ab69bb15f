package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/resolver"
)

type chainJSON struct {
	CPV   atom.CPV      `json:"cpv"`
	Root  resolver.Root `json:"root"`
	Chain []string      `json:"chain"`
}

func newWhy(shared *sharedFlags) *cobra.Command {
	var selected selection
	cmd := &cobra.Command{
		Use:   "why ATOM [REQUEST...]",
		Short: "Show why a package is in a plan",
		Long: `Plans REQUEST, which is atoms and sets as for plan and by default the target's
packages or @world, and shows the shortest chain of dependencies from it to each
package that ATOM selects.`,
		Example: "  rookery why dev-libs/lzo app-arch/lzop",
		Args:    takes(cobra.MinimumNArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			request := args[1:]
			if len(request) == 0 && !selected.All && len(shared.target.Packages) == 0 {
				request = []string{"@world"}
			}
			plan, err := selected.plan(cmd, shared, request)
			if err != nil {
				return err
			}
			defer plan.Close()
			chains, err := plan.Explain(args[0])
			if err != nil {
				return err
			}
			if len(chains) == 0 {
				return fmt.Errorf("%s is not in the plan of %s; name the request after it: rookery why %[1]s REQUEST", args[0], strings.Join(selected.Atoms, " "))
			}
			return printChains(chains, shared.json)
		},
	}
	selected.register(cmd)
	return cmd
}

func printChains(chains []resolver.Chain, asJSON bool) error {
	var list []chainJSON
	for _, chain := range chains {
		c := chainJSON{CPV: chain.Task.Package.CPV, Root: chain.Task.Root}
		for _, link := range chain.Links {
			c.Chain = append(c.Chain, link.String())
		}
		list = append(list, c)
	}
	if asJSON {
		return printJSON(map[string][]chainJSON{"packages": list})
	}
	for _, c := range list {
		fmt.Printf("%s is built for the %s root because\n  %s\n", c.CPV, c.Root, strings.Join(c.Chain, "\n  "))
	}
	return nil
}
