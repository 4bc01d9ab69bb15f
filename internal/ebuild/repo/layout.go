package repo

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// Format is an extension to profiles that profile-formats turns on.
type Format string

// The profile formats.
const (
	portage1Compat  Format = "portage-1-compat"
	portage1        Format = "portage-1"
	Portage2        Format = "portage-2" // package.unmask, and repository:name as a parent
	defaultEAPI     Format = "profile-default-eapi"
	ProfileBashrcs  Format = "profile-bashrcs"   // package.bashrc
	ProfileLicense  Format = "profile-license"   // package.license
	ProfileRepoDeps Format = "profile-repo-deps" // ::repository in atoms
	ProfileSet      Format = "profile-set"       // the @profile set
)

// Layout holds metadata/layout.conf and profiles/eapi.
type Layout struct {
	// ThinManifests is set where Manifests list only distfiles.
	ThinManifests bool
	// BannedEAPIs and DeprecatedEAPIs advise authors; they mask nothing.
	BannedEAPIs, DeprecatedEAPIs []string
	Formats                      []Format
	// EAPI is that of the files directly in profiles/.
	EAPI *eapi.EAPI
	// ProfileEAPI is that of a profile without an eapi file.
	ProfileEAPI *eapi.EAPI

	name    string
	aliases []string
	masters []string // nil where the key is missing
}

// HasUnmask reports whether a profile of an EAPI may hold package.unmask.
func (l Layout) HasUnmask(e *eapi.EAPI) bool {
	return e.Has(eapi.ProfileFileDirs) || slices.ContainsFunc(l.Formats, func(f Format) bool {
		return f == portage1Compat || f == portage1 || f == Portage2
	})
}

func layoutPath(dir string) string { return filepath.Join(dir, "metadata", "layout.conf") }

func readLayout(dir string, warn conffile.Warn) (Layout, error) {
	values, err := readPairs(layoutPath(dir), warn)
	if err != nil {
		return Layout{}, err
	}
	l := Layout{
		ThinManifests:   strings.EqualFold(values["thin-manifests"], "true"),
		BannedEAPIs:     values.Words("eapis-banned"),
		DeprecatedEAPIs: values.Words("eapis-deprecated"),
		name:            values["repo-name"],
		aliases:         values.Words("aliases"),
		masters:         optionalWords(values, "masters"),
		ProfileEAPI:     eapi.All()[0],
	}
	for _, format := range values.Words("profile-formats") {
		l.Formats = append(l.Formats, Format(format))
	}
	if l.Formats == nil {
		l.Formats = []Format{portage1Compat}
	}
	if slices.Contains(l.Formats, defaultEAPI) {
		if l.ProfileEAPI, err = eapi.Parse(values["profile_eapi_when_unspecified"]); err != nil {
			return l, textfile.Pos{File: layoutPath(dir)}.Wrap(err)
		}
	}
	if l.EAPI, err = ReadEAPI(filepath.Join(dir, "profiles"), l.ProfileEAPI); err != nil {
		return l, err
	}
	if l.EAPI.Has(eapi.ProfileEAPIDefault) {
		l.ProfileEAPI = l.EAPI
	}
	return l, nil
}

// optionalWords tells a key that is missing, nil, from one that is empty.
func optionalWords(values conffile.Vars, key string) []string {
	if _, set := values[key]; !set {
		return nil
	}
	return append([]string{}, values.Words(key)...)
}

func readPairs(path string, warn conffile.Warn) (conffile.Vars, error) {
	lines, err := conffile.Lines(path)
	values := conffile.Vars{}
	for _, line := range lines {
		if key, value, ok := strings.Cut(strings.Join(line.Words, " "), "="); ok {
			values[strings.TrimSpace(key)] = strings.TrimSpace(value)
		} else {
			warn.At(line.Pos, "ignored: expected key = value")
		}
	}
	return values, err
}

// ReadEAPI reads the eapi file of a folder, or returns fallback if it has none.
func ReadEAPI(dir string, fallback *eapi.EAPI) (*eapi.EAPI, error) {
	lines, err := conffile.Lines(filepath.Join(dir, "eapi"))
	if err != nil || len(lines) == 0 {
		return fallback, err
	}
	e, err := eapi.Parse(lines[0].Words[0])
	if err != nil {
		return nil, lines[0].Pos.Wrap(err)
	}
	return e, nil
}
