package shell

import (
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

const (
	defaultPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

	// forbiddenNames must not be set (PMS 11.1), or not in every EAPI.
	forbiddenNames = names(` GZIP BZIP BZIP2 GREP_OPTIONS GREP_COLOR
		AA PORTDIR ECLASSDIR EPREFIX ED EROOT SYSROOT ESYSROOT BROOT `)

	// profileNames have a meaning in profiles (PMS 5.3.2), and so are exported
	// only where the package manager's own variables are.
	profileNames = names(` ARCH CONFIG_PROTECT CONFIG_PROTECT_MASK ENV_UNSET IUSE_IMPLICIT USE_EXPAND
		USE_EXPAND_HIDDEN USE_EXPAND_IMPLICIT USE_EXPAND_UNPREFIXED USE_EXPAND_VALUES_* EAPI SLOT KV `)

	localeCategories = `LC_ADDRESS LC_COLLATE LC_CTYPE LC_IDENTIFICATION LC_MEASUREMENT LC_MESSAGES
		LC_MONETARY LC_NAME LC_NUMERIC LC_PAPER LC_TELEPHONE LC_TIME`
)

// managedVariables are those that every phase starts with, whatever earlier
// phases have done to them: PMS 11.1, and what ebuilds use of Portage's.
func managedVariables(p *Package, h *Host, image string) map[string]string {
	root, sysroot := bare(h.Root), bare(h.Sysroot)
	image = bare(image)
	if p.EAPI.Has(eapi.TrailingSlash) {
		root, image = root+"/", image+"/"
	}
	vars := map[string]string{
		"USE": p.Use.String(), "IUSE_EFFECTIVE": p.IUSEEffective.String(), "FEATURES": p.Env["FEATURES"],
		"ROOT": root, "D": image, "WORKDIR": h.work(), "HOME": h.home(),
		"T": h.temp(), "TMPDIR": h.temp(), "TMP": h.temp(), "TEMP": h.temp(),
		"PORTAGE_BUILDDIR": h.Dir, "PORTAGE_REPO_NAME": p.Repo, "PORTAGE_CONFIGROOT": "/",
	}
	maps.Copy(vars, nameVars(p.CPV))
	if p.EAPI.Has(eapi.Prefix) {
		vars["EPREFIX"], vars["EROOT"], vars["ED"] = "", root, image
	}
	if p.EAPI.Has(eapi.Sysroot) {
		vars["ESYSROOT"], vars["BROOT"] = sysroot, bare(h.Broot)
	}
	// Cross toolchains read SYSROOT, whatever the EAPI is.
	if p.EAPI.Has(eapi.Sysroot) || sysroot != "" {
		vars["SYSROOT"] = sysroot
	}
	if p.EAPI.Has(eapi.ReplacingVersions) {
		vars["REPLACING_VERSIONS"] = ""
	}
	return vars
}

// bare writes a directory without a trailing slash, so the root is empty.
func bare(dir string) string { return strings.TrimRight(dir, "/") }

// exportsManaged reports whether programs see a managed variable.
func exportsManaged(e *eapi.EAPI, name, value string) bool {
	switch name {
	case "HOME", "TMPDIR", "TMP", "TEMP", "FEATURES":
		return true
	case "IUSE_EFFECTIVE":
		return false
	case "SYSROOT", "ESYSROOT", "BROOT":
		// Gentoo's cross compilers and their pkg-config need these.
		return value != "" || e.Has(eapi.ExportVars)
	}
	return e.Has(eapi.ExportVars)
}

// initialVariables are those that the first phase starts with, and may change.
func initialVariables(p *Package, h *Host) []variable {
	env := withDefaults(p)
	env["PATH"] = filepath.Join(h.Lib, commandDir) + ":" + env["PATH"]
	if p.EAPI.Has(eapi.SaneLocale) {
		collateAsPOSIX(env)
	}
	unset := names(env["ENV_UNSET"])
	if !p.EAPI.Has(eapi.EnvUnset) {
		unset = ""
	}
	expanded := names(env["USE_EXPAND"] + " " + env["USE_EXPAND_UNPREFIXED"])
	managed := managedVariables(p, h, "")
	var vars []variable
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if _, ours := managed[name]; ours || !syntax.ValidName(name) {
			continue
		}
		if shellNames.has(name) || forbiddenNames.has(name) || unset.has(name) {
			continue
		}
		flags := "x"
		if !p.EAPI.Has(eapi.ExportVars) && (profileNames.has(name) || expanded.has(name)) {
			flags = ""
		}
		vars = append(vars, variable{name: name, flags: flags, assignment: "=" + Quote(env[name])})
	}
	return vars
}

// withDefaults is the package's Env with what ebuilds take for granted.
func withDefaults(p *Package) map[string]string {
	env := map[string]string{"LANG": "C.UTF-8", "PORTAGE_TMPDIR": "/var/tmp", "USERLAND": "GNU", "XARGS": "xargs -r"}
	if p.Env["MAKEFLAGS"] == "" {
		env["MAKEOPTS"] = "-j" + strconv.Itoa(runtime.NumCPU())
	}
	var system unix.Utsname
	if p.EAPI.Has(eapi.KernelVersion) && unix.Uname(&system) == nil {
		env["KV"] = unix.ByteSliceToString(system.Release[:])
	}
	maps.Copy(env, p.Env)
	env["EAPI"], env["SLOT"] = p.EAPI.String(), p.Slot.String()
	env["PATH"] = searchPath(env["PATH"])
	return env
}

// searchPath completes the PATH of env.d, which may lack the usual directories.
func searchPath(path string) string {
	dirs := filepath.SplitList(path)
	for _, dir := range filepath.SplitList(defaultPath) {
		if !slices.Contains(dirs, dir) {
			dirs = append(dirs, dir)
		}
	}
	return strings.Join(dirs, ":")
}

// collateAsPOSIX spreads LC_ALL over the categories, so that one can differ.
func collateAsPOSIX(env map[string]string) {
	if all := env["LC_ALL"]; all != "" {
		for category := range strings.FieldsSeq(localeCategories) {
			env[category] = all
		}
	}
	delete(env, "LC_ALL")
	env["LC_COLLATE"] = "C"
}
