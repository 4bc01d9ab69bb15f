package distfiles

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func resolve(t *testing.T, srcURI string, c Config) ([]File, error) {
	t.Helper()
	sources, err := depspec.ParseSources(srcURI, eapi.Latest())
	must(t, err)
	if c.Manifest == nil {
		c.Manifest = func(string) (int64, map[string]string, bool) { return 1, describe("x").Hashes, true }
	}
	return Resolve(sources, c)
}

func TestResolve(t *testing.T) {
	const gentoo = "layout+http://gentoo/distfiles"
	for _, test := range []struct{ srcURI, restrict, want string }{
		{"http://a/x", "", "x: " + gentoo + " http://a/x"},
		{"http://a/v1 -> x http://a/y http://b/x http://b/x", "mirror", "x: http://a/v1 http://b/x; y: http://a/y"},
		{"http://a/x mirror://gnu/p/x", "", "x: " + gentoo + " http://g1/p/x ftp://g2/p/x http://a/x"},
		{"mirror://gnu/x http://a/x", "primaryuri", "x: http://a/x http://g1/x ftp://g2/x " + gentoo},
		{"mirror://unknown/x", "mirror", "x: mirror://unknown/x"},
		{"x", "", "x: " + gentoo},
		{"http://a/x", "fetch", "x (restricted):"},
		{"mirror://gnu/x", "fetch", "x (restricted): http://g1/x ftp://g2/x"},
		{"http://a/x fetch+http://b/x http://a/y", "fetch", "x: http://b/x; y (restricted):"},
		{"mirror+http://a/x", "fetch", "x: " + gentoo + " http://a/x"},
		{"fetch+http://a/x mirror+http://a/y", "mirror", "x: http://a/x; y: " + gentoo + " http://a/y"},
		{"/private/x layout+/private/://x", "mirror", "x:"},
	} {
		files, err := resolve(t, test.srcURI, Config{
			Restrict: strings.Fields(test.restrict), GentooMirrors: []string{"http://gentoo/"},
			Mirrors: map[string][]string{"gnu": {"http://g1/", "ftp://g2"}},
		})
		var got []string
		for _, file := range files {
			head := file.Name + map[bool]string{true: " (restricted)"}[file.Restricted] + ":"
			got = append(got, strings.Join(append([]string{head}, file.URIs...), " "))
		}
		if got := strings.Join(got, "; "); err != nil || got != test.want {
			t.Errorf("%s with RESTRICT=%q:\n got %s, %v\nwant %s", test.srcURI, test.restrict, got, err, test.want)
		}
	}
}

func TestOwnMirrorsOutlastRestrict(t *testing.T) {
	files, err := resolve(t, "http://a/x", Config{
		Restrict: []string{"fetch"}, GentooMirrors: []string{"http://gentoo", "/mnt/a", "file:///mnt/b"},
		Mirrors: map[string][]string{"local": {"http://lan"}},
	})
	must(t, err)
	if want := []string{"layout+/mnt/a", "layout+/mnt/b", "layout+http://lan/distfiles"}; !slices.Equal(files[0].URIs, want) {
		t.Errorf("got %v; want %v", files[0].URIs, want)
	}
}

func TestResolveNeedsAManifestEntry(t *testing.T) {
	for want, hashes := range map[string]map[string]string{
		"has no DIST line":                     nil,
		"no known checksum for x.tar":          {"WHIRLPOOL": "00"},
		"SHA512 of x.tar is not 128 hexadecim": {"SHA512": "../x"},
	} {
		_, err := resolve(t, "http://a/x.tar", Config{Manifest: func(string) (int64, map[string]string, bool) { return 1, hashes, hashes != nil }})
		wantError(t, err, nil, want)
	}
}

func TestLayoutPaths(t *testing.T) {
	// The BLAKE2B of "abc" starts with ba80a5 (RFC 7693).
	file := File{Name: "abc", Hashes: map[string]string{"MD5": "0123abcd"}}
	for text, want := range map[string]string{
		"": "abc",
		"[structure]\n0=filename-hash BLAKE2B 8\n":                                  "ba/abc",
		"# a comment\n[structure]\n1 = flat\n0 = filename-hash BLAKE2B 4:8":         "b/a8/abc abc",
		"[structure]\n0=novel A 8\n1=filename-hash BLAKE2B 7\n2=content-hash MD5 8": "01/0123abcd",
		"[structure]\n0=content-hash SHA512 8":                                      "abc",
		"[other]\n0=filename-hash BLAKE2B 8":                                        "abc",
	} {
		if got := strings.Join(parseLayout(text).paths(file), " "); got != want {
			t.Errorf("%q: got %s; want %s", text, got, want)
		}
	}
}

func TestAnyLayoutStaysInTheMirror(t *testing.T) {
	line := rapid.StringMatching(`[012]=(flat|filename-hash|content-hash|\.\.)( (BLAKE2B|MD5|\.\./))?( [-0-9:/.]{1,6})?`)
	rapid.Check(t, func(t *rapid.T) {
		text := "[structure]\n" + strings.Join(rapid.SliceOf(line).Draw(t, "lines"), "\n")
		paths := parseLayout(text).paths(describe("x"))
		if len(paths) == 0 || slices.ContainsFunc(paths, func(p string) bool { return p == "" || p[0] == '/' || strings.Contains(p, "..") }) {
			t.Fatalf("the paths are %q", paths)
		}
	})
}
