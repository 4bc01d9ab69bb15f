// Package starter writes a first rookery.yaml, from a machine's Portage
// configuration and the settings that a user has given.
package starter

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
)

// Setting is the value of one key.
type Setting struct {
	Values []string
	// List says that the key takes several values.
	List bool
	// About is the comment for a key that the outline lacks.
	About string
}

// Draft is a file that is yet to be written.
type Draft struct {
	Settings map[string]Setting
	// Inherited holds what is so without being set, to be shown in comments.
	Inherited map[string]Setting
	// Lost lists packages of the world file that no repository has.
	Lost []string
}

// entry is a key that every file shows. Without a value it is a comment, with the example.
type entry struct {
	key, about string
	example    Setting
}

func one(value string) Setting      { return Setting{Values: []string{value}} }
func list(values ...string) Setting { return Setting{Values: values, List: true} }

const header = `# Settings of rookery. Each key is a flag of the same name, and relative paths start
# at this file. Next: rookery doctor, rookery plan, rookery build.
`

var outline = []entry{
	{"config-root", "The folder that holds etc/portage. It is read anew for each run.", one("/")},
	{"repo", "Ebuild repositories, masters first: folders, or GIT-URL#BRANCH.\nWithout this key, those of repos.conf.", list("/var/db/repos/gentoo")},
	{"profile", "Without this key, that of make.profile.", one("default/linux/amd64/23.0")},
	{"base", "The root that builds start from: a stage3 (a file or a URL), an OCI image or a\ndirectory. It should suit the profile. A URL is downloaded once; --update-base looks again.", one("stage3.tar.xz")},
	{"packages", "What plan, build and night take when no package is named. \"@world\" would follow\nthe world file as it changes, and adds \"@system\".", list("app-editors/vim")},
	{"distdir", "Folders that may have the sources already. They are only read.", list("/var/cache/distfiles")},
	{"store", "Where packages go: a folder, or s3://BUCKET. Clients read STORE/binhost/TARGET.\nWithout this key, store/ in the state directory.", one("/srv/rookery")},
	{"state-dir", "Caches, build directories and the signing key. Not on overlayfs or NFS.", one("/var/lib/rookery")},
	{"target", "The name of the binhost.", one("default")},
	{"jobs", "Packages to build at once. Without this key, a quarter of the processors, and at least 2.", one("4")},
	{"schedule", "When `rookery coordinator` rebuilds what has changed, as in a crontab, in UTC.", one("0 2 * * *")},
}

// Text is the file.
func (d Draft) Text() string {
	var out strings.Builder
	out.WriteString(header)
	entries := slices.Clone(outline)
	for _, key := range slices.Sorted(maps.Keys(d.Settings)) {
		if !slices.ContainsFunc(outline, func(e entry) bool { return e.key == key }) {
			entries = append(entries, entry{key: key, about: d.Settings[key].About})
		}
	}
	for _, e := range entries {
		out.WriteString("\n" + comment(e.about))
		if setting, set := d.Settings[e.key]; set {
			out.WriteString(setting.lines(e.key))
		} else if inherited, ok := d.Inherited[e.key]; ok {
			out.WriteString(comment(inherited.lines(e.key)))
		} else {
			out.WriteString(comment(e.example.lines(e.key)))
		}
		if e.key == "packages" && len(d.Lost) > 0 {
			out.WriteString(comment("The world file also has these, which no repository has:\n  - " + strings.Join(d.Lost, "\n  - ")))
		}
	}
	return out.String()
}

func comment(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		out.WriteString("# " + strings.TrimSuffix(line, "\n") + "\n")
	}
	return out.String()
}

func (s Setting) lines(key string) string {
	if !s.List {
		return fmt.Sprintf("%s: %s\n", key, scalar(s.Values[0]))
	}
	var out strings.Builder
	out.WriteString(key + ":\n")
	for _, value := range s.Values {
		out.WriteString("  - " + scalar(value) + "\n")
	}
	return out.String()
}

var plainScalar = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w./]([\w./:@+-]*[\w/+])?$`) })

// scalar quotes a value unless it reads back the same without.
func scalar(value string) string {
	if plainScalar().MatchString(value) && !strings.EqualFold(value, "null") {
		return value
	}
	quoted, _ := yaml.Marshal(&yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: value}) // a string cannot fail
	return strings.TrimSuffix(string(quoted), "\n")
}
