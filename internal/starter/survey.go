package starter

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/gitrepo"
	"github.com/rookery-farm/rookery/internal/target"
)

// Survey checks a target, and adds what its configuration says to the settings
// that were given. It uses no network, and so cannot check one with a git repository.
func (d *Draft) Survey(ctx context.Context, t job.Target, warn func(string)) error {
	d.Inherited = map[string]Setting{}
	if t.Config.Root != "" {
		d.fill("config-root", one(t.Config.Root))
	}
	if slices.ContainsFunc(t.Repos, func(location string) bool { _, git := gitrepo.Parse(location); return git }) {
		if conffile.IsFile(worldFile(t, "world")) {
			d.fill("packages", list("@selected"))
		}
		return nil
	}
	c, err := config.Load(config.Options{Root: t.Config.Root, Repos: t.Repos, Profile: t.Config.Profile, Warn: warn})
	if err != nil {
		return err
	}
	loader := metadata.NewLoader(metadata.Options{})
	defer loader.Close()
	system, err := target.Load(ctx, target.Options{Metadata: loader, ConfigRoot: t.Config.Root, Repos: t.Repos, Profile: t.Config.Profile})
	if err != nil {
		return err
	}
	repos := list()
	for _, r := range c.Repos() {
		repos.Values = append(repos.Values, r.Dir())
	}
	d.Inherited["repo"], d.Inherited["profile"] = repos, one(c.ProfileName())
	if dir := c.Setting("DISTDIR"); t.Config.Root != "" {
		if dir, err := filepath.Abs(conffile.Rooted(t.Config.Root, cmp.Or(dir, "/var/cache/distfiles"))); err == nil && conffile.IsDir(dir) {
			d.fill("distdir", list(dir))
		}
	}
	if url := stage3For(c.ProfileName()); url != "" && t.Build == (job.Config{}) {
		d.fill("base", one(url))
	}
	if given, ok := d.Settings["packages"]; ok {
		_, err := system.Expand(given.Values)
		return err
	}
	return d.readWorld(t, system)
}

func (d *Draft) fill(key string, s Setting) {
	if _, given := d.Settings[key]; !given {
		d.Settings[key] = s
	}
}

func worldFile(t job.Target, name string) string {
	if t.Config.Root == "" {
		return ""
	}
	return filepath.Join(t.Config.Root, "var/lib/portage", name)
}

func (d *Draft) readWorld(t job.Target, system *target.System) error {
	packages := list()
	for _, name := range []string{"world", "world_sets"} {
		words, err := conffile.Words(worldFile(t, name))
		if err != nil {
			return err
		}
		for _, word := range words {
			if _, err := system.Expand([]string{word}); err != nil {
				d.Lost = append(d.Lost, scalar(word))
			} else {
				packages.Values = append(packages.Values, word)
			}
		}
	}
	if len(packages.Values) > 0 {
		d.fill("packages", packages)
	}
	return nil
}

// stage3For is the URL that names Gentoo's latest stage3 for one of its common
// profiles, or "".
func stage3For(profile string) string {
	rest, standard := strings.CutPrefix(profile, "default/linux/")
	parts := strings.Split(rest, "/")
	if !standard || len(parts) < 2 || parts[0] != "amd64" && parts[0] != "arm64" || parts[1] != "23.0" {
		return ""
	}
	arch, flavour, init := parts[0], "", "openrc"
	for _, part := range parts[2:] {
		switch {
		case part == "systemd":
			init = part
		case part == "desktop" || part == "gnome" || part == "plasma": // only USE flags differ
		case flavour == "" && (part == "llvm" || arch == "amd64" && (part == "hardened" || part == "no-multilib")):
			flavour = "-" + strings.ReplaceAll(part, "-", "")
		default:
			return ""
		}
	}
	return fmt.Sprintf("https://distfiles.gentoo.org/releases/%s/autobuilds/latest-stage3-%[1]s%s-%s.txt", arch, flavour, init)
}
