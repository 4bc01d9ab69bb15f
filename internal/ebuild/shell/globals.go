package shell

import (
	"cmp"
	"maps"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

// GlobalVars gives the variables with which an ebuild, at the given path, is
// sourced for its metadata. The names that start with two underscores are the
// library's switches. The directories are those of no real build.
func GlobalVars(cpv atom.CPV, e *eapi.EAPI, ebuild string) map[string]string {
	dir := "/var/tmp/portage/" + cpv.String()
	vars := map[string]string{
		"EBUILD":       ebuild,
		"EBUILD_PHASE": "depend",
		"DISTDIR":      dir + "/distdir",
		"FILESDIR":     dir + "/files",
		"WORKDIR":      dir + "/work",
		"T":            dir + "/temp",
		"TMPDIR":       dir + "/temp",
		"HOME":         dir + "/homedir",
	}
	if e.Has(eapi.Prefix) {
		vars["EPREFIX"] = ""
	}
	maps.Copy(vars, nameVars(cpv))
	maps.Copy(vars, switches(e))
	return vars
}

// nameVars are the variables that spell out a package's name and version.
func nameVars(cpv atom.CPV) map[string]string {
	pv := cpv.Version.WithoutRevision().String()
	return map[string]string{
		"CATEGORY": cpv.Category,
		"PN":       cpv.Package,
		"PV":       pv,
		"PR":       "r" + cmp.Or(cpv.Version.Revision(), "0"),
		"PVR":      cpv.Version.String(),
		"P":        cpv.Package + "-" + pv,
		"PF":       cpv.PF(),
	}
}

// switches tell the library about an EAPI.
func switches(e *eapi.EAPI) map[string]string {
	var features strings.Builder
	for _, f := range e.Features() {
		features.WriteString(" " + string(f))
	}
	return map[string]string{
		"__PM_EAPI":          e.String(),
		"__PM_EAPI_BASH":     e.Bash().String(),
		"__PM_EAPI_FEATURES": features.String() + " ",
	}
}
