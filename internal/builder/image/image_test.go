package image

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// example is an image that testdata/SCRIPT.bash makes. testdata/NAME.want
// describes what Portage makes of it, as the conformance test confirms.
type example struct {
	name, script, eapi string
	Options
}

func examples() []example {
	return []example{
		{"strip", "binaries", "8", Options{
			NoStrip: []string{"/opt/"},
			Vars:    map[string]string{"PROVIDES_EXCLUDE": "/opt/* libplugin.so", "REQUIRES_EXCLUDE": "'libignored.so*'"},
		}},
		{"strip-mask", "binaries", "6", Options{Vars: map[string]string{"STRIP_MASK": "*.{ko,a} /usr/bin/set*"}}},
		{"splitdebug", "binaries", "8", Options{Features: []string{"splitdebug"}}},
		{"restrict-strip", "binaries", "8", Options{Restrict: []string{"strip"}}},
		{"docs", "docs", "8", Options{NoCompress: []string{"/usr/share/doc/case-1/examples"}}},
		{"docs-xz", "docs", "7", Options{
			Compress: []string{"usr/share/other/file"},
			Vars:     map[string]string{"PORTAGE_COMPRESS": "xz", "PKG_INSTALL_MASK": "*.la /usr/share/doc -/usr/share/doc/*/README*"},
		}},
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func testdata(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(testenv.Project("internal/builder/image/testdata", name))
	must(t, err)
	return string(data)
}

// install runs a script that fills D, and adds the defaults to o.
func install(t *testing.T, script, eapiName string, o Options) Options {
	t.Helper()
	var err error
	o.Dir = t.TempDir() + "/image"
	o.CPV, err = atom.ParseCPV("test/case-1")
	must(t, err)
	o.EAPI, err = eapi.Parse(eapiName)
	must(t, err)
	o.BuildUser.UID, o.BuildUser.GID = 250, 250
	o.Features = append(o.Features, "binpkg-docompress", "binpkg-dostrip", "fixlafiles")
	o.Compress = append(o.Compress, "/usr/share/doc", "/usr/share/info", "/usr/share/man")
	o.NoCompress, o.Strip = append(o.NoCompress, "/usr/share/doc/case-1/html"), []string{"/"}

	cmd := exec.CommandContext(t.Context(), "bash", "-ec", `umask 022; mkdir "$D"; `+script)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "D="+o.Dir)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return o
}

// describe lists an image and its linkage, without what depends on the compiler or the machine.
func describe(t *testing.T, dir string, metadata map[string][]byte) string {
	t.Helper()
	var lines []string
	tree := finisher{Options: Options{Dir: dir}, ctx: t.Context()}
	must(t, tree.each(anyType, func(entry file) error {
		lines = append(lines, describeFile(t, entry))
		return nil
	}))
	anyABI := regexp.MustCompile(`^[0-9A-Z_]+;|\b[a-z0-9]+_(32|64)\b`)
	for _, name := range []string{"NEEDED", "NEEDED.ELF.2", "PROVIDES", "REQUIRES"} {
		for _, line := range slices.Sorted(strings.Lines(string(metadata[name]))) {
			lines = append(lines, name+": "+anyABI.ReplaceAllString(strings.TrimSpace(line), "~"))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func describeFile(t *testing.T, entry file) string {
	t.Helper()
	if entry.isLink() {
		target, err := os.Readlink(entry.path)
		must(t, err)
		return entry.name + " -> " + target
	}
	line := fmt.Sprintf("%s %o %d:%d", entry.name, entry.stat().Mode&0o7777, entry.stat().Uid, entry.stat().Gid)
	if entry.IsDir() {
		return line + " dir"
	}
	if links := entry.stat().Nlink; links > 1 {
		line += fmt.Sprint(" links=", links)
	}
	data, err := os.ReadFile(entry.path)
	must(t, err)
	if path.Ext(entry.name) == ".la" {
		return fmt.Sprintf("%s %q", line, data)
	}
	for _, section := range []string{".symtab", ".comment", ".debug_info", ".gnu_debuglink"} {
		if bytes.Contains(data, []byte(section+"\x00")) {
			line += " " + section
		}
	}
	if parsed, err := elf.NewFile(bytes.NewReader(data)); err == nil && path.Ext(entry.name) != debugSuffix {
		runPath, _ := parsed.DynString(elf.DT_RUNPATH)
		oldRunPath, _ := parsed.DynString(elf.DT_RPATH)
		line += fmt.Sprint(" runpath=", append(runPath, oldRunPath...))
	}
	return line
}

func wantDescription(t *testing.T, got, want string) {
	t.Helper()
	for sign, pair := range map[string][2]string{"extra": {got, want}, "missing": {want, got}} {
		for line := range strings.Lines(pair[0]) {
			if !strings.Contains("\n"+pair[1], "\n"+line) {
				t.Errorf("%s: %s", sign, strings.TrimSpace(line))
			}
		}
	}
}

func finish(t *testing.T, o Options) *Report {
	t.Helper()
	report, err := Finish(t.Context(), o)
	must(t, err)
	return report
}

func TestExamples(t *testing.T) {
	for _, e := range examples() {
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			o := install(t, testdata(t, e.script+".bash"), e.eapi, e.Options)
			wantDescription(t, describe(t, o.Dir, finish(t, o).Metadata), testdata(t, e.name+".want"))
		})
	}
}

func TestSizeCountsEachFileOnce(t *testing.T) {
	o := install(t, `cd "$D"; printf 12345 >a; ln a b; printf 12 >c; ln -s c d`, "8", Options{})
	if got := finish(t, o).Metadata; len(got) != 1 || string(got["SIZE"]) != "7\n" {
		t.Errorf("got %q", got)
	}
}

func TestLinksIntoTheImage(t *testing.T) {
	for name, want := range map[string]string{"8": "/in -> /usr/x\n/near -> ${D}2/x\n/top -> /\n", "9": "/in -> ${D}//usr/x\n/near -> ${D}2/x\n/top -> ${D}\n"} {
		o := install(t, `cd "$D"; ln -s "$D//usr/x" in; ln -s "${D}2/x" near; ln -s "$D" top`, name, Options{})
		wantDescription(t, describe(t, o.Dir, finish(t, o).Metadata), strings.ReplaceAll(want, "${D}", o.Dir))
	}
}

func TestNoDocFeatures(t *testing.T) {
	const script = `cd "$D"; mkdir -p usr/share/{man,doc,info}; touch usr/share/{man,doc,info}/x`
	for features, want := range map[string]string{
		"noman nodoc":        "/usr 755 0:0 dir\n/usr/share 755 0:0 dir\n/usr/share/info 755 0:0 dir\n/usr/share/info/x 644 0:0\n",
		"noman nodoc noinfo": "/usr 755 0:0 dir\n",
	} {
		o := install(t, script, "8", Options{Features: strings.Fields(features)})
		wantDescription(t, describe(t, o.Dir, finish(t, o).Metadata), want)
	}
}

func TestHarmfulImagesAreRefused(t *testing.T) {
	for script, want := range map[string]string{
		`mkdir -p "$D/$D"`:                        "${D} in it twice",
		`mkfifo pipe`:                             "/pipe: a package may hold no device",
		`touch su; chmod 4777 su`:                 "/su: it is set-ID",
		`touch lib64/libz.a`:                      "/lib64/libz.a: static libraries",
		`touch lib64/libz.so usr/lib64/libz.a`:    "gen_usr_ldscript",
		`echo "libdir='$D/usr'" >usr/lib64/x.la`:  "x.la: it names the image directory",
		`mv "$D" "$D.real"; ln -s "$D.real" "$D"`: "no longer a directory",
	} {
		_, err := Finish(t.Context(), install(t, `cd "$D"; mkdir -p lib64 usr/lib64; `+script, "8", Options{}))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want %q", script, err, want)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for name, value := range map[string]string{
		"PORTAGE_COMPRESS": "true", "PORTAGE_DOCOMPRESS_SIZE_LIMIT": "1K", "PORTAGE_COMPRESS_EXCLUDE_SUFFIXES": "(",
		"PROVIDES_EXCLUDE": "'open", "STRIP_MASK": "$(true)",
	} {
		_, err := Finish(t.Context(), install(t, "", "6", Options{Vars: map[string]string{name: value}}))
		if err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s=%s: got %v", name, value, err)
		}
	}
}

func TestLinksOutOfTheImageAreNotFollowed(t *testing.T) {
	outside := install(t, `cd "$D"; mkdir info man; seq 500 | tee info/dir >man/a.1`, "8", Options{}).Dir
	before := describe(t, outside, nil)
	finish(t, install(t, `cd "$D"; mkdir usr; ln -s '`+outside+`' usr/share`, "8", Options{Features: []string{"noman"}}))
	wantDescription(t, describe(t, outside, nil), before)
}

func TestFailureToStripLeavesTheFile(t *testing.T) {
	var log strings.Builder
	o := install(t, testdata(t, "binaries.bash"), "8", Options{Vars: map[string]string{"CHOST": "other-linux-gnu"}, Log: &log})
	tools := t.TempDir()
	must(t, os.Symlink("/bin/false", tools+"/other-linux-gnu-strip"))
	t.Setenv("PATH", tools+":"+os.Getenv("PATH"))
	wantDescription(t, describe(t, o.Dir, finish(t, o).Metadata), testdata(t, "restrict-strip.want"))
	if !strings.Contains(log.String(), "/usr/bin/tool is not stripped: other-linux-gnu-strip failed") {
		t.Errorf("the log is\n%s", &log)
	}
	if left, _ := fs.Glob(os.DirFS(o.Dir), "usr/*/.finish*"); left != nil {
		t.Errorf("left %v", left)
	}
}
