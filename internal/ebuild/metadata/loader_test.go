package metadata_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

const ebuildPath = "cat/pkg/pkg-1.2-r3.ebuild"

// files maps a path in a repository to its text.
type files map[string]string

func (f files) writeTo(t *testing.T, dir string) string {
	t.Helper()
	for name, text := range f {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func (f files) tree(t *testing.T) tree {
	t.Helper()
	return tree{f.writeTo(t, t.TempDir())}
}

func load(t *testing.T, repo tree, options metadata.Options) (*metadata.Metadata, error) {
	t.Helper()
	return newLoader(t, options).Load(t.Context(), repo.ebuilds(t)[0])
}

type values = map[metadata.Key]string

func TestEvaluatorAndBashFollowTheSpecification(t *testing.T) {
	master := files{
		"eclass/inner.eclass": `IUSE="in"; DEPEND="a/inner"; RESTRICT="test"; declare GONE=1
			inner_src_configure() { :; }; EXPORT_FUNCTIONS src_configure`,
		"eclass/outer.eclass": "die 'the overlay has its own'",
	}.tree(t)
	outer := `IUSE="out"; inherit inner; IUSE+=" ${ECLASS}"; BDEPEND="a/tool"; SLOT=9
		EXPORT_FUNCTIONS pkg_pretend; outer_pkg_pretend() { :; }`
	body := `
		IUSE="own"; inherit outer
		DESCRIPTION="${CATEGORY}  ${P} ${PR}
			caf` + "\xe9" + `${GONE}"
		DEPEND="a/own"; IDEPEND="a/i"; RESTRICT="mirror"; SLOT=0; src_install() { :; }`
	common := values{
		metadata.Description: "cat pkg-1.2 r3 caf\ufffd", metadata.Slot: "0", metadata.Inherit: "outer",
		metadata.IUSE: "own in out outer", metadata.Depend: "a/own a/inner", metadata.Restrict: "mirror",
	}
	for line, want := range map[string]values{
		"":       {metadata.EAPI: "0", metadata.Rdepend: "a/own", metadata.DefinedPhases: "install"},
		"EAPI=2": {metadata.EAPI: "2", metadata.Rdepend: "a/own", metadata.DefinedPhases: "configure install"},
		"# a comment\n\n EAPI='7' # why": {
			metadata.EAPI: "7", metadata.Bdepend: "a/tool", metadata.DefinedPhases: "configure install pretend",
		},
		`EAPI="9"`: {
			metadata.EAPI: "9", metadata.Bdepend: "a/tool", metadata.Idepend: "a/i", metadata.Restrict: "mirror test",
			metadata.DefinedPhases: "configure install pretend",
		},
	} {
		repo := append(files{ebuildPath: line + body, "eclass/outer.eclass": outer}.tree(t), master...)
		expected := &metadata.Metadata{Values: maps.Clone(common), Eclasses: []string{"inner", "outer"}}
		maps.Copy(expected.Values, want)
		for _, options := range []metadata.Options{{Bash: "/no/bash/is/needed"}, {BashOnly: true}} {
			if got, err := load(t, repo, options); err != nil || !reflect.DeepEqual(got, expected) {
				t.Errorf("%q, %+v:\n got %v, %v\nwant %v", line, options, got, err, expected)
			}
		}
	}
}

func TestErrorsNameFileLineAndCause(t *testing.T) {
	secret := filepath.Join(files{"secret": "TOKEN=hunter2\n"}.writeTo(t, t.TempDir()), "secret")
	for _, c := range []struct{ name, ebuild, want string }{
		{"CRLF", "# c\r\nEAPI=8\r\n", ".ebuild:1: the file has CRLF"},
		{"later CRLF", "EAPI=8\nSLOT=0\r\n", ".ebuild:2: the file has CRLF"},
		{"blank CRLF", "EAPI=8\nSLOT=0\n\r\n", ".ebuild:3: the file has CRLF"},
		{"BOM", "\ufeffEAPI=8\n", ".ebuild:1: the file starts with a byte-order mark"},
		{"UTF-16", "\xff\xfeE\x00", ".ebuild:1: the file is UTF-16"},
		{"eclass with CRLF", "EAPI=8\ninherit dos", "dos.eclass:1: the file has CRLF"},
		{"die", "EAPI=8\n\ndie 'no good'", ".ebuild:3: no good"},
		{"die in a subshell", "EAPI=8\nx=$(die deep)\nSLOT=0", ".ebuild:2: deep"},
		{"die in an eclass", "EAPI=8\ninherit dies", "dies.eclass:2: unsupported"},
		{"missing eclass", "EAPI=8\ninherit none", ".ebuild:2: inherit: none.eclass"},
		{"syntax", "EAPI=8\nsrc_test() {\n}\n", ".ebuild:3: syntax error"},
		{"late EAPI", "SLOT=0\nEAPI=8", "EAPI is 8"},
		{"exit", "EAPI=8\nexit 0", "calls exit"},
		{"program", "EAPI=8\nx=$(uname)\nSLOT=0", ".ebuild:2: uname"},
		{"program by path", "EAPI=8\nx=$(/bin/uname)\nSLOT=0", `.ebuild:2: stopped at global scope: it tried to run "/bin/uname"`},
		{"write", "EAPI=8\n\necho x >" + secret + "\nSLOT=0", ".ebuild:3: stopped at global scope: it tried to write"},
		{"forks", "EAPI=8\nf() { x=$(f); }; f", ".ebuild:2: stopped at global scope: it tried to have more than 32 processes"},
		{"secret", "EAPI=8\nsource " + secret, "it tried to read"},
		{"hidden file", "EAPI=8\nsource ${EBUILD%/*/*/*}/.git/config", "it tried to read"},
		{"secret as an eclass", "EAPI=8\ninherit link\nDESCRIPTION=${TOKEN}", "link.eclass: it is a link to"},
	} {
		t.Run(c.name, func(t *testing.T) {
			repo := files{
				ebuildPath: c.ebuild, ".git/config": "TOKEN=hunter2",
				"eclass/dos.eclass": "A=1\r\n", "eclass/dies.eclass": "\ndie unsupported",
			}.tree(t)
			if err := os.Symlink(secret, filepath.Join(repo.Dir(), "eclass/link.eclass")); err != nil {
				t.Fatal(err)
			}
			_, err := load(t, repo, metadata.Options{})
			if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), ebuildPath) ||
				strings.Contains(err.Error(), "__sandbox") {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestEndlessLoopIsStopped(t *testing.T) {
	_, err := load(t, files{ebuildPath: "EAPI=8\nwhile :; do :; done"}.tree(t), metadata.Options{Timeout: 200 * time.Millisecond})
	if err == nil || !strings.Contains(err.Error(), "did not finish within 200ms") {
		t.Errorf("got %v", err)
	}
}

func TestUnknownEAPIIsNeverSourced(t *testing.T) {
	_, err := load(t, files{ebuildPath: "#\nEAPI=10\ndie"}.tree(t), metadata.Options{Bash: "/no/bash"})
	if unknown, ok := errors.AsType[*eapi.UnknownError](err); !ok || unknown.Name != "10" || !strings.Contains(err.Error(), ".ebuild:2: ") {
		t.Errorf("got %v", err)
	}
}

func TestBashReadsTheEbuildsOwnFiles(t *testing.T) {
	repo := files{ebuildPath: "EAPI=8\nsource \"${EBUILD%/*}/slot.sh\"", "cat/pkg/slot.sh": "SLOT=7"}.tree(t)
	if got, err := load(t, repo, metadata.Options{}); err != nil || got.Values[metadata.Slot] != "7" {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := load(t, repo, metadata.Options{Bash: "/no/bash"}); err == nil || !strings.Contains(err.Error(), "it needs bash") {
		t.Errorf("without bash: got %v", err)
	}
}
