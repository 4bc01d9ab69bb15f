package config

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// scope is the layers as they stack for the ebuilds that share a repository
// and their files of package.env.
type scope struct {
	vars conffile.Vars
	test bool // FEATURES has test
	// What each layer's variables do to USE.
	repoUse, confUse, pkgUse useChanges
	nodeUse                  [][]string
}

type scopeKey struct {
	repo     *repo.Repository
	envFiles string
}

func (c *Config) scopeFor(r *repo.Repository, envFiles []string) (*scope, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	key := scopeKey{repo: r, envFiles: strings.Join(envFiles, " ")}
	if c.scopes[key] == nil {
		pkg, err := c.readEnvFiles(envFiles)
		if err != nil {
			return nil, err
		}
		var lineage []conffile.Vars
		for _, source := range r.Lineage() {
			lineage = append(lineage, c.layers.repos[source])
		}
		c.scopes[key] = c.newScope(merge(lineage...), pkg)
	}
	return c.scopes[key], nil
}

func (c *Config) newScope(repoVars, pkg conffile.Vars) *scope {
	l := &c.layers
	s := &scope{vars: stackLayers(repoVars, l.globals, l.profile, l.conf, pkg, l.forced)}
	s.test = slices.Contains(s.vars.Words("FEATURES"), "test")
	expand := expandOf(s.vars)
	s.repoUse, s.confUse, s.pkgUse = expand.changes(repoVars), expand.changes(l.conf), expand.changes(pkg)
	if c.global != nil {
		s.nodeUse = c.global.nodeUse
		return s
	}
	for _, vars := range l.nodes {
		s.nodeUse = append(s.nodeUse, expand.profileWords(vars))
	}
	return s
}

// stackLayers settles every variable but USE.
func stackLayers(layers ...conffile.Vars) conffile.Vars {
	vars := merge(layers...)
	for name, value := range vars {
		if !incremental(name) || name == "USE" {
			continue
		}
		words := strings.Fields(value)
		for i := range words {
			words[i] = strings.TrimPrefix(words[i], "+")
		}
		vars[name] = strings.Join(slices.Sorted(slices.Values(conffile.Stack(words))), " ")
	}
	// These add up from layer to layer, though not within a profile, and their
	// negations stay, since they may apply to a wildcard or a group.
	for _, name := range []string{"ACCEPT_LICENSE", "ACCEPT_PROPERTIES", "ACCEPT_RESTRICT"} {
		var words []string
		for _, layer := range layers {
			words = append(words, layer.Words(name)...)
		}
		vars[name] = strings.Join(sinceWildcard(words), " ")
	}
	if vars["ACCEPT_LICENSE"] == "" {
		vars["ACCEPT_LICENSE"] = "* -@EULA"
	}
	return vars
}

// sinceWildcard drops what a later * or -* makes meaningless.
func sinceWildcard(words []string) []string {
	for i, word := range slices.Backward(words) {
		if word == "*" || word == "-*" && i == len(words)-1 {
			return words[i:]
		}
		if word == "-*" {
			return words[i+1:]
		}
	}
	return words
}
