package profile

import "github.com/rookery-farm/rookery/internal/ebuild/conffile"

// User holds the package.* files of /etc/portage.
type User struct {
	Use, AcceptKeywords, License, Properties, AcceptRestrict, Env *Table
	Mask, Unmask                                                  List
	// Global holds the lines for */*, by the variable of make.conf that they add to.
	Global map[string][]string
	// GlobalEnv names the files of env/ that apply to */*.
	GlobalEnv []string
}

// ReadUser reads the package.* files in dir.
func ReadUser(dir string, warn conffile.Warn) (*User, error) {
	r := newReader(dir, syntax{wildcards: true}, warn)
	u := &User{
		Use:            r.table(r.userFlags, "package.use"),
		AcceptKeywords: r.table(verbatim, "package.keywords", "package.accept_keywords"),
		License:        r.table(verbatim, "package.license"),
		Properties:     r.table(verbatim, "package.properties"),
		AcceptRestrict: r.table(verbatim, "package.accept_restrict"),
		Env:            r.table(verbatim, "package.env"),
		Mask:           r.list("package.mask", "-"),
		Unmask:         r.list("package.unmask", "-"),
	}
	u.GlobalEnv = u.Env.takeGlobal()
	u.Global = map[string][]string{
		"USE":               u.Use.takeGlobal(),
		"ACCEPT_LICENSE":    u.License.takeGlobal(),
		"ACCEPT_PROPERTIES": u.Properties.takeGlobal(),
		"ACCEPT_RESTRICT":   u.AcceptRestrict.takeGlobal(),
	}
	return u, r.err
}
