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
	for i, runPath := range o.RunPaths {
		dirs := slices.DeleteFunc(strings.Split(runPath.Text, ":"), f.isUnsafeRunPath)
		for i, dir := range dirs {
			dirs[i] = f.outsideSysroot(dir)
		}
		safe := strings.Join(dirs, ":")
		switch safe {
		case runPath.Text:
			continue
		case "":
			edits = append(edits, edit{runPath.EntryAt, o.encodeTag(elf.DT_DEBUG)}) // a tag that does no harm
		default:
			edits = append(edits, edit{runPath.TextAt, []byte(safe + "\x00")})
		}
		f.notice("the run path of %s is cut from %q to %q", o.name, runPath.Text, safe)
		o.RunPaths[i].Text = safe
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
	data := make([]byte, o.WordSize())
	if len(data) == 8 {
		o.ByteOrder.PutUint64(data, uint64(tag))
	} else {
		o.ByteOrder.PutUint32(data, uint32(tag))
	}
	return data
}
