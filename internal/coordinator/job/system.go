package job

import (
	"context"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/target"
)

// WithSystem gives use the target's trees under its own configuration.
func (p Planner) WithSystem(ctx context.Context, use func(*target.System) error) error {
	repos, release, err := p.checkOut(ctx, false)
	if err != nil {
		return err
	}
	defer release()
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	system, err := target.Load(ctx, target.Options{
		Repos: repos, ConfigRoot: p.Target.Config.Root, Profile: p.Target.Config.Profile, Metadata: loader, Warn: once(p.Warn),
	})
	if err != nil {
		return err
	}
	return use(system)
}
