package target

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/version"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Expand turns arguments into atoms, each once. As for emerge, an argument is
// an atom, an atom without its category, or a @set.
func (s *System) Expand(args []string) ([]atom.Atom, error) {
	var named []atom.Name
	for _, arg := range args {
		if a, err := atom.ParseUser(arg); err == nil {
			named = append(named, a.Name)
		}
	}
	s.Prefetch(named)
	var all []atom.Atom
	seen := map[string]bool{}
	for _, arg := range args {
		atoms, err := s.expand(arg)
		if err != nil {
			return nil, err
		}
		for _, a := range atoms {
			if text := a.String(); !seen[text] {
				seen[text], all = true, append(all, a)
			}
		}
	}
	return all, nil
}

func (s *System) expand(arg string) ([]atom.Atom, error) {
	if name, isSet := strings.CutPrefix(arg, "@"); isSet || arg == "world" || arg == "system" {
		atoms, err := s.config.Set(name)
		for i := 0; err == nil && i < len(atoms); i++ {
			atoms[i], err = s.followMove(atoms[i])
		}
		return atoms, err
	}
	a, err := parseArgument(arg)
	if err == nil && a.Name.Category != "" {
		a, err = s.followMove(a)
	}
	if err != nil {
		return nil, err
	}
	if a.Repo != "" {
		r, err := s.repo(a.Repo)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", arg, err)
		}
		a.Repo = r.Name()
	}
	a.Name, err = s.complete(a.Name)
	return []atom.Atom{a}, err
}

// parseArgument reads an atom. If it has no category, neither has the result.
func parseArgument(arg string) (atom.Atom, error) {
	if strings.HasPrefix(arg, "!") {
		return atom.Atom{}, fmt.Errorf("%s is a blocker, which cannot be built", arg)
	}
	if name, _, _ := strings.Cut(arg, ":"); strings.Contains(name, "/") {
		return atom.ParseUser(arg)
	}
	const placeholder = "category/"
	op, rest := version.CutOp(arg)
	a, err := atom.ParseUser(op.String() + placeholder + rest)
	if err != nil {
		return a, errors.New(strings.ReplaceAll(err.Error(), placeholder+rest, rest))
	}
	a.Name.Category = ""
	return a, nil
}

// complete finds the one package that a name, perhaps without a category, stands for.
func (s *System) complete(name atom.Name) (atom.Name, error) {
	categories := []string{name.Category}
	if name.Category == "" {
		categories = s.config.Categories()
	}
	var found []atom.Name
	for _, category := range categories {
		candidate := atom.Name{Category: category, Package: name.Package}
		exists, err := s.exists(candidate)
		if err != nil {
			return name, err
		}
		if exists {
			found = append(found, candidate)
		}
	}
	if len(found) == 0 {
		return name, s.unknown(name)
	}
	return s.choose(found)
}

func (s *System) hasEbuild(name atom.Name) (bool, error) {
	ebuilds, err := s.Ebuilds(name)
	return err != nil || len(ebuilds) > 0, err
}

func (s *System) exists(name atom.Name) (bool, error) {
	if found, err := s.hasEbuild(name); found {
		return true, err
	}
	return s.isInstalled(name) || slices.ContainsFunc(s.provided, func(cpv atom.CPV) bool { return cpv.Name == name }), nil
}

func (s *System) isInstalled(name atom.Name) bool {
	return slices.ContainsFunc(s.installed, func(p *resolver.Package) bool { return p.CPV.Name == name })
}

// choose settles between namesakes as emerge does: for the one that is neither
// a virtual nor an account, or else for the one of those that is installed.
func (s *System) choose(found []atom.Name) (atom.Name, error) {
	proper := slices.DeleteFunc(slices.Clone(found), func(n atom.Name) bool {
		return n.Category == "virtual" || n.Category == "acct-user" || n.Category == "acct-group"
	})
	installed := slices.DeleteFunc(slices.Clone(proper), func(n atom.Name) bool { return !s.isInstalled(n) })
	for _, names := range [][]atom.Name{found, proper, installed} {
		if len(names) == 1 {
			return names[0], nil
		}
	}
	return atom.Name{}, fmt.Errorf("%s is ambiguous: write %s", found[0].Package, alternatives(found))
}

func alternatives(names []atom.Name) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = name.String()
	}
	return strings.Join(texts, " or ")
}
