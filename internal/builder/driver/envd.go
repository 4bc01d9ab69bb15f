package driver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/builder/rootfs"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

const standardPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

// envD is the variables that /etc/env.d sets.
type envD map[string]string

// readEnvD joins the files of dir as env-update does: a list grows with each
// file, and any other value is the last file's.
func readEnvD(dir string) envD {
	names, _ := filepath.Glob(filepath.Join(dir, "[0-9][0-9]?*"))
	spaced := strings.Fields("CONFIG_PROTECT CONFIG_PROTECT_MASK")
	coloned := strings.Fields("ADA_INCLUDE_PATH ADA_OBJECTS_PATH CLASSPATH INFODIR INFOPATH KDEDIRS LDPATH MANPATH PATH PKG_CONFIG_PATH PYTHONPATH ROOTPATH")
	var files []conffile.Vars
	for _, name := range names {
		if strings.HasSuffix(name, "~") || strings.HasSuffix(name, ".bak") || !conffile.IsFile(name) {
			continue
		}
		vars, err := readEnvFile(name)
		if err != nil {
			note("Passing over " + err.Error())
			continue
		}
		spaced, coloned = append(spaced, vars.Words("SPACE_SEPARATED")...), append(coloned, vars.Words("COLON_SEPARATED")...)
		delete(vars, "SPACE_SEPARATED")
		delete(vars, "COLON_SEPARATED")
		files = append(files, vars)
	}
	env := envD{}
	for _, vars := range files {
		for name, value := range vars {
			switch {
			case slices.Contains(spaced, name):
				env[name] = joinLists(" ", env[name], strings.Join(strings.Fields(value), " "))
			case slices.Contains(coloned, name):
				env[name] = joinLists(":", env[name], value)
			default:
				env[name] = value
			}
		}
	}
	return env
}

// readEnvFile reads assignments in which $ means nothing.
func readEnvFile(name string) (conffile.Vars, error) {
	text, err := textfile.Read(name)
	if err != nil {
		return nil, err
	}
	const standIn = "\ue000" // a private-use character
	vars, err := conffile.VarReader{Scope: conffile.Vars{}}.Parse(name, strings.ReplaceAll(text, "$", standIn))
	for key, value := range vars {
		vars[key] = strings.ReplaceAll(value, standIn, "$")
	}
	return vars, err
}

func joinLists(separator string, lists ...string) string {
	var items []string
	for item := range strings.SplitSeq(strings.Join(lists, separator), separator) {
		if item != "" && !slices.Contains(items, item) {
			items = append(items, item)
		}
	}
	return strings.Join(items, separator)
}

// forEbuilds is the lowest layer of a phase's environment.
func (e envD) forEbuilds() map[string]string {
	vars := maps.Clone(e)
	vars["PATH"] = joinLists(":", e["PATH"], e["ROOTPATH"], standardPath)
	delete(vars, "LDPATH")
	delete(vars, "ROOTPATH")
	return vars
}

// updateEnv is env-update: it brings profile.env, ld.so.conf and the linker's
// cache in line with env.d.
func (d *driver) updateEnv(ctx context.Context, newLibraries bool) error {
	d.env = readEnvD("/etc/env.d")
	// We call compilers as a phase would find them.
	if err := os.Setenv("PATH", d.env.forEbuilds()["PATH"]); err != nil {
		return err
	}
	newPaths, err := writeEnv(rootfs.Root{Dir: "/"}, d.env)
	if err != nil || !newPaths && !newLibraries {
		return err
	}
	// A musl base may have no ldconfig, and a damaged library is no reason to stop.
	ldconfig := exec.CommandContext(ctx, "/sbin/ldconfig")
	ldconfig.Stdout, ldconfig.Stderr = os.Stdout, os.Stdout
	if err := ldconfig.Run(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		note("ldconfig: " + err.Error())
	}
	return nil
}

// writeEnv writes a root's profile.env and ld.so.conf, and reports whether the latter changed.
func writeEnv(root rootfs.Root, env envD) (newPaths bool, err error) {
	var profile strings.Builder
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if value, err := syntax.Quote(env[name], syntax.LangPOSIX); err == nil && name != "LDPATH" {
			fmt.Fprintf(&profile, "export %s=%s\n", name, value)
		}
	}
	if err := root.Write("/etc/profile.env", []byte(profile.String()), 0o644); err != nil {
		return false, err
	}
	return updateLinkerPaths(root.Locate("/etc/ld.so.conf"), env["LDPATH"])
}

// updateLinkerPaths leaves ld.so.conf alone in a root that does not keep it by env.d.
func updateLinkerPaths(file, ldpath string) (changed bool, err error) {
	lines, err := conffile.Lines(file)
	if err != nil || ldpath == "" {
		return false, err
	}
	var present []string
	for _, line := range lines {
		present = append(present, strings.Join(line.Words, " "))
	}
	// An include starts from /etc, and distributions write it either way.
	relative := strings.NewReplacer("include /etc/", "include ")
	if relative.Replace(strings.Join(present, ":")) == relative.Replace(ldpath) {
		return false, nil
	}
	return true, os.WriteFile(file, []byte(strings.ReplaceAll(ldpath, ":", "\n")+"\n"), 0o644)
}
