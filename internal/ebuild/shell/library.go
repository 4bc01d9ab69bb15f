package shell

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
)

// GlobalScript is the file of the library that defines global scope.
const GlobalScript = "global.bash"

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

// Install writes the library and the commands to dir.
func Install(dir string) error {
	if err := os.CopyFS(dir, Library()); err != nil {
		return fmt.Errorf("installing the bash library: %w", err)
	}
	return nil
}
