package rootfs

import (
	"context"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// runtimeNames are the libraries that come with a C library or a compiler, each
// up to its ".so".
const runtimeNames = `ld ld64 ld-* libc libm libmvec libdl libpthread librt libutil libanl libresolv libBrokenLocale
	libgcc_s libstdc++ libatomic libgomp libitm libquadmath libgfortran libobjc libssp lib*san
	libc++ libc++abi libunwind libomp`

// Toolchain holds the paths of a toolchain's run-time libraries, by file name.
type Toolchain map[string]string

func isRuntime(name string) bool {
	stem, _, _ := strings.Cut(name, ".so")
	return slices.ContainsFunc(strings.Fields(runtimeNames), func(pattern string) bool {
		matched, _ := path.Match(pattern, stem)
		return matched
	})
}

// FindToolchain looks in sysroot, and where the first compiler that works looks.
func FindToolchain(ctx context.Context, sysroot Root, compilers ...string) Toolchain {
	t := Toolchain{}
	add := func(r Root, dir string) {
		for _, l := range r.librariesIn(dir, isRuntime) {
			if name := path.Base(l.name); t[name] == "" {
				t[name] = r.Locate(l.name)
			}
		}
	}
	for _, dir := range sysroot.libraryDirs() {
		add(sysroot, dir)
	}
	for _, dir := range searchDirs(ctx, compilers) {
		add(Root{Dir: "/", Arch: sysroot.Arch}, dir)
	}
	return t
}

func searchDirs(ctx context.Context, compilers []string) (dirs []string) {
	for _, compiler := range compilers {
		cmd := exec.CommandContext(ctx, compiler, "-print-search-dirs")
		cmd.Env = append(os.Environ(), "LC_ALL=C")
		output, _ := cmd.Output()
		_, list, found := strings.Cut(string(output), "\nlibraries: =")
		if !found {
			continue
		}
		for _, dir := range filepath.SplitList(strings.TrimSpace(list)) {
			if resolved, err := filepath.EvalSymlinks(dir); err == nil && !slices.Contains(dirs, resolved) {
				dirs = append(dirs, resolved)
			}
		}
		break
	}
	return dirs
}

// Loader is the path of the dynamic loader, or "" if there is none.
func (t Toolchain) Loader() string {
	for name, file := range t {
		if isLoader(name) {
			return file
		}
	}
	return ""
}

func isLoader(name string) bool { return strings.HasPrefix(name, "ld") }

// Lend copies into a sysroot the run-time libraries that are outside it, so that
// qemu-user can run programs against it.
func (t Toolchain) Lend(sysroot Root) error {
	for name, file := range t {
		var dirs []string
		if isLoader(name) {
			dirs = []string{"/lib", "/" + sysroot.Libdir}
		} else if !strings.HasPrefix(file, sysroot.Dir+"/") && !strings.HasSuffix(name, ".so") {
			dirs = []string{"/usr/" + sysroot.Libdir}
		}
		for _, dir := range dirs {
			if _, err := t.supply(sysroot, path.Join(dir, name)); err != nil {
				return err
			}
		}
	}
	return sysroot.WriteLoaderCache()
}

// supply copies a library to name, if the toolchain has it and the root does not.
func (t Toolchain) supply(r Root, name string) (copied bool, err error) {
	file := t[path.Base(name)]
	if file == "" || r.has(name) {
		return false, nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return false, err
	}
	return true, r.Write(name, data, 0o755)
}
