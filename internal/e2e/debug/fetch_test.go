package debug_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestFetchedSourcesBuildOffline(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, path.Base(r.URL.Path))
	}))
	defer server.Close()
	for name, content := range map[string]string{"low": "low.txt", "high": "high.txt", "wrong": "other.txt"} {
		ebuild := `SRC_URI="` + server.URL + `/${PN}.txt"`
		if name == "high" {
			ebuild += " DEPEND=test/low"
		}
		s.Ebuild("test/"+name+"-1", ebuild)
		s.Manifest("test/"+name, name+".txt", content)
	}
	s.Ebuild("test/unlisted-1", `SRC_URI="`+server.URL+`/unlisted.txt"`)

	s.Start(command(s, "fetch", "test/wrong", "test/unlisted", "test/high")...).Expect(1, "wrong.txt: does not match the Manifest", "unlisted.txt", "2 of 3 sources at hand")
	server.Close()
	s.Write("usb/low.txt", "damaged")
	s.Start(command(s, "fetch", "--into", "usb", "test/high")...).Expect(0, "2 of 2 sources")
	s.ExpectBuilt([]string{"--offline", "test/high"}, "test/high-1", "test/low-1")

	s.Check(os.RemoveAll(s.Store))
	s.Check(os.RemoveAll(s.Path("state")))
	s.ExpectBuilt([]string{"--offline", "--distdir", "usb", "test/high"}, "test/high-1", "test/low-1")
}
