package repo

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// What Portage assumes before it reads repos.conf.
const (
	defaultName     = "gentoo"
	defaultLocation = "/var/db/repos/gentoo"
	mainPriority    = -1000
)

// configured is a repository with its section of repos.conf.
type configured struct {
	*Repository

	priority        int
	eclassOverrides []string
}

// OpenConfigured opens the repositories that a configuration root names, in
// repos.conf or in PORTDIR and PORTDIR_OVERLAY of makeConf.
func OpenConfigured(root string, makeConf conffile.Vars, warn conffile.Warn) (Set, error) {
	sections, mainName, err := readReposConf(root, makeConf)
	if err != nil {
		return nil, err
	}
	var all []configured
	for _, name := range slices.Sorted(maps.Keys(sections)) {
		section := sections[name]
		dir := locate(root, section.Values["location"])
		if !conffile.IsDir(dir) {
			warn.At(section.Pos, fmt.Sprintf("[%s] is ignored: its location %q is not a folder", name, dir))
			continue
		}
		c, err := openSection(dir, section, warn)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(all, func(other configured) bool { return other.name == c.name }) {
			all = append(all, c)
		}
	}
	return linkConfigured(all, mainName), nil
}

func readReposConf(root string, makeConf conffile.Vars) (sections map[string]conffile.Section, mainName string, err error) {
	pos := textfile.Pos{File: filepath.Join(root, "etc/portage/repos.conf")}
	if sections, err = conffile.Sections(pos.File); err != nil {
		return nil, "", err
	}
	defaults := sections["DEFAULT"].Values
	delete(sections, "DEFAULT")
	fill := func(name, key, value string) {
		if _, known := sections[name]; !known {
			sections[name] = conffile.Section{Pos: pos, Values: map[string]string{}}
		}
		if _, set := sections[name].Values[key]; !set {
			sections[name].Values[key] = value
		}
	}
	mainName = cmp.Or(defaults["main-repo"], defaultName)
	if dir := makeConf["PORTDIR"]; dir != "" {
		fill(mainName, "location", dir)
		sections[mainName].Values["location"] = dir
	}
	if _, named := sections[defaultName]; named || conffile.IsDir(locate(root, defaultLocation)) {
		fill(defaultName, "location", defaultLocation)
	}
	for i, dir := range makeConf.Words("PORTDIR_OVERLAY") {
		fill("~"+dir, "location", dir) // ~ sorts last, so a real section for the same repository wins
		fill("~"+dir, "priority", strconv.Itoa(i))
	}
	for name := range sections {
		for key, value := range defaults {
			fill(name, key, value)
		}
	}
	if _, known := sections[mainName]; known {
		fill(mainName, "priority", strconv.Itoa(mainPriority))
	}
	return sections, mainName, nil
}

func locate(root, location string) string {
	if location == "" {
		return ""
	}
	return conffile.Rooted(root, strings.NewReplacer(
		"%(EPREFIX)s", "", "%(EROOT)s", "/", "%(ROOT)s", "/", "%(PORTAGE_CONFIGROOT)s", "/",
	).Replace(location))
}

func openSection(dir string, section conffile.Section, warn conffile.Warn) (configured, error) {
	r, err := open(dir, warn)
	if err != nil {
		return configured{}, err
	}
	values := conffile.Vars(section.Values)
	if masters := optionalWords(values, "masters"); masters != nil {
		r.layout.masters = masters
	}
	r.layout.aliases = conffile.Stack(append(r.layout.aliases, values.Words("aliases")...))
	priority, err := strconv.Atoi(cmp.Or(values["priority"], "0"))
	if err != nil {
		warn.At(section.Pos, fmt.Sprintf("priority %q is not a whole number, and is ignored", values["priority"]))
	}
	return configured{Repository: r, priority: priority, eclassOverrides: values.Words("eclass-overrides")}, nil
}

func linkConfigured(all []configured, mainName string) Set {
	slices.SortFunc(all, func(a, b configured) int {
		return cmp.Or(cmp.Compare(a.priority, b.priority), cmp.Compare(a.name, b.name))
	})
	var set Set
	for _, c := range all {
		set = append(set, c.Repository)
	}
	for _, c := range all {
		set.link(c.Repository, cmp.Or(set.Named(mainName), set[0]), c.eclassOverrides)
	}
	return set
}
