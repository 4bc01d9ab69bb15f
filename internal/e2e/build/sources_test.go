package build_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"sync/atomic"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestSourceIsDownloadedOnce(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	var downloads atomic.Int32
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/pub/v1" {
			http.NotFound(w, r)
			return
		}
		downloads.Add(1)
		_, _ = io.WriteString(w, "the source")
	}))
	defer mirror.Close()
	s.Write("repo/profiles/thirdpartymirrors", "rooks "+mirror.URL+"/gone "+mirror.URL+"/pub\n")
	s.Manifest("test/a", "a.txt", "the source")
	const ebuild = `SRC_URI="mirror://rooks/v1 -> a.txt"; src_install() { doins "${DISTDIR}/${A}"; }`
	s.Ebuild("test/a-1", ebuild)

	s.Build("--offline", "test/a").Expect(1, "a.txt")
	s.Build("test/a").Expect(0)
	s.Check(os.RemoveAll(s.Path("state")))
	s.Ebuild("test/a-2", ebuild)
	s.Build("--offline", "test/a").Expect(0)
	if got := s.Published()["test/a-2"].Files["/a.txt"].Content; got != "the source" || downloads.Load() != 1 {
		t.Errorf("got %q after %d downloads", got, downloads.Load())
	}
}
