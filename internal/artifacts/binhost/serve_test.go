package binhost_test

import (
	"encoding/base64"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

const servedFile = "/binhost/default/a/a/a-1-1.gpkg.tar"

// ask sends a request such as "GET /path", with headers such as "Name: value".
func ask(f binhosttest.Farm, line string, headers ...string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(line, " ")
	request, response := httptest.NewRequestWithContext(f.T.Context(), method, path, nil), httptest.NewRecorder()
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	binhost.Server{Store: f.Store, Tokens: []string{"", "secret"}, Log: slog.New(slog.DiscardHandler)}.ServeHTTP(response, request)
	return response
}

func TestServesRangesAndConditions(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1"))
	whole := ask(f, "GET "+servedFile)
	ebuildtest.Same(t, "body", whole.Body.String(), string(f.Read("a/a/a-1-1.gpkg.tar")))
	part := ask(f, "GET "+servedFile, "Range: bytes=1030-1039", "If-Range: "+whole.Header().Get("ETag"))
	ebuildtest.Same(t, "range", part.Body.String(), whole.Body.String()[1030:1040])

	first := ask(f, "HEAD /binhost/default/Packages")
	since, match := "If-Modified-Since: "+first.Header().Get("Last-Modified"), "If-None-Match: "+first.Header().Get("ETag")
	for _, condition := range []string{since, match} {
		ebuildtest.Same(t, condition, ask(f, "GET /binhost/default/Packages", condition).Code, http.StatusNotModified)
	}
	f.Night(f.Build("a/a-2"))
	ebuildtest.Same(t, "after a change", ask(f, "GET /binhost/default/Packages", match).Code, http.StatusOK)
}

func TestServesOnlyBinhosts(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1"))
	f.Put("blobs/b/c.xpak", "kept from clients")
	for _, path := range []string{
		"/binhost/", "/binhost/default", "/binhost/default/", "/binhost/default/a/a", "/binhost/other/Packages", "/generations/default/catalog.json",
		"/binhost/../blobs/b/c.xpak", "/binhost/default/../../blobs/b/c.xpak", "/binhost/default/%2e%2e/%2e%2e/c.xpak",
		"/binhost/default/a/a/%00.xpak", "/binhost/default/a/a/" + strings.Repeat("x", 5000) + ".xpak",
	} {
		ebuildtest.Same(t, path, ask(f, "GET "+path).Code, http.StatusNotFound)
	}
	ebuildtest.Same(t, "PUT", ask(f, "PUT "+servedFile).Code, http.StatusMethodNotAllowed)
}

func TestPrivateTargetNeedsTheToken(t *testing.T) {
	f := binhosttest.New(t)
	a := f.Build("a/a-1")
	f.Add(private, a)
	basic := func(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }
	for given, want := range map[string]int{
		"": 401, "Bearer ": 401, "Bearer wrong": 401, basic("secret:"): 401, "Bearer secret": 200, basic("anyone:secret"): 200,
	} {
		for _, path := range []string{servedFile, "/binhost/default/Packages.gz"} {
			ebuildtest.Same(t, given, ask(f, "GET "+path, "Authorization: "+given).Code, want)
		}
	}
	f.Add(adding, a)
	ebuildtest.Same(t, "once it is public", ask(f, "GET "+servedFile).Code, http.StatusOK)
}
