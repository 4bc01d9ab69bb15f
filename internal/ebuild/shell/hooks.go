package shell

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/ebuild/version"
)

// Hooks runs the phases with which a built package is installed.
type Hooks struct {
	Package
	Host
	// Environment is the one that the package's build saved. Its variables win
	// over those of Package.Env.
	Environment []byte
	// Image is D, the package's files before they are merged.
	Image string
	// Replacing is REPLACING_VERSIONS.
	Replacing []version.Version

	// state is what the last call of Run left.
	state *environment
}

// Run runs pkg_setup, pkg_preinst or pkg_postinst, in the order given. Variables
// carry over to the next call. If a phase fails, the error is a *Failure.
func (h *Hooks) Run(ctx context.Context, phases ...Phase) error {
	if h.state == nil {
		h.state = &environment{variables: initialVariables(&h.Package, &h.Host), code: h.Environment}
	}
	// Most packages have none of these phases, and need no shell.
	if !slices.ContainsFunc(phases, func(p Phase) bool { return bytes.Contains(h.state.code, []byte(p)) }) {
		return nil
	}
	s := &session{
		Package:  &h.Package,
		Host:     &h.Host,
		start:    fromEnvironment,
		settings: settings{vars: h.variables()},
		env:      *h.state,
	}
	if err := s.run(ctx, phases); err != nil {
		return err
	}
	h.state = &s.env
	return nil
}

func (h *Hooks) variables() map[string]string {
	vars := managedVariables(&h.Package, &h.Host, cmp.Or(h.Image, h.image()))
	vars["EMERGE_FROM"] = "binary"
	if h.EAPI.Has(eapi.MergeType) {
		vars["MERGE_TYPE"] = "binary"
	}
	if h.EAPI.Has(eapi.ReplacingVersions) {
		versions := make([]string, len(h.Replacing))
		for i, v := range h.Replacing {
			versions[i] = v.String()
		}
		vars["REPLACING_VERSIONS"] = strings.Join(versions, " ")
	}
	return vars
}
