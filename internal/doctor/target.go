package doctor

import (
	"context"
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Configuration reads a target's repositories, profile and etc/portage.
func Configuration(ctx context.Context, p job.Planner) Finding {
	const c check = "configuration"
	var warnings []string
	p.Target.Base, p.Target.Native, p.Warn = "", nil, func(text string) { warnings = append(warnings, text) }
	// The packages of a variant are planned only if the request has them.
	plan, err := p.Plan(ctx, protocol.Request{})
	if err != nil {
		return c.failed(fmt.Sprintf("target %s: %v", p.Target.Name, err), "mend that, or start afresh with `rookery init`")
	}
	plan.Close()
	if len(warnings) > 0 {
		return c.warning(strings.Join(warnings, "\n"), "mend or delete what is named, which has no effect as it is")
	}
	return c.ok("the repositories, profile and settings of the target %s can be read", p.Target.Name)
}

// Base fetches and unpacks a base as a build would. Where containers work and
// runs is set, it also runs the base's bash.
func (m *Machine) Base(ctx context.Context, p job.Planner, location string, runs bool) Finding {
	const c check = "base"
	const choose = "set base in rookery.yaml, or give --base: a Gentoo stage3 (a file or a URL), an OCI image or a directory"
	if location == "" {
		return c.failed(fmt.Sprintf("the target %s has none", p.Target.Name), choose)
	}
	source := p.BaseAt(location)
	b, err := source.Open(ctx)
	if err != nil {
		return c.failed(err.Error(), "mend that, or "+choose)
	}
	if !b.Has("/bin/bash") {
		return c.failed(source.String()+" has no /bin/bash, so it is no root file system to build in", choose)
	}
	installed, err := vdb.Open(b.Dir).All()
	if err != nil {
		return c.failed(err.Error(), "mend the base's /var/db/pkg, or "+choose)
	}
	detail := source.String() + " has " + progress.Count(len(installed), "package")
	if runs && m.contains {
		out, err := m.run(ctx, b.Dir, nil, "/bin/bash", "--version")
		if err != nil {
			return c.failed(fmt.Sprintf("the bash of %s does not run here: %v", source, err), "for a base of another architecture give --emulate ARCH; else "+choose)
		}
		version := versionIn(out)
		detail += " and bash " + version
		if latest := eapi.Latest(); !atLeast(version, latest.Bash().Major, latest.Bash().Minor) {
			return c.warning(fmt.Sprintf("%s, and ebuilds of EAPI %s need bash %s", detail, latest, latest.Bash()), "use a newer stage3, with --update-base if the base is a URL")
		}
	}
	if len(installed) == 0 && !b.Has("/etc/portage/profile/package.provided") {
		return c.warning(detail+", so plans will build the compiler too", "use a stage3, or list what it has in its /etc/portage/profile/package.provided")
	}
	return c.ok("%s", detail)
}

// Key checks that packages can be signed.
func Key(load func() (*signing.Key, error)) Finding {
	const c check = "signing key"
	switch key, err := load(); {
	case err != nil:
		return c.failed(err.Error(), "mend --signing-key or its passphrase, or make a new key with `rookery key generate --replace`")
	case key == nil:
		return c.warning("there is none, and Portage refuses unsigned packages by default", "run `rookery key generate`")
	default:
		return c.ok("packages will be signed by %s", key.Fingerprint())
	}
}
