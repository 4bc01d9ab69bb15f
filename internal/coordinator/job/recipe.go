package job

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/artifacts/distfiles"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// recipe gathers one task's recipe. What goes wrong fails that task alone.
func (p *Plan) recipe(t *resolver.Task, files *fileSet) (protocol.Recipe, *protocol.Failure) {
	fail := func(cause protocol.Cause, err error) (protocol.Recipe, *protocol.Failure) {
		return protocol.Recipe{}, &protocol.Failure{Cause: cause, Message: err.Error()}
	}
	system := p.systems[t.Root]
	settings, err := system.Settings(t.Package, t.Use)
	if err != nil {
		return fail(protocol.CauseEbuild, err)
	}
	r := protocol.Recipe{CPV: t.Package.CPV, Env: settings.Env}
	r.Env["CBUILD"] = p.cbuild()
	if p.target.cross() && t.Root == resolver.Target {
		r.Sysroot = p.sysroot()
		p.addBuildFlags(r.Env)
	}
	if r.Metadata, err = p.record(t, settings); err != nil {
		return fail(protocol.CauseEbuild, fmt.Errorf("%s: %w", t.Package.Path, err))
	}
	for _, bound := range p.Libc(t) {
		r.Libc = strings.TrimSpace(r.Libc + " " + bound.String())
	}
	restrict := strings.Fields(r.Metadata["RESTRICT"])
	r.Test = slices.Contains(strings.Fields(r.Env["FEATURES"]), "test") && !slices.Contains(restrict, "test")
	if r.Files, err = files.addRecipe(t.Package, settings); err != nil {
		return fail(protocol.CauseEbuild, err)
	}
	if r.Sources, r.AllSources, err = sources(t, system, settings, restrict); err != nil {
		return fail(protocol.CauseSource, fmt.Errorf("%s: %w", t.Package.Path, err))
	}
	return r, nil
}

// usualRecord is room for every value of a record.
const usualRecord = 24

// record is what the package will say of itself, as far as is known before the build.
func (p *Plan) record(t *resolver.Task, settings *target.Settings) (map[string]string, error) {
	pkg, values := t.Package, t.Package.Metadata.Values
	record := make(map[string]string, usualRecord)
	maps.Copy(record, map[string]string{
		"CATEGORY": pkg.CPV.Category, "PF": pkg.CPV.PF(), "repository": pkg.Repo, "EAPI": pkg.EAPI.String(),
		"USE": t.Use.String(), "IUSE_EFFECTIVE": settings.IUSEEffective.String(),
		"INHERITED": strings.Join(pkg.Metadata.Eclasses, " "), "FEATURES": settings.Env["FEATURES"],
	})
	for _, key := range []metadata.Key{
		metadata.DefinedPhases, metadata.Description, metadata.Homepage, metadata.IUSE, metadata.Keywords, metadata.RequiredUse, metadata.Slot,
	} {
		record[string(key)] = values[key]
	}
	for _, key := range []metadata.Key{metadata.Bdepend, metadata.Depend, metadata.Idepend, metadata.Pdepend, metadata.Rdepend} {
		bound, err := p.Bound(t, key)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		record[string(key)] = bound.String()
	}
	for _, key := range []metadata.Key{metadata.License, metadata.Properties, metadata.Restrict} {
		words, err := depspec.ParseLicense(values[key]) // the other two are a subset
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		emptyChoice := func(n depspec.Node[depspec.Word]) bool { return n.Kind != depspec.Leaf && len(n.Children) == 0 }
		record[string(key)] = slices.DeleteFunc(words.Reduce(t.Use), emptyChoice).String()
	}
	maps.DeleteFunc(record, func(_, value string) bool { return value == "" })
	return record, nil
}

func sources(t *resolver.Task, system *target.System, settings *target.Settings, restrict []string) (files []distfiles.File, all []string, err error) {
	spec, err := depspec.ParseSources(t.Package.Metadata.Values[metadata.SrcURI], t.Package.EAPI)
	if err != nil || len(spec) == 0 {
		return nil, nil, err
	}
	seen := map[string]bool{}
	for source := range spec.Leaves() {
		if name := source.Filename(); !seen[name] {
			seen[name], all = true, append(all, name)
		}
	}
	files, err = distfiles.Resolve(spec.Reduce(t.Use), distfiles.Config{
		Restrict: restrict, GentooMirrors: strings.Fields(system.Setting("GENTOO_MIRRORS")), Mirrors: system.Mirrors(),
		Manifest: func(name string) (int64, map[string]string, bool) {
			entry, ok := settings.Distfiles[name]
			return entry.Size, entry.Hashes, ok
		},
	})
	return files, all, err
}
