// Package profile reads profiles (PMS 5) and the package.* files of
// /etc/portage, and finds the lines in them that apply to an ebuild.
package profile

import (
	"path/filepath"
	"slices"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/repo"
)

// Node is one folder of a profile, without its parents. Its make.defaults is
// left to the caller, since that expands the variables of the nodes before it.
type Node struct {
	Dir                    string
	Use, UseMask, UseForce FlagRules
	Mask, Unmask           List
	// Keywords changes ebuilds' KEYWORDS; AcceptKeywords, which are accepted.
	Keywords, AcceptKeywords *Table
	Packages                 List
	// HasProfileSet says whether the lines of Packages without a star are a set.
	HasProfileSet bool
	Provided      []conffile.Line
	// License is package.license, and GlobalLicense its line for */*.
	License       *Table
	GlobalLicense []string

	hasBashrc bool
	bashrcs   *Table
}

// Bashrcs lists the node's files that an ebuild sources, in order.
func (n *Node) Bashrcs(s Subject) (files []string) {
	if n.hasBashrc {
		files = append(files, filepath.Join(n.Dir, "profile.bashrc"))
	}
	for _, name := range n.bashrcs.Words(s) {
		files = append(files, filepath.Join(n.Dir, "bashrc", name))
	}
	return files
}

// ReadRepository reads the files directly in a repository's profiles/, which
// apply to its ebuilds whatever the profile.
func ReadRepository(r *repo.Repository, warn conffile.Warn) (*Node, error) {
	return readNode(r.ProfilePath(""), r.Layout().EAPI, r.Layout(), warn)
}

// readNode reads a folder. Only the user's profile can have a nil EAPI, which allows everything.
func readNode(dir string, e *eapi.EAPI, layout repo.Layout, warn conffile.Warn) (*Node, error) {
	r := newReader(dir, syntax{eapi: e, repoDeps: slices.Contains(layout.Formats, repo.ProfileRepoDeps)}, warn)
	r.hideUnavailable(layout)
	n := &Node{
		Dir:            dir,
		Mask:           r.list("package.mask", "-"),
		Unmask:         r.list("package.unmask", "-"),
		Keywords:       r.table(verbatim, "package.keywords"),
		AcceptKeywords: r.table(verbatim, "package.accept_keywords"),
		Packages:       r.list("packages", "-*"),
		HasProfileSet:  slices.Contains(layout.Formats, repo.ProfileSet),
		Provided:       r.lines("package.provided"),
		hasBashrc:      r.present["profile.bashrc"],
	}
	r.syntax.wildcards = e == nil
	n.Use, n.UseMask, n.UseForce = r.flagRules(""), r.flagRules(".mask"), r.flagRules(".force")
	r.syntax.wildcards = true
	n.bashrcs, n.License = r.table(verbatim, "package.bashrc"), r.table(verbatim, "package.license")
	n.GlobalLicense = n.License.takeGlobal()
	return n, r.err
}

func (r *reader) hideUnavailable(layout repo.Layout) {
	r.require(eapi.PackageProvided, "package.provided")
	r.require(eapi.UseStable, "use.stable", "package.use.stable")
	r.require(eapi.StableUseMask, "use.stable.mask", "use.stable.force", "package.use.stable.mask", "package.use.stable.force")
	if r.syntax.eapi != nil && !layout.HasUnmask(r.syntax.eapi) {
		r.ignore("package.unmask", "it needs profile-formats = portage-2 in layout.conf")
	}
	needs := func(file string, format repo.Format) {
		if !slices.Contains(layout.Formats, format) {
			r.ignore(file, "it needs profile-formats = "+string(format)+" in layout.conf")
		}
	}
	needs("package.bashrc", repo.ProfileBashrcs)
	needs("package.license", repo.ProfileLicense)
	r.ignore("virtuals", "old-style virtuals are not supported")
	r.ignore("soname.provided", "dependencies are not resolved by soname")
}
