//go:build conformance

package night_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// client runs a scene of testdata/client.bash against the site's binhost, and returns what it printed.
func client(s *site.Site, scene string, tree http.HandlerFunc) string {
	mux := http.NewServeMux()
	mux.Handle("/binhost/", http.StripPrefix("/binhost", http.FileServer(http.Dir(s.Store+"/binhost/default"))))
	mux.Handle("/tree", tree)
	server := httptest.NewServer(mux)
	defer server.Close()
	script, err := os.ReadFile("testdata/client.bash")
	s.Check(err)
	return string(testenv.InGentoo(s.T, "set -- "+server.URL+" "+scene+"\n"+string(script)))
}

func TestPortageInstallsTheExamples(t *testing.T) {
	s := site.New(t)
	s.ShareKey()
	s.Build("app-misc/caw").Expect(0)
	et.Same(t, "the client's output", client(s, "examples", http.NotFound), "The rook says: caw\ncaw-1.0\ncaw:caw\n")
}

func TestPortageFollowsTheNights(t *testing.T) {
	m := newMirror(t, `    packages: ["@world"]`)
	m.ShareKey()
	asked, ready := make(chan struct{}), make(chan bool)
	output := make(chan string, 1)
	go func() {
		defer close(output)
		output <- client(m.Site, "nights", func(w http.ResponseWriter, r *http.Request) {
			if asked <- struct{}{}; !<-ready {
				http.NotFound(w, r)
				return
			}
			pack := exec.Command("tar", "-c", "--exclude=.git", "-C", m.Dir, "repo", "config")
			pack.Stdout = w
			if err := pack.Run(); err != nil {
				t.Error(err)
			}
		})
	}()
	awaitClient := func() {
		select {
		case <-asked:
		case <-output:
			t.Fatal("the client has ended")
		}
	}
	update := func(int) {
		ready <- true
		awaitClient()
	}
	awaitClient()
	play(m, update)
	m.Start("rollback").Expect(0)
	m.git("checkout", "--quiet", "HEAD~2")
	update(0)
	ready <- false
	et.Same(t, "what the client had after each night", <-output, `test/app-1 test/doc-1 test/lib-1 test/tool-1 1 no first
test/app-1 test/doc-1 test/lib-1 test/tool-1 1 no first
test/app-1 test/doc-1 test/lib-1 test/tool-1 1 no first
test/app-1 test/doc-1 test/lib-1 test/tool-1 1 no first
test/app-1 test/doc-1 test/lib-2 test/tool-1 1 no first
test/app-1 test/doc-1 test/lib-2 test/tool-1 1 no second
test/app-1 test/doc-1 test/lib-2 test/tool-1 1 yes second
test/app-1 test/doc-1 test/lib-3 test/tool-1 3 yes second
test/app-1 test/core-3 test/doc-1 test/tool-1 3 yes second
test/app-1 test/core-3 test/doc-1 test/tool-1 3 yes second
test/app-1 test/core-3 test/doc-1 test/tool-2 3 yes second
test/app-1 test/core-3 test/doc-1 test/tool-1 3 yes second
`)
}
