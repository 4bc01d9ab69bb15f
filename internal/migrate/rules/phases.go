package rules

import (
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

func phaseRules() []rule {
	return []rule{
		{"src-configure", gains(eapi.SrcConfigure), srcConfigure},
		{"default-install", gains(eapi.DefaultInstall), defaultInstall},
		{"workdir-fallback", loses(eapi.WorkdirFallback), workdirFallback},
		{"default-prepare", gains(eapi.Eapply), defaultPrepare},
		{"einstalldocs", gains(eapi.Einstalldocs), inlineDocs},
		{"econf-options", always, econfOptions},
		{"disable-static", gains(eapi.EconfStatic), disableStatic},
		{"unpack-hack", gains(eapi.UnpackAnyPath), unpackHacks},
		{"unpack-format", loses(eapi.Unpack7z), unpackFormats},
	}
}

// hasPhase reports whether the ebuild or an eclass defines a phase, such as "install".
func (c *check) hasPhase(phase string) bool {
	return c.functions["src_"+phase] != nil || slices.Contains(strings.Fields(c.Values[metadata.DefinedPhases]), phase)
}

func srcConfigure(c *check) {
	if compile := c.functions["src_compile"]; compile != nil && !c.hasPhase("configure") {
		c.manual(compile, "the default src_configure now runs econf before this; move what configures into src_configure, or define it empty")
	}
}

func defaultInstall(c *check) {
	if !c.hasPhase("install") && c.Values[metadata.SrcURI] != "" {
		c.manual(c.declaration("EAPI"), "the default src_install did nothing, and now runs make install and installs documents")
	}
}

func workdirFallback(c *check) {
	anyPhase := slices.ContainsFunc([]string{"unpack", "prepare", "configure", "compile", "install"}, c.hasPhase)
	if anyPhase && c.Values != nil && c.Values[metadata.SrcURI] == "" && len(c.assignments("S")) == 0 {
		c.manual(c.declaration("EAPI"), "a missing S is now an error; if nothing makes it, set S=${WORKDIR}")
	}
}

func defaultPrepare(c *check) {
	prepare := c.functions["src_prepare"]
	other := func(k *call) bool {
		return k.function == "src_prepare" && !slices.Contains([]string{"default", "epatch", "epatch_user"}, k.name)
	}
	if prepare != nil && !slices.ContainsFunc(c.calls, other) {
		c.advise(prepare, "this only applies patches; list them in PATCHES, and the default src_prepare can take its place")
	}
}

func inlineDocs(c *check) {
	for _, k := range c.callsTo("dodoc") {
		if c.mentions(k, "DOCS", "HTML_DOCS") {
			c.advise(k.word, "einstalldocs installs DOCS and HTML_DOCS")
		}
	}
}

func econfOptions(c *check) {
	for _, k := range c.callsTo("econf") {
		for _, w := range k.args {
			option, value, _ := strings.Cut(strings.NewReplacer(`"`, "", "${EPREFIX}", "").Replace(c.text(w)), "=")
			feature := map[string]eapi.Feature{
				"--disable-dependency-tracking": eapi.EconfDependencyTracking, "--disable-silent-rules": eapi.EconfSilentRules,
				"--docdir/usr/share/doc/${PF}": eapi.EconfDocdir, "--htmldir/usr/share/doc/${PF}/html": eapi.EconfDocdir,
				"--datarootdir/usr/share": eapi.EconfDatarootdir, "--disable-static": eapi.EconfStatic,
			}[option+value]
			if gains(feature)(c.From, c.To) {
				c.advise(w, "econf now passes "+option+" itself, where configure --help lists it")
			}
		}
	}
}

func disableStatic(c *check) {
	if !slices.ContainsFunc(strings.Fields(c.Values[metadata.IUSE]), func(flag string) bool { return strings.TrimLeft(flag, "+-") == "static-libs" }) {
		return
	}
	asks := func(k *call) bool {
		return k.name == "use_enable" && len(k.args) > 1 && literal(k.args[1]) == "static" || k.hasArg("--enable-static")
	}
	listed := func(a assignment) bool { return strings.Contains(c.text(a), "--enable-static") }
	if econf := c.callsTo("econf"); len(econf) > 0 && !slices.ContainsFunc(c.calls, asks) && !slices.ContainsFunc(c.assigns, listed) {
		c.manual(econf[0].word, "econf now passes --disable-static, so USE=static-libs may install nothing; pass $(use_enable static-libs static)")
	}
}

func unpackHacks(c *check) {
	for _, k := range c.callsTo("tar", "unzip", "xz", "xzcat") {
		if c.mentions(k, "DISTDIR") {
			c.advise(k.word, "unpack now takes any path, .txz, and suffixes in any case")
		}
	}
}

func unpackFormats(c *check) {
	if c.inheritsOne("unpacker") || c.functions["src_unpack"] != nil && !c.reachesFrom("src_unpack", "default", "unpack") {
		return
	}
	for word := range strings.FieldsSeq(c.Values[metadata.SrcURI]) {
		if slices.ContainsFunc([]string{".7z", ".rar", ".lha", ".lzh"}, func(suffix string) bool { return strings.HasSuffix(strings.ToLower(word), suffix) }) {
			c.manual(c.declaration("SRC_URI"), "unpack now passes over "+word[strings.LastIndexByte(word, '/')+1:]+" in silence; inherit unpacker")
		}
	}
}
