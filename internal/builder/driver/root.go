package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// buildUser is the number of the user and the group "portage" on Gentoo.
const buildUser = 250

// prepareRoot does what merging the dependencies would have done beyond putting
// their files in place.
func (d *driver) prepareRoot(ctx context.Context) error {
	if err := cmp.Or(d.startEmulation(ctx), addBuildUser(), d.prepareTarget()); err != nil {
		return err
	}
	if err := d.updateEnv(ctx, d.NewLibraries); err != nil {
		return err
	}
	for i, hook := range d.Hooks {
		before, err := rootChanges()
		if err != nil {
			return err
		}
		if err := d.runHook(ctx, i); err != nil {
			return fmt.Errorf("installing the dependency %s: %w", hook.CPV, err)
		}
		after, err := rootChanges()
		if err != nil {
			return err
		}
		wrote := !maps.Equal(before, after)
		if err := d.send(Message{Wrote: &wrote}); err != nil {
			return err
		}
		if wrote {
			if err := d.updateEnv(ctx, false); err != nil {
				return err
			}
		}
	}
	return nil
}

// prepareTarget readies the root for another machine, if there is one, for hooks.
func (d *driver) prepareTarget() error {
	switch {
	case d.Assembly != nil:
		return cmp.Or(d.layOutImage(), rootfs.Root{Dir: ImageRoot}.SeedAccounts())
	case d.Recipe.Sysroot != "":
		return rootfs.Root{Dir: d.Recipe.Sysroot}.SeedAccounts()
	}
	return nil
}

func (d *driver) runHook(ctx context.Context, i int) error {
	hook := d.Hooks[i]
	env := map[string]string{}
	if hook.Root == ImageRoot {
		note("Installing " + hook.CPV.String())
		env[epochVariable] = strconv.FormatInt(d.Assembly.Time.Unix(), 10)
	} else {
		note("Installing the dependency " + hook.CPV.String())
	}
	pkg, err := d.shellPackage(hook.CPV, hook.Metadata, env)
	if err != nil {
		return err
	}
	h := &shell.Hooks{Package: pkg, Host: host(path.Join("/var/tmp/rookery-hooks", strconv.Itoa(i)), hook.Root), Image: HookImage(i)}
	defer os.RemoveAll(h.Dir)
	if h.Environment, err = os.ReadFile(path.Join(InputDir, HookEnvironment(i))); err != nil {
		return err
	}
	for _, old := range hook.Replaces {
		h.Replacing = append(h.Replacing, old.Version)
	}
	if !hook.Preinst {
		err = h.Run(ctx, shell.PkgSetup)
	} else {
		err = mirrorChanges(h.Image, hook, func() error { return h.Run(ctx, shell.PkgSetup, shell.PkgPreinst) })
	}
	if err != nil || !hook.Postinst {
		return err
	}
	// As in Portage, a package whose pkg_postinst fails is installed all the same.
	err = h.Run(ctx, shell.PkgPostinst)
	if died, ok := errors.AsType[*shell.Failure](err); ok {
		note("Going on, although " + died.Error())
		d.unfinished = append(d.unfinished, fmt.Sprintf("pkg_postinst of %s failed: %s", hook.CPV, died.Message))
		return nil
	}
	return err
}

// addBuildUser gives a base that is no stage3 the account that phases run as.
func addBuildUser() error {
	return errors.Join(
		addAccount("/etc/passwd", fmt.Sprintf("portage:x:%d:%[1]d:portage:/var/tmp/portage:/bin/false", buildUser)),
		addAccount("/etc/group", fmt.Sprintf("portage:x:%d:portage", buildUser)),
	)
}

func addAccount(file, entry string) error {
	data, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	text := string(data)
	if strings.Contains("\n"+text, "\nportage:") {
		return nil
	}
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	return os.WriteFile(file, []byte(text+entry+"\n"), 0o644)
}
