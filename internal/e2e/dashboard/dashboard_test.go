package dashboard_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

const markup = `<img src=x onerror="window.injected=1"><script>window.injected=1</script><b id="injected">bold</b>`

// writeTree names the process that holds the failing build up, until the test ends it.
func writeTree(s *site.Site) (gate string) {
	gate = fmt.Sprint("gate-", os.Getpid())
	s.Ebuild("test/markup-1", `
DESCRIPTION='`+markup+`'
IUSE="+bold italic"
src_compile() { printf '\e[1;31m%s\e[0m caf\xe9\n' "${DESCRIPTION}"; }
src_install() { insinto /usr/share; newins - '<b>file' <<<text; }`)
	s.Ebuild("test/header-1", "src_install() { newheader - absent.h <<<''; }")
	s.Ebuild("test/broken-1", `
DEPEND=test/markup
src_compile() {
	echo "at the gate"
	(exec -a `+gate+` sleep 600)
	seq 2000
	echo '#include <absent.h>' >a.c
	cc -fdiagnostics-color=always -c a.c
	echo '<b>kept</b>' >config.log
	seq 700
	die "it does not compile"
}`)
	s.Ebuild("test/after-1", "DEPEND=test/broken")
	return gate
}

// openGate ends the one process that this test's ebuild has started under that name.
func openGate(s *site.Site, gate string) {
	s.Eventually("the build at its gate", func() bool {
		commands, _ := filepath.Glob("/proc/[0-9]*/cmdline")
		for _, path := range commands {
			if command, _ := os.ReadFile(path); strings.HasPrefix(string(command), gate+"\x00") {
				pid, err := strconv.Atoi(filepath.Base(filepath.Dir(path)))
				return err == nil && syscall.Kill(pid, syscall.SIGTERM) == nil
			}
		}
		return false
	})
}

func TestTheDashboardInChromium(t *testing.T) {
	s := site.New(t)
	gate, nats := writeTree(s), s.NATS()
	_, address := s.Coordinator("coordinator", nats)
	s.Worker("worker", nats)
	b := newBrowser(s)

	followARunToItsFailure(b, address, gate)
	seeMarkupAsText(b)
	useTheKeyboard(b)
	visitEveryPageOnAPhone(b, address)
}

// followARunToItsFailure never reloads a page: each must keep itself up to date.
func followARunToItsFailure(b *browser, address, gate string) {
	b.do(chromedp.Navigate(address))
	b.see("#recent", "no run yet")
	b.Start("build", "--coordinator", address, "test/header").Expect(0)
	b.see("h1", "The target is current")
	build := b.Start("build", "--coordinator", address, "test/after", "test/markup")
	b.click("#active a", "test/after")
	b.see("#graph a.building", "broken-1")
	b.see("#timeline a.critical", "test/markup-1")
	b.see("#left", "About")
	b.click("#list a", "test/broken-1")
	b.see(".log", "at the gate")

	openGate(b.Site, gate)
	b.see(".log .mark.error", "fatal error: absent.h: No such file or directory")
	b.see("#failure", "it does not compile")
	b.expect(`(([line, log]) => line.top >= log.top && line.bottom <= log.bottom)([".mark", ".log"].map(s => document.querySelector(s).getBoundingClientRect()))`)
	b.expect(`document.querySelectorAll(".log > div").length === 500`)
	build.Expect(1)

	b.click("header a", "Overview")
	b.see(".card .status", "failing")
	b.click("#broken a", "test/broken-1")
	b.see(".log .mark.error", "absent.h")
	b.see(".hint", "test/header is likely missing from DEPEND")
	b.click(".kept a", "config.log")
	b.see("pre", "<b>kept</b>")
	b.do(chromedp.Evaluate[chromedp.Void]("history.back()"))
	b.see(".log .mark.error", "absent.h")
}

func seeMarkupAsText(b *browser) {
	const inert = `!window.injected && !document.querySelector("#injected, main img, main script")`
	b.do(chromedp.KeyEvent("/"))
	// chromedp types a key's character even if the page has taken the key.
	b.do(chromedp.KeyEvent(kb.Backspace + "onerror" + kb.Enter))
	b.see("#list small", markup)
	b.expect(inert)
	b.click("#list a", "test/markup")
	b.see("#description", markup)
	b.see(".flags", "-italic")
	b.expect(inert)
	b.click(".links a", "Files")
	b.see("#list code", "/usr/share/<b>file")
	b.click(".crumbs a", "test/markup")
	b.click(".links a", "Build log")
	b.await(fmt.Sprintf(`[...document.querySelectorAll(".log > div")].some(line => line.textContent === %q)`, markup+" caf\uFFFD"))
	b.expect(inert)
}

func useTheKeyboard(b *browser) {
	b.do(chromedp.KeyEvent("gf"))
	b.see("h1", "Failures")
	b.do(chromedp.KeyEvent("j" + kb.Enter))
	b.see(".log .mark", "absent.h")
	b.do(chromedp.KeyEvent("]"))
	b.await(`location.search.includes("from=") && !document.querySelector(".mark")`)
	b.do(chromedp.KeyEvent("e"))
	b.see(".log .mark", "absent.h")
	b.do(chromedp.KeyEvent("?"))
	b.await(`document.querySelector("dialog").open`)
}

func visitEveryPageOnAPhone(b *browser, address string) {
	b.Write("repo/test/old/old-1.ebuild", "EAPI=6\nSLOT=0\nKEYWORDS=amd64\nsrc_install() { dohtml index.html; }\n")
	b.Start(append([]string{"migrate", "--to", "8", "--save", "eapi-8", "--store", b.Store, "--state-dir", b.Path("state")}, b.TreeFlags()...)...).Expect(0, "/migrations/eapi-8")
	b.do(chromedp.EmulateViewport(360, 720), chromedp.Navigate(address+"/runs"))
	b.click("#list a", "test/after")
	b.see("#graph", "blocked")
	const fits = `document.documentElement.scrollWidth <= innerWidth`
	b.expect(fits)
	b.click("#failures a", "test/broken-1")
	b.see(".log", "absent.h")
	b.expect(fits)
	for path, text := range map[string]string{
		"/": "default", "/runs": "test/after", "/failures": "test/broken-1", "/workers": "serving", "/packages": "test/markup",
		"/packages/test/markup": "History", "/packages/test/markup/files": "1 file", "/targets/default/diff": "added",
		"/targets/default": "sync-uri = " + address + "/binhost/default", "/migrations": "eapi-8", "/migrations/eapi-8": "dohtml",
	} {
		b.do(chromedp.Navigate(address + path))
		b.see("main", text)
		b.expect(fits)
	}

	const background = `getComputedStyle(document.body).backgroundColor`
	light, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](background))
	b.Check(err)
	b.click("footer button", "Light or dark")
	b.do(chromedp.Reload())
	b.expect(fmt.Sprintf("%s !== %q", background, light))
}
