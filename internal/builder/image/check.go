package image

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
)

// checkTop makes a missing D: a package may install nothing.
func (f *finisher) checkTop() error {
	info, err := os.Lstat(f.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return os.Mkdir(f.Dir, 0o755)
	} else if err == nil && !info.IsDir() {
		return fmt.Errorf("the image %s is no longer a directory", f.Dir)
	}
	return err
}

// checkLayout refuses the images that would harm the system they are merged into.
func (f *finisher) checkLayout() error {
	var faults []string
	err := f.each(anyType, func(entry file) error {
		fault, err := f.fault(entry)
		if fault != "" {
			faults = append(faults, entry.name+": "+fault)
		}
		if entry.Mode().IsRegular() && entry.Mode()&0o002 != 0 {
			f.logf("QA: anyone may write to %s", entry.name)
		}
		return err
	})
	if err == nil && len(faults) > 0 {
		err = fmt.Errorf("%s installs files that are not allowed:\n  %s", f.CPV, strings.Join(faults, "\n  "))
	}
	return err
}

func (f *finisher) fault(entry file) (string, error) {
	switch mode := entry.Mode(); {
	case entry.name == f.Dir:
		return "the path has ${D} in it twice; helpers take paths without it", nil
	case mode&(fs.ModeDevice|fs.ModeNamedPipe|fs.ModeSocket) != 0:
		return "a package may hold no device, FIFO or socket (PMS 13.6); make it in pkg_postinst", nil
	case mode.IsRegular() && mode&0o002 != 0 && mode&(fs.ModeSetuid|fs.ModeSetgid) != 0:
		return "it is set-ID, and anyone may write to it", nil
	case matchesAny(entry.name, "/lib*/*.a", "/lib*/*.la"):
		return "static libraries and libtool files belong under /usr", nil
	case matchesAny(entry.name, "/usr/lib*/*.a") && f.hidesSharedLibrary(entry.name):
		return "the linker would prefer it to the shared library outside /usr; call gen_usr_ldscript", nil
	case matchesAny(entry.name, "/usr/lib*/*.la") && mode.IsRegular():
		text, err := readLibtoolFile(entry)
		if bytes.Contains(text, []byte(f.Dir+"/")) {
			return "it names the image directory, which clients do not have", nil
		}
		return "", err
	default:
		return "", nil
	}
}

func (f *finisher) hidesSharedLibrary(static string) bool {
	shared := strings.TrimSuffix(static, path.Ext(static)) + ".so"
	return !exists(f.Dir+shared) && exists(f.locate(strings.TrimPrefix(shared, "/usr")))
}
