package rules_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/bashsyntax"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/migrate/rules"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func TestMain(m *testing.M) { et.Seeded(m) }

var tree = et.Files{
	"a/pkg/files/git.patch":       "--- a/src/x.c\n+++ b/src/x.c\n",
	"a/pkg/files/pkg-1.2.patch":   "--- pkg-1.1.orig/src/x.c\t2010\n+++ pkg-1.1/src/x.c\t2010\n",
	"a/pkg/files/bare.patch":      "--- x.c.orig\n+++ x.c\n",
	"a/pkg/files/ambiguous.patch": "--- src/x.c.orig\n+++ src/x.c\n",

	"eclass/old.eclass":      "case ${EAPI:-0} in\n[0-7]) ;;\n*) die no ;;\nesac\n",
	"eclass/wrapper.eclass":  "if [[ -z ${_WRAPPER_ECLASS} ]]; then\ninherit old\nfi\n",
	"eclass/outgrows.eclass": "[[ ${EAPI} == [67] ]] && inherit old\n[[ ${FOO} ]] || die unset\n",
	"eclass/multilib.eclass": "get_libdir() { :; }\nget_libname() { :; }\n",
	"eclass/prepares.eclass": "prepares_src_prepare() { _inner; }\n_inner() { default; }\n",
	"eclass/fetches.eclass":  "PROPERTIES=live\n",
}

type repository string

func (r repository) Dir() string { return string(r) }

func (r repository) EclassPath(name string) (string, bool) {
	return filepath.Join(string(r), "eclass", name+".eclass"), tree["eclass/"+name+".eclass"] != ""
}

// apply runs the rules on a body. A line of it such as IUSE="x" is also its metadata.
func apply(t *testing.T, dir, move, body string) *rules.Result {
	t.Helper()
	from, errFrom := eapi.Parse(move[:1])
	to, errTo := eapi.Parse(move[2:])
	cpv, err := atom.ParseCPV("a/pkg-1.2")
	if errFrom != nil || errTo != nil || err != nil {
		t.Fatal(errFrom, errTo, err)
	}
	values := map[metadata.Key]string{}
	for line := range strings.Lines(body) {
		if key, value, ok := strings.Cut(strings.TrimSpace(line), `="`); ok {
			values[metadata.Key(key)] = strings.TrimSuffix(value, `"`)
		}
	}
	result, err := rules.Apply(rules.Subject{
		CPV: cpv, Path: filepath.Join(dir, "a/pkg/pkg-1.2.ebuild"), Source: []byte("EAPI=" + move[:1] + "\n" + body),
		From: from, To: to, Values: values, Library: rules.NewLibrary(repository(dir)),
	})
	et.Check(t, err)
	return result
}

const (
	quiet  = "" // the rule does not fire
	manual = "manual"
	advice = "advice"
)

// cases gives what a rule makes of a body: an action, or the text that it becomes.
var cases = []struct {
	rule             rules.Name
	move, body, want string
}{
	{"src-configure", "1>2", "src_compile() { econf; }", manual},
	{"src-configure", "1>2", "src_install() { :; }", quiet},
	{"default-install", "3>4", `SRC_URI="a.tar"`, manual},
	{"default-install", "3>4", "SRC_URI=\"a.tar\"\nsrc_install() { :; }", quiet},
	{"workdir-fallback", "3>4", "src_install() { :; }", manual},
	{"workdir-fallback", "3>4", "S=${WORKDIR}\nsrc_install() { :; }", quiet},
	{"rdepend-default", "3>4", "DEPEND=\"a/b\" # why\nx=1", "DEPEND=\"a/b\" # why\nRDEPEND=\"${DEPEND}\"\nx=1"},
	{"rdepend-default", "3>4", "DEPEND=\"a/b\"\nRDEPEND=", quiet},
	{"dohard", "3>4", "f() { dohard a b; }", manual},
	{"dohard", "4>5", "f() { dohard a b; }", quiet},
	{"dosed", "0>8", "f() { dosed s/a/b/ c; }", manual},
	{"dosed", "0>8", "dosed() { :; }; f() { dosed; }", quiet},
	{"aa-kv", "3>4", "f() { echo ${KV}; }", manual},
	{"aa-kv", "3>4", "f() { local KV=1; echo ${KV}; }", quiet},

	{"bash-version", "5>6", "[[ ${BASH_VERSINFO[0]} == 3 ]]", advice},
	{"bash-version", "6>7", "[[ ${BASH_VERSINFO[0]} == 3 ]]", quiet},
	{"global-glob", "5>6", "X=$(f python2*)", "X=$(f 'python2*')"},
	{"global-glob", "5>6", "DOCS=( README* )", manual},
	{"global-glob", "5>6", "X=a*; [[ a == b* ]]; f() { rm *; }; g 'c*'; [ a ]", quiet},
	{"locale", "5>6", "export LC_COLLATE=C", advice},
	{"locale", "5>6", "export LC_ALL=en_US.UTF-8", quiet},
	{"epatch", "5>6", `f() { epatch "${FILESDIR}"/{git.patch,x}; }`, manual},
	{"epatch", "5>6", `f() { epatch "${FILESDIR}"/git.patch "${FILESDIR}/${P}.patch"; }`, `f() { eapply "${FILESDIR}"/git.patch "${FILESDIR}/${P}.patch"; }`},
	{"epatch", "6>7", `f() { use a && epatch "${FILESDIR}"/bare.patch; }`, `f() { use a && eapply -p0 "${FILESDIR}"/bare.patch; }`},
	{"epatch", "5>6", `f() { epatch "${FILESDIR}"/ambiguous.patch; }`, manual},
	{"epatch", "5>6", `f() { epatch "${FILESDIR}"/*.patch; }`, manual},
	{"epatch", "5>6", `f() { EPATCH_OPTS=-l epatch "${FILESDIR}"/git.patch; }`, manual},
	{"epatch", "5>6", "# epatch\nf() { echo 'epatch a'; }", quiet},
	{"eapply-user", "5>6", "src_prepare() {\n\tsed -i s/a/b/ c\n}", "src_prepare() {\n\tsed -i s/a/b/ c\n\teapply_user\n}"},
	{"eapply-user", "5>6", "src_prepare() {\n\ta\n\teautoreconf\n}", "src_prepare() {\n\ta\n\teapply_user\n\teautoreconf\n}"},
	{"eapply-user", "5>6", "src_prepare() { use a || return; b; }", "src_prepare() { eapply_user; use a || return; b; }"},
	{"eapply-user", "5>6", "src_prepare() { a; }", "src_prepare() { a; eapply_user; }"},
	{"eapply-user", "5>6", "src_prepare() { epatch_user; }", "src_prepare() { eapply_user; }"},
	{"eapply-user", "5>6", "src_prepare() { epatch_user && eautoreconf; }", manual},
	{"eapply-user", "5>6", "inherit prepares\nsrc_prepare() { prepares_src_prepare; }", quiet},
	{"patches-variable", "5>6", `PATCHES=( "${FILESDIR}"/git.patch )`, manual},
	{"patches-variable", "5>6", "PATCHES=( \"${FILESDIR}\"/git.patch )\nsrc_prepare() { epatch \"${PATCHES[@]}\"; }", quiet},
	{"default-prepare", "5>6", "src_prepare() { epatch a; }", advice},
	{"default-prepare", "5>6", "src_prepare() { epatch a; rm b; }", quiet},
	{"einstalldocs", "5>6", `f() { dodoc "${DOCS[@]}"; }`, advice},
	{"einstalldocs", "5>6", "f() { dodoc README; }", quiet},
	{"econf-options", "5>6", `f() { econf --docdir="${EPREFIX}"/usr/share/doc/${PF}; }`, advice},
	{"econf-options", "5>6", "f() { econf --docdir=/opt --disable-static; }", quiet},
	{"nonfatal-die", "5>6", "g() { a || die; }; f() { nonfatal g; }", advice},
	{"nonfatal-die", "5>6", "g() { a || die; }; f() { g; }", quiet},
	{"unpack-hack", "5>6", `f() { tar xf "${DISTDIR}"/a.txz; }`, advice},
	{"unpack-hack", "5>6", "f() { tar cf a b; }", quiet},
	{"einstall", "5>6", "f() { nonfatal einstall; }", manual},
	{"einstall", "5>6", "f() { emake einstall; }", quiet},
	{"dohtml", "5>6", "f() { dohtml a; }", advice},
	{"dohtml", "5>7", "f() { dohtml a; }", manual},
	{"dohtml", "4>5", "f() { dohtml a; }", quiet},
	{"global-helper", "5>6", "use a && SLOT=1", manual},
	{"global-helper", "5>6", "f() { use a; }", quiet},
	{"banned-eclass", "5>6", "inherit base", manual},
	{"banned-eclass", "4>5", "inherit base", quiet},
	{"absorbed-eclass", "5>6", "\ninherit eutils multilib\n\nf() { in_iuse a; get_libdir; }", "\nf() { in_iuse a; get_libdir; }"},
	{"absorbed-eclass", "5>6", "inherit multilib prepares eutils", "inherit prepares"},
	{"absorbed-eclass", "5>7", "inherit eutils\nf() { doicon a; }", manual},
	{"absorbed-eclass", "5>6", "inherit multilib\nf() { get_libname; }", quiet},

	{"trailing-slash", "6>7", `f() { rm "${D}"usr "${ED}etc" $D* ${D}$(get_libdir) "${a#${D}}"; }`, `f() { rm "${D}/"usr "${ED}/etc" $D/* ${D}/$(get_libdir) "${a#${D}/}"; }`},
	{"trailing-slash", "6>7", `f() { local to=${D} sub=usr; cd ${to}${sub}; }`, `f() { local to=${D} sub=usr; cd ${to}/${sub}; }`},
	{"trailing-slash", "6>7", `f() { [[ ${ROOT} == / ]]; }`, `f() { [[ ${ROOT:-/} == / ]]; }`},
	{"trailing-slash", "6>7", `f() { rm "${D}${1}"; }`, manual},
	{"trailing-slash", "6>7", `f() { sed -i "s:${D}:/:" a; }`, manual},
	{"trailing-slash", "6>7", `f() { emake DESTDIR="${D}" a "${D}"/usr ${D%/}/b '${D}c' "${D}${EPREFIX}/d" "in ${D}."; }`, quiet},
	{"bdepend", "6>7", `DEPEND="a/tool"`, advice},
	{"bdepend", "6>7", "DEPEND=\"a/lib\"\nRDEPEND=\"a/lib\"", quiet},
	{"empty-group", "6>7", `REQUIRED_USE="|| ( a? ( b ) c? ( d ) )"`, manual},
	{"empty-group", "6>7", `REQUIRED_USE="|| ( a? ( b ) d )"`, quiet},
	{"versionator", "6>7", "A=$(get_version_component_range 1-2) B=$(replace_all_version_separators _ ${PV})", "A=$(ver_cut 1-2) B=$(ver_rs 1- _ ${PV})"},
	{"versionator", "6>7", "A=$(delete_version_separator 1); version_is_at_least 2 ${x}", "A=$(ver_rs 1 ''); ver_test ${x} -ge 2"},
	{"versionator", "6>7", "A=$(replace_version_separator 2 - 1.2b_p1)", manual},
	{"versionator", "6>7", "A=$(get_version_component_count)", manual},
	{"versionator", "5>6", "A=$(get_major_version)", quiet},
	{"moved-function", "6>7", "inherit eutils\nf() { doicon a; }", manual},
	{"moved-function", "6>7", "f() { doicon a; }", quiet},
	{"dolib", "6>7", "f() { dolib x.a; }", "f() { dolib.a x.a; }"},
	{"dolib", "6>7", "f() { dolib x.so; }", manual},
	{"dolib", "6>7", "f() { dolib.so x.so; }", quiet},
	{"portdir", "6>7", "f() { cat ${PORTDIR}/a; }", manual},
	{"portdir", "6>7", "f() { echo '${PORTDIR}'; }", quiet},
	{"desttree", "6>7", "f() { INSDESTTREE=/a doins b; }", manual},
	{"desttree", "6>7", "f() { insinto /a; }", quiet},
	{"strip-mask", "6>7", "STRIP_MASK=/a", manual},
	{"strip-mask", "5>6", "STRIP_MASK=/a", quiet},
	{"host-root", "6>7", "f() { has_version --host-root a/b; }", "f() { has_version -b a/b; }"},
	{"host-root", "6>7", "f() { has_version a/b; }", quiet},
	{"domo-into", "6>7", "f() { into /opt; domo a; }", manual},
	{"domo-into", "6>7", "f() { domo a; into /opt; }", quiet},

	{"hasq", "7>8", "f() { hasq a b; }", "f() { has a b; }"},
	{"hasq", "6>7", "f() { hasq a b; }", quiet},
	{"useq", "7>8", "f() { if useq a; then :; fi; }", "f() { if use a; then :; fi; }"},
	{"useq", "7>8", "f() { : <<E\nuseq a\nE\n}", quiet},
	{"hasv", "7>8", "f() { hasv a b; }", manual},
	{"hasv", "7>8", "f() { has a b; }", quiet},
	{"insopts", "7>8", "f() { insopts -m0600; newconfd a b; }", manual},
	{"insopts", "7>8", "f() { doconfd a; insopts -m0600; doins b; }", quiet},
	{"exeopts", "7>8", "f() { exeopts -m0700; doinitd a; }", manual},
	{"exeopts", "7>8", "f() { exeopts -m0700; doexe a; }", quiet},
	{"dosym8", "7>8", "f() { dosym8 -r /a /b; }", "f() { dosym -r /a /b; }"},
	{"dosym8", "6>7", "f() { dosym8 -r /a /b; }", quiet},
	{"patches-options", "7>8", "PATCHES=( -p0 a )", manual},
	{"patches-options", "7>8", "PATCHES=( a-p0 )", quiet},
	{"accumulation", "7>8", "inherit fetches\nPROPERTIES=interactive", manual},
	{"accumulation", "7>8", "inherit fetches\nPROPERTIES+=' interactive'", quiet},
	{"disable-static", "7>8", "IUSE=\"static-libs\"\nf() { econf; }", manual},
	{"disable-static", "7>8", "IUSE=\"static-libs\"\nf() { econf $(use_enable static-libs static); }", quiet},
	{"unpack-format", "7>8", `SRC_URI="https://example.org/a.RAR"`, manual},
	{"unpack-format", "7>8", `SRC_URI="https://example.org/a.zip"`, quiet},
	{"replacement-quotes", "7>8", "A=${PV/_/~}", `A=${PV/_/\~}`},
	{"replacement-quotes", "7>8", `A="${x/a/"b"}"`, manual},
	{"replacement-quotes", "7>8", `A=${x/a/"b"} B="${x/a/\/}"`, quiet},
	{"eclass-refuses", "7>8", "inherit wrapper", "blocking"},
	{"eclass-refuses", "7>8", "inherit outgrows", quiet},

	{"assert", "8>9", "f() { a | b\nassert 'no b'; }", "f() { a | b\npipestatus || die 'no b'; }"},
	{"assert", "8>9", "f() { a | b || assert no; }", "f() { a | b || { pipestatus || die no; }; }"},
	{"assert", "7>8", "f() { a | b; assert; }", quiet},
	{"domo", "8>9", "f() { domo a.mo; }", manual},
	{"domo", "8>9", "f() { einfo domo; }", quiet},
	{"unexported", "8>9", `f() { find . -exec sh -c 'mv "$1" "${ED}"' - {} \; ; }`, manual},
	{"unexported", "8>9", "f() { eselect vi update; }", manual},
	{"unexported", "8>9", `f() { local -Ix ED; sh -c 'cd ${ED}'; P=1 sh -c 'echo $P $PATH'; eselect --root="${ROOT}" vi; }`, quiet},
	{"image-symlink", "8>9", `f() { ln -s "${ED}"/a b; }`, manual},
	{"image-symlink", "8>9", `f() { ln -s a "${ED}"/b; ln "${ED}"/a b; dosym -r "${ED}"/a b; }`, quiet},
	{"replacement-ampersand", "8>9", "A=${x/a/b&c}", `A=${x/a/b\&c}`},
	{"replacement-ampersand", "8>9", `A=${x/a/b\&c}`, quiet},
}

func TestRules(t *testing.T) {
	dir := et.Write(t, tree)
	fires, keepsQuiet := map[rules.Name]bool{rules.SetEAPI: true}, map[rules.Name]bool{rules.SetEAPI: true}
	for _, c := range cases {
		result, got := apply(t, dir, c.move, c.body), quiet
		if i := slices.IndexFunc(result.Findings, func(f rules.Finding) bool { return f.Rule == c.rule }); i >= 0 {
			if got = string(result.Findings[i].Action); got == string(rules.Rewritten) {
				got = strings.TrimPrefix(string(result.Source), "EAPI="+c.move[2:]+"\n")
			}
		}
		if got != c.want {
			t.Errorf("%s, %s:\n%s\ngot  %q\nwant %q", c.rule, c.move, c.body, got, c.want)
		}
		fires[c.rule], keepsQuiet[c.rule] = fires[c.rule] || c.want != quiet, keepsQuiet[c.rule] || c.want == quiet
	}
	manual, err := os.ReadFile(testenv.Project("docs", "migrating.md"))
	et.Check(t, err)
	for _, name := range rules.Names() {
		if !fires[name] || !keepsQuiet[name] || !strings.Contains(string(manual), "`"+string(name)+"`") {
			t.Errorf("the rule %s needs a case that fires, one that does not, and a place in the manual", name)
		}
	}
}

func TestEAPILine(t *testing.T) {
	for source, want := range map[string]string{
		"# A head.\n\nEAPI=\"5\" # old\n": "# A head.\n\nEAPI=\"8\" # old\n",
		"# A head.\n\nSLOT=0":             "# A head.\n\nEAPI=8\n\nSLOT=0",
	} {
		result, err := rules.Apply(rules.Subject{Source: []byte(source), From: eapi.All()[5], To: eapi.All()[8], Library: rules.NewLibrary(repository(""))})
		et.Check(t, err)
		et.Same(t, "text", string(result.Source), want)
	}
}

func TestEditsOfAnyMixLeaveBashAndComments(t *testing.T) {
	dir := et.Write(t, tree)
	rapid.Check(t, func(rt *rapid.T) {
		var body strings.Builder
		picks := rapid.SliceOfN(rapid.IntRange(0, len(cases)-1), 1, 6).Draw(rt, "cases")
		for _, i := range picks {
			body.WriteString("# epatch ${D}usr hasq\n" + cases[i].body + "\n")
		}
		source := apply(t, dir, "0>9", body.String()).Source
		if _, err := bashsyntax.Parse("result", source); err != nil || strings.Count(string(source), "# epatch ${D}usr hasq\n") != len(picks) {
			rt.Fatalf("%v\n%s", err, source)
		}
	})
}
