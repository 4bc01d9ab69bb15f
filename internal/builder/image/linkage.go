package image

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
)

// recordLinkage tells clients which libraries the package has and needs.
func (f *finisher) recordLinkage() error {
	var short, long strings.Builder
	var linked []object
	for _, o := range f.objects {
		needed := strings.Join(o.Needed, ",")
		if strings.ContainsAny(o.name+o.Soname+o.RunPath()+needed, ";\n") {
			f.logf("QA: %q is left out of NEEDED.ELF.2, which cannot hold a semicolon or a newline", o.name)
			continue
		}
		machine := strings.TrimPrefix(o.Machine.String(), "EM_")
		fmt.Fprintf(&short, "%s %s\n", o.name, needed)
		fmt.Fprintf(&long, "%s;%s;%s;%s;%s;%s\n", machine, o.name, o.Soname, o.RunPath(), needed, o.category())
		if o.category() != "" {
			linked = append(linked, o)
		}
	}
	notProvided, providesErr := f.globsOf("PROVIDES_EXCLUDE")
	notRequired, requiresErr := f.globsOf("REQUIRES_EXCLUDE")
	f.record("NEEDED", short.String())
	f.record("NEEDED.ELF.2", long.String())
	f.record("PROVIDES", provides(linked, notProvided).String())
	f.record("REQUIRES", requires(linked, notRequired).String())
	return errors.Join(providesErr, requiresErr)
}

// sonames is a set of libraries for each ABI.
type sonames map[category]map[string]bool

func (s sonames) add(c category, soname string) {
	if s[c] == nil {
		s[c] = map[string]bool{}
	}
	s[c][soname] = true
}

func (s sonames) String() string {
	var words []string
	for _, c := range slices.Sorted(maps.Keys(s)) {
		words = append(append(words, string(c)+":"), slices.Sorted(maps.Keys(s[c]))...)
	}
	if len(words) == 0 {
		return ""
	}
	return strings.Join(words, " ") + "\n"
}

func provides(objects []object, excluded globs) sonames {
	provided := sonames{}
	for _, o := range objects {
		if o.Soname != "" && !excluded.match(o.name) && !excluded.match(o.Soname) {
			provided.add(o.category(), o.Soname)
		}
	}
	return provided
}

// requires leaves out the package's own libraries: those of that soname,
// provided or not, and files of that name in the run path.
func requires(objects []object, excluded globs) sonames {
	own, files, required := provides(objects, nil), sonames{}, sonames{}
	for _, o := range objects {
		files.add(o.category(), o.name)
	}
	for _, o := range objects {
		c, dirs := o.category(), o.RunDirs(o.name)
		for _, soname := range o.Needed {
			inRunPath := slices.ContainsFunc(dirs, func(dir string) bool { return files[c][path.Join(dir, soname)] })
			if soname != "" && !own[c][soname] && !inRunPath && !excluded.match(o.name) && !excluded.match(soname) {
				required.add(c, soname)
			}
		}
	}
	return required
}
