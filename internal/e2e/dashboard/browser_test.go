package dashboard_test

import (
	"context"
	"fmt"
	"os/exec"
	"sync"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// browser is a tab of Chromium. Anything on its console fails the test.
type browser struct {
	*site.Site
	ctx context.Context
}

func newBrowser(s *site.Site) *browser {
	s.T.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		s.T.Fatalf("%v; run `make test-deps` as root", err)
	}
	// Chromium has no sandbox for root, which the farm's tests are. It can reach loopback alone.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.WSURLReadTimeout(3*time.Minute),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(s.T.Context()), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &browser{Site: s, ctx: ctx}
	var console sync.WaitGroup
	s.T.Cleanup(func() {
		if s.T.Failed() {
			page, _ := chromedp.Run(ctx, chromedp.Evaluate[string](`location.href + "\n" + document.body.innerText`))
			s.T.Logf("the browser shows %.2000s", page)
		}
		closeTab()
		stop()
		console.Wait()
	})
	messages := chromedp.Console(ctx)
	console.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			s.T.Errorf("the console has: %s: %s", m.Type, m.Text)
		}
	})
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.T.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 3*time.Minute)
	defer cancel()
	b.Check(chromedp.Do(ctx, steps...))
}

// await waits until a JavaScript expression is true of a page that has loaded.
func (b *browser) await(expression string) {
	b.T.Helper()
	b.Eventually(expression, func() bool {
		holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`document.readyState === "complete" && Boolean(`+expression+`)`)) // it fails between two pages
		return holds
	})
}

func having(selector, text string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q)].find(e => e.textContent.includes(%q))`, selector, text)
}

// see waits until an element has a text.
func (b *browser) see(selector, text string) {
	b.T.Helper()
	b.await(having(selector, text))
}

// click follows the link with a text, by the mouse.
func (b *browser) click(selector, text string) {
	b.T.Helper()
	b.see(selector, text)
	b.do(chromedp.Click(chromedp.JSPath(having(selector, text))))
}

// expect checks that a JavaScript expression is true now.
func (b *browser) expect(expression string) {
	b.T.Helper()
	holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
	if b.Check(err); !holds {
		b.T.Errorf("not true: %s", expression)
	}
}
