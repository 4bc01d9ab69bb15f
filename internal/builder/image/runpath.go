package image

import (
	"debug/elf"
	"path"
	"slices"
	"strings"
)

// secureRunPaths takes out of a run path the build's directories, which on a
// client anyone might make, and empty elements, which mean the current directory.
// A directory in the sysroot becomes the target's own.
func (f *finisher) secureRunPaths(o *object) error {
	var edits []edit
	for i, runPath := range o.runPaths {
		dirs := slices.DeleteFunc(strings.Split(runPath.text, ":"), f.isUnsafeRunPath)
		for i, dir := range dirs {
			dirs[i] = f.outsideSysroot(dir)
		}
		safe := strings.Join(dirs, ":")
		switch safe {
		case runPath.text:
			continue
		case "":
			edits = append(edits, edit{runPath.entryAt, o.encodeTag(elf.DT_DEBUG)}) // a tag that does no harm
		default:
			edits = append(edits, edit{runPath.textAt, []byte(safe + "\x00")})
		}
		f.notice("the run path of %s is cut from %q to %q", o.name, runPath.text, safe)
		o.runPaths[i].text = safe
	}
	if len(edits) == 0 {
		return nil
	}
	return recopy(o.file, edits...)
}

func (f *finisher) isUnsafeRunPath(dir string) bool {
	return dir == "" || slices.ContainsFunc([]string{f.Dir, f.Vars["WORKDIR"], f.variable("PORTAGE_BUILDDIR", path.Dir(f.Dir))}, func(build string) bool {
		return len(build) > 1 && strings.HasPrefix(path.Clean(dir)+"/", path.Clean(build)+"/")
	})
}

func (o *object) encodeTag(tag elf.DynTag) []byte {
	data := make([]byte, o.wordSize())
	if len(data) == 8 {
		o.ByteOrder.PutUint64(data, uint64(tag))
	} else {
		o.ByteOrder.PutUint32(data, uint32(tag))
	}
	return data
}

// runPath is the list that the loader searches for the object's libraries.
func (o *object) runPath() string {
	for _, runPath := range o.runPaths {
		if runPath.text != "" {
			return runPath.text
		}
	}
	return ""
}
