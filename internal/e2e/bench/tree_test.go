package bench_test

import (
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// everything needs each package of a generated tree to run.
const everything = "bench/all"

const oneFile = `src_install() {
	insinto /usr/share/bench
	newins - "${PN}" <<<"${PF}"
}`

// newTree starts a repository that has no master, at "tree".
func newTree(s *site.Site) {
	s.Write("tree/metadata/layout.conf", "masters =\nthin-manifests = true\n")
	s.Write("tree/profiles/repo_name", "bench\n")
	s.Write("tree/profiles/categories", "bench\n")
	s.Write("tree/profiles/arch.list", "amd64\n")
	s.Write("tree/profiles/default/eapi", "5\n")
	s.Write("tree/profiles/default/make.defaults", "ARCH=amd64\nACCEPT_KEYWORDS=amd64\nCHOST=x86_64-pc-linux-gnu\n")
}

func addEbuild(s *site.Site, name, body string) {
	s.Write(fmt.Sprintf("tree/bench/%s/%[1]s-1.ebuild", name), "EAPI=8\nDESCRIPTION=Generated\nSLOT=0\nKEYWORDS=amd64\nS=${WORKDIR}\n"+body+"\n")
}

// firstPackages names so many of a generated tree.
func firstPackages(count int) string {
	var names strings.Builder
	for i := range count {
		fmt.Fprintf(&names, "bench/p%d ", i)
	}
	return names.String()
}

// newLayers makes a tree of one-file packages in layers of ten, each built on
// two of the layer before.
func newLayers(s *site.Site, count int) {
	newTree(s)
	for i := range count {
		needs := ""
		if before := i - i%10 - 10; before >= 0 {
			needs = fmt.Sprintf("bench/p%d bench/p%d", i-10, before+(i+3)%10)
		}
		addEbuild(s, fmt.Sprint("p", i), fmt.Sprintf("DEPEND=%q\n%s", needs, oneFile))
	}
	addEbuild(s, "all", fmt.Sprintf("RDEPEND=%q\n%s", firstPackages(count), oneFile))
}

// writeCache gives the tree the md5-cache that a synced one has.
func writeCache(s *site.Site) site.Usage {
	remove(s, "tree/metadata/md5-cache")
	_, usage := timed(s, "metadata", "--repo", s.Path("tree"), "--out", s.Path("tree/metadata/md5-cache"), "--jobs", fmt.Sprint(*jobs))
	return usage
}

// onGenerated is a command line for the site's own tree.
func onGenerated(s *site.Site, command string, args ...string) []string {
	return append([]string{
		command, "--repo", s.Path("tree"), "--config-root", s.Path("config"), "--profile", "default", "--base", s.Base,
		"--store", s.Store, "--state-dir", s.Path("state"), "--jobs", fmt.Sprint(*jobs), "--json",
	}, args...)
}
