package builder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/rookery-farm/rookery/internal/builder/container"
	"github.com/rookery-farm/rookery/internal/builder/driver"
	"github.com/rookery-farm/rookery/internal/builder/layers"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// input is the directory that the container sees as driver.InputDir.
type input string

func (in input) path(name string) (string, error) {
	if !filepath.IsLocal(name) {
		return "", fmt.Errorf("the task names a file outside its directory: %q", name)
	}
	path := filepath.Join(string(in), name)
	return path, os.MkdirAll(filepath.Dir(path), 0o755)
}

func (in input) write(name string, data []byte, mode fs.FileMode) error {
	path, err := in.path(name)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, mode)
}

func (in input) add(name, file string) error {
	path, err := in.path(name)
	if err != nil {
		return err
	}
	return linkOrCopy(file, path)
}

// writeInput lays out what the driver reads, and returns the container's mounts.
func (j *job) writeInput(spec driver.Spec, hooks []*layers.Layer, sources []string) ([]container.Mount, error) {
	in := input(filepath.Join(j.dir, "input"))
	mounts := []container.Mount{
		{Source: j.toolsDir(), Target: driver.ToolsDir},
		{Source: string(in), Target: driver.InputDir},
		{Source: j.buildDir(), Target: driver.BuildDir(spec.Recipe.CPV), Access: container.ReadWrite},
	}
	err := os.MkdirAll(filepath.Join(string(in), driver.DistDir), 0o755)
	for _, f := range spec.Recipe.Files {
		mode := fs.FileMode(0o644)
		if f.Executable {
			mode = 0o755
		}
		err = errors.Join(err, in.write(driver.RecipePath(f), j.task.Contents[f.Digest], mode))
	}
	for i, file := range sources {
		err = errors.Join(err, in.add(filepath.Join(driver.DistDir, spec.Recipe.Sources[i].Name), file))
	}
	for i, l := range hooks {
		hook := driver.Hook{
			CPV: l.Package.CPV, Root: l.Prefix, Metadata: l.Metadata, Replaces: l.Replaces,
			Preinst: l.Defines("preinst"), Postinst: l.Defines("postinst"),
		}
		if hook.Preinst {
			mounts = append(mounts, container.Mount{Source: l.Image(), Target: driver.HookImage(i), Access: container.CopyOnWrite})
		}
		spec.Hooks = append(spec.Hooks, hook)
		err = errors.Join(err, in.add(driver.HookEnvironment(i), l.Environment()))
	}
	data, marshalErr := json.Marshal(spec)
	return mounts, errors.Join(err, marshalErr, in.write(driver.SpecFile, data, 0o600))
}

// recipe is the task's, with the number of jobs for this attempt.
func (j *job) recipe() protocol.Recipe {
	r := j.task.Recipe
	env := map[string]string{}
	maps.Copy(env, r.Env)
	env["MAKEOPTS"], j.usage.Jobs = throttled(env["MAKEOPTS"], j.control.Limits.Throttle)
	r.Env = env
	return r
}
