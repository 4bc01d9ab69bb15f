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

// input is what a container is to work on.
type input struct {
	spec    driver.Spec
	hooks   []*layers.Layer
	sources []string
	// output is the one directory whose changes outlast the container.
	output container.Mount
}

// inputDir is the directory that the container sees as driver.InputDir.
type inputDir string

func (in inputDir) path(name string) (string, error) {
	if !filepath.IsLocal(name) {
		return "", fmt.Errorf("the task names a file outside its directory: %q", name)
	}
	path := filepath.Join(string(in), name)
	return path, os.MkdirAll(filepath.Dir(path), 0o755)
}

func (in inputDir) write(name string, data []byte, mode fs.FileMode) error {
	path, err := in.path(name)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, mode)
}

func (in inputDir) add(name, file string) error {
	path, err := in.path(name)
	if err != nil {
		return err
	}
	return linkOrCopy(file, path)
}

// writeInput lays out what the driver reads, and returns the container's mounts.
func (j *job) writeInput(work input) ([]container.Mount, error) {
	in, spec := inputDir(filepath.Join(j.dir, "input")), work.spec
	mounts := []container.Mount{
		{Source: j.toolsDir(), Target: driver.ToolsDir},
		{Source: string(in), Target: driver.InputDir},
		work.output,
	}
	if spec.CompilerCache {
		mounts = append(mounts, container.Mount{Source: j.compilerCacheDir(), Target: driver.CompilerCacheDir, Access: container.ReadWrite})
	}
	err := os.MkdirAll(filepath.Join(string(in), driver.DistDir), 0o755)
	for _, f := range spec.Recipe.Files {
		mode := fs.FileMode(0o644)
		if f.Executable {
			mode = 0o755
		}
		err = errors.Join(err, in.write(driver.RecipePath(f), j.task.Contents[f.Digest], mode))
	}
	for i, file := range work.sources {
		err = errors.Join(err, in.add(filepath.Join(driver.DistDir, spec.Recipe.Sources[i].Name), file))
	}
	for i, l := range work.hooks {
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
