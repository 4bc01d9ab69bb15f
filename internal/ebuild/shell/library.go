package shell

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// GlobalScript is the file of the library that defines global scope.
const GlobalScript = "global.bash"

const (
	phasesScript   = "phases.bash"
	visitScript    = "visit.bash"
	externalScript = "external.bash"
	commandDir     = "bin"
)

// externalCommands can be run by programs such as xargs, as well as by bash.
const externalCommands = `
	die nonfatal eerror einfo elog eqawarn ewarn emake fowners fperms keepdir
	dobin doconfd dodir dodoc doenvd doexe dohard doheader dohtml doinfo doinitd doins
	dolib dolib.a dolib.so doman domo dosbin dosed dosym
	newbin newconfd newdoc newenvd newexe newheader newinitd newins newlib.a newlib.so newman newsbin`

//go:embed bash
var embedded embed.FS

// Library holds the bash files, as Install lays them out.
func Library() fs.FS {
	library, err := fs.Sub(embedded, "bash")
	if err != nil {
		panic(err) // the name is a constant
	}
	return library
}

// Install writes the library and the commands to dir, over any that are there.
// The directory may then be moved, or mounted read-only.
func Install(dir string) error {
	err := copyLibrary(dir)
	if err == nil {
		err = linkCommands(filepath.Join(dir, commandDir))
	}
	if err != nil {
		return fmt.Errorf("installing the bash library: %w", err)
	}
	return nil
}

func copyLibrary(dir string) error {
	library := Library()
	return fs.WalkDir(library, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return makeDir(filepath.Join(dir, name))
		}
		data, err := fs.ReadFile(library, name)
		if err != nil {
			return err
		}
		mode := fs.FileMode(0o644)
		if name == externalScript {
			mode = 0o755
		}
		return replaceFile(filepath.Join(dir, name), data, mode)
	})
}

func linkCommands(dir string) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if err := makeDir(dir); err != nil {
		return err
	}
	for name := range strings.FieldsSeq(externalCommands) {
		if err := os.Symlink(filepath.Join("..", externalScript), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}
