package config

import (
	_ "embed"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
	"github.com/rookery-farm/rookery/internal/textfile"
)

//go:embed make.globals
var makeGlobals string

// layers holds the variables of each source, before they are stacked.
type layers struct {
	globals conffile.Vars
	repos   map[*repo.Repository]conffile.Vars // profiles/make.defaults
	nodes   []conffile.Vars                    // the make.defaults of each of Config.nodes
	profile conffile.Vars                      // nodes, merged
	conf    conffile.Vars                      // make.conf, and the lines for */*
	forced  conffile.Vars                      // what no file can change
	// expansions is what $NAME means in the files of package.env.
	expansions conffile.Vars
	// profileOnly names the variables that the user may not set.
	profileOnly []string
}

func (c *Config) startingScope(o Options) conffile.Vars {
	scope := conffile.Vars{"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"}
	maps.Copy(scope, o.Ambient)
	maps.Copy(scope, conffile.Vars{"ROOT": "/", "EROOT": "/", "SYSROOT": "/", "ESYSROOT": "/", "PORTAGE_CONFIGROOT": "/"})
	return scope
}

func (c *Config) readVariables(o Options) (err error) {
	l := &c.layers
	l.expansions = c.startingScope(o)
	l.expansions["PORTDIR"] = c.repos[0].Dir()
	reader := conffile.VarReader{Scope: l.expansions, Root: c.root, Warn: c.warn}
	if l.globals, err = reader.Parse("make.globals", makeGlobals); err != nil {
		return err
	}
	if err := c.readProfileVariables(reader); err != nil {
		return err
	}
	if err := c.readRepoVariables(); err != nil {
		return err
	}
	reader.Inspect = c.inspectAssignment
	if err := c.readUserVariables(reader); err != nil {
		return err
	}
	l.forced = conffile.Vars{}
	if o.Test {
		l.forced["FEATURES"] = "test"
	}
	if set := merge(l.profile, l.conf); set["CBUILD"] == "" && set["CHOST"] != "" {
		l.forced["CBUILD"] = set["CHOST"]
	}
	return nil
}

func (c *Config) readProfileVariables(reader conffile.VarReader) error {
	l := &c.layers
	for _, n := range c.nodes {
		// Were ${USE} inherited, a parent's flags would override its own package.use.
		delete(reader.Scope, "USE")
		vars, err := reader.Read(filepath.Join(n.Dir, "make.defaults"))
		if err != nil {
			return err
		}
		l.nodes = append(l.nodes, vars)
	}
	l.profile = merge(l.nodes...)
	l.profileOnly = conffile.Stack(l.profile.Words("PROFILE_ONLY_VARIABLES"))
	return nil
}

func (c *Config) readRepoVariables() error {
	c.layers.repos = map[*repo.Repository]conffile.Vars{}
	for _, r := range c.repos {
		reader := conffile.VarReader{Scope: maps.Clone(c.layers.globals), Warn: c.warn}
		vars, err := reader.Read(r.ProfilePath("make.defaults"))
		if err != nil {
			return err
		}
		c.layers.repos[r] = c.withoutProfileOnly(vars)
	}
	return nil
}

func (c *Config) readUserVariables(reader conffile.VarReader) error {
	conf, err := c.readMakeConf(reader)
	if err != nil {
		return err
	}
	for _, n := range c.nodes {
		appendWords(conf, "ACCEPT_LICENSE", n.GlobalLicense)
	}
	for name, words := range c.user.Global {
		appendWords(conf, name, words)
	}
	everywhere, err := c.readEnvFiles(c.user.GlobalEnv)
	maps.Copy(c.layers.expansions, everywhere)
	c.layers.conf = merge(c.withoutProfileOnly(conf), everywhere)
	return err
}

func (c *Config) readMakeConf(reader conffile.VarReader) (conffile.Vars, error) {
	conf := conffile.Vars{}
	paths := []string{c.rootPath("etc/make.conf"), c.userPath("make.conf")}
	for _, path := range slices.CompactFunc(paths, sameFile) {
		vars, err := reader.Read(path)
		if err != nil {
			return nil, err
		}
		maps.Copy(conf, vars)
	}
	maps.DeleteFunc(conf, func(name, _ string) bool { return strings.HasPrefix(name, "__") })
	return conf, nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// readEnvFiles reads the files of env/ that package.env names.
func (c *Config) readEnvFiles(names []string) (conffile.Vars, error) {
	if len(names) == 0 {
		return nil, nil
	}
	reader := conffile.VarReader{Scope: maps.Clone(c.layers.expansions), Root: c.root, Warn: c.warn, Inspect: c.inspectAssignment}
	var files []conffile.Vars
	for _, name := range names {
		path := c.userPath("env", name)
		if filepath.IsAbs(name) {
			path = conffile.Rooted(c.root, name)
		}
		if !conffile.IsFile(path) {
			c.warn.At(textfile.Pos{File: c.userPath("package.env")}, "it names "+path+", which is not a file")
			continue
		}
		vars, err := reader.Read(path)
		if err != nil {
			return nil, err
		}
		files = append(files, c.withoutProfileOnly(vars))
	}
	return merge(files...), nil
}

func (c *Config) withoutProfileOnly(vars conffile.Vars) conffile.Vars {
	for _, name := range c.layers.profileOnly {
		delete(vars, name)
	}
	return vars
}

// incremental reports whether a variable's values add up (PMS 5.3.1).
func incremental(name string) bool {
	switch name {
	case "ACCEPT_KEYWORDS", "CONFIG_PROTECT", "CONFIG_PROTECT_MASK", "ENV_UNSET", "FEATURES", "IUSE_IMPLICIT",
		"PROFILE_ONLY_VARIABLES", "USE", "USE_EXPAND", "USE_EXPAND_HIDDEN", "USE_EXPAND_IMPLICIT", "USE_EXPAND_UNPREFIXED":
		return true
	}
	return false
}

// merge lets later values replace earlier ones, or follow them if the variable is incremental.
func merge(all ...conffile.Vars) conffile.Vars {
	merged := conffile.Vars{}
	for _, vars := range all {
		for name, value := range vars {
			if earlier, set := merged[name]; set && incremental(name) {
				value = earlier + " " + value
			}
			merged[name] = value
		}
	}
	return merged
}

func appendWords(vars conffile.Vars, name string, words []string) {
	if len(words) > 0 {
		vars[name] += " " + strings.Join(words, " ")
	}
}
