package missing

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// weight says where in a log a message counts.
type weight uint8

const (
	fatal   weight = iota // anywhere, as it ends a build
	suspect               // near the end, as builds often go on after it
	probe                 // just before an error, as most are for optional things
)

// rule knows one tool's words for something that is not there.
type rule struct {
	weight weight
	// hint is in every line that matches, and spares most lines the pattern.
	hint    string
	pattern *regexp.Regexp
	means   func(name string) []protocol.Missing
}

var rules = sync.OnceValue(func() []rule {
	// In a pattern, NAME stands for what is missing, in any quotes or none.
	names := strings.NewReplacer("NAME", "['\"`‘]?([\\w+./-]+)['\"’]?")
	on := func(w weight, hint, pattern string, means func(string) []protocol.Missing) rule {
		return rule{weight: w, hint: hint, pattern: regexp.MustCompile(names.Replace(pattern)), means: means}
	}
	return []rule{
		// Compilers and linkers
		on(fatal, "fatal error", `fatal error: NAME(?:: No such file| file not found)`, header),
		on(fatal, " -l", `(?:cannot find|unable to find library) -l:?NAME`, library),
		on(fatal, "library not found", `library not found: NAME`, library),

		// Meson
		on(fatal, "ERROR: ", `ERROR: .* header NAME not (?:found|usable)`, header),
		on(fatal, "ERROR: ", `ERROR: .* library NAME not found`, library),
		on(fatal, "ERROR: ", `ERROR: Dependency (?:lookup for )?NAME (?:not found|with method|is required but not found)`, dependency),
		on(fatal, "ERROR: ", `ERROR: Program(?:\(s\))? \[?NAME.* not found`, command),

		// CMake
		on(probe, "-- Could NOT", `^-- Could NOT find NAME`, anything),
		on(fatal, "Could NOT", `^Could NOT find NAME`, anything),
		on(suspect, "provided by", `package configuration file provided by NAME`, cmake),
		on(fatal, "following files", `using the following files: NAME`, header),
		on(fatal, "following names", `using the following names: NAME`, either(library, command)),
		on(probe, "Looking for", `^-- Looking for \w+ in NAME - not found`, library),
		on(probe, "Looking for", `^-- Looking for (?:C\+\+ include |include file )?NAME - not found`, header),

		// pkg-config and pkgconf
		on(suspect, "Package ", `Package NAME(?: was|, required by .*,)? not found`, pkgConfig),
		on(suspect, "No package", `No package NAME found`, pkgConfig),

		// Autoconf
		on(probe, "checking ", `^checking for \S+ in -lNAME\.\.\. no$`, library),
		on(probe, "checking ", `^checking (?:for )?NAME(?: presence| usability)?\.\.\. no$`, probed),

		// Shells, make, env and Perl
		on(suspect, "not found", `: NAME: (?:[Cc]ommand )?not found$`, command),
		on(suspect, "No such file", `^(?:\S*make(?:\[\d+\])?|\S*env|xargs): NAME: No such file`, command),
		on(suspect, "bin/", `: (/[\w/]*bin/[\w+.-]+): (?:bad interpreter|No such file)`, command),
		on(suspect, "Can't exec", `Can't exec NAME: No such file`, command),
	}
})

func one(kind protocol.MissingKind, name string) []protocol.Missing {
	return []protocol.Missing{{Kind: kind, Name: name}}
}

func header(name string) []protocol.Missing    { return one(protocol.MissingHeader, name) }
func pkgConfig(name string) []protocol.Missing { return one(protocol.MissingPkgConfig, name) }
func cmake(name string) []protocol.Missing     { return one(protocol.MissingCMake, name) }

// command leaves out a relative path, which is the build's own.
func command(name string) []protocol.Missing {
	if strings.Contains(name, "/") && !strings.HasSuffix(path.Dir(name), "bin") || strings.HasPrefix(name, ".") {
		return nil
	}
	return one(protocol.MissingCommand, path.Base(name))
}

// library takes what follows -l, or a file's name.
func library(name string) []protocol.Missing {
	if ext := path.Ext(name); ext == ".so" || ext == ".a" {
		return one(protocol.MissingLibrary, strings.TrimSuffix(name, ext))
	}
	return one(protocol.MissingLibrary, "lib"+name)
}

// probed is for "checking for NAME", which does not say what that is.
func probed(name string) []protocol.Missing {
	if strings.HasPrefix(path.Ext(name), ".h") {
		return header(name)
	}
	return either(command, pkgConfig)(name)
}

func dependency(name string) []protocol.Missing { return either(pkgConfig, cmake)(name) }

// anything is for CMake's modules, whose names are those of a project.
func anything(name string) []protocol.Missing {
	lower := strings.ToLower(name)
	bare := strings.TrimPrefix(lower, "lib")
	return slices.Concat(cmake(name), pkgConfig(bare), pkgConfig("lib"+bare), library(bare), header(bare+".h"), command(lower))
}

func either(a, b func(string) []protocol.Missing) func(string) []protocol.Missing {
	return func(name string) []protocol.Missing { return slices.Concat(a(name), b(name)) }
}
