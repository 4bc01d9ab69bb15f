package job

import "github.com/rookery-farm/rookery/internal/resolver"

// addBuildFlags gives a cross build the build root's flags, for the programs that
// it compiles in order to run them. What the target sets itself stays.
func (p *Plan) addBuildFlags(env map[string]string) {
	for _, name := range []string{"CFLAGS", "CPPFLAGS", "CXXFLAGS", "FCFLAGS", "FFLAGS", "LDFLAGS"} {
		if _, set := env["BUILD_"+name]; !set {
			env["BUILD_"+name] = p.systems[resolver.Build].Setting(name)
		}
	}
}
