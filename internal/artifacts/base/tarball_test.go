package base_test

import (
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/blake2b"
	"pgregory.net/rapid"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

const stageRoot = "bin/ bin/bash=one"

func stage(t *testing.T, root string) string {
	return string(gzipped(t, tarOf(t, strings.Fields(root)...)))
}

func sum256(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }

func clearSigned(text string) string {
	return "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n" + text + "-----BEGIN PGP SIGNATURE-----\n\niQEz\n-----END PGP SIGNATURE-----\n"
}

func digestsFile(content string) string {
	return clearSigned(fmt.Sprintf("# WHIRLPOOL HASH\n%0128d  s.tar.gz\n# SHA512 HASH\n%0128d  s.tar.gz.CONTENTS.gz\n# BLAKE2B HASH\n%x  s.tar.gz\n", 0, 0, blake2b.Sum512([]byte(content))))
}

func serve(t *testing.T, dir string) *httptest.Server {
	t.Helper()
	server := httptest.NewServer(http.FileServer(http.Dir(dir)))
	t.Cleanup(server.Close)
	return server
}

func TestATarballIsCheckedHereAndOnAServer(t *testing.T) {
	good := stage(t, stageRoot)
	for name, c := range map[string]struct {
		suffix, refusal string
		beside          et.Files
	}{
		"given":          {suffix: "@sha256:" + sum256(good)},
		"given in upper": {suffix: fmt.Sprintf("@SHA512:%X", sha512.Sum512([]byte(good)))},
		"given wins":     {suffix: "@sha256:" + sum256(good), beside: et.Files{"s.tar.gz.sha256": sum256("")}},
		"sha256":         {beside: et.Files{"s.tar.gz.sha256": clearSigned("# SHA256 HASH\n" + sum256(good) + "  s.tar.gz\n")}},
		"from Windows":   {beside: et.Files{"s.tar.gz.sha256": "\ufeff" + sum256(good) + " *./s.tar.gz\r\n"}},
		"DIGESTS":        {beside: et.Files{"s.tar.gz.DIGESTS": digestsFile(good)}},
		"given wrong":    {suffix: "@sha256:" + sum256(""), refusal: "its sha256 is " + sum256(good) + ", and the digest given is " + sum256("")},
		"DIGESTS wrong":  {beside: et.Files{"s.tar.gz.DIGESTS": digestsFile("")}, refusal: "and s.tar.gz.DIGESTS says"},
		"other file's":   {beside: et.Files{"s.tar.gz.sha256": sum256(good) + "  t.tar.gz"}, refusal: "s.tar.gz.sha256 has no SHA-256"},
		"cut short":      {suffix: "@sha256:abc", refusal: "has 64 hexadecimal digits"},
		"weak":           {suffix: "@md5:abc", refusal: "a digest starts with sha256:"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := et.Write(t, et.Files{"s.tar.gz": good}, c.beside)
			for _, place := range []string{dir, serve(t, dir).URL} {
				if s := sourceAt(t, place+"/s.tar.gz"+c.suffix); c.refusal == "" {
					expectRoot(t, s, stageRoot)
				} else {
					expectRefusal(t, s, c.refusal)
				}
			}
		})
	}
}

func TestOnlyADownloadNeedsADigest(t *testing.T) {
	dir := et.Write(t, et.Files{"s.tar.gz": stage(t, stageRoot)})
	expectRoot(t, sourceAt(t, dir+"/s.tar.gz"), stageRoot)
	address := strings.Replace(serve(t, dir).URL, "://", "://user:secret@", 1) + "/s.tar.gz?key=secret"
	expectRefusal(t, sourceAt(t, address), "add the digest to it as @sha256:HEX")
	if _, err := sourceAt(t, address).Open(t.Context()); strings.Contains(err.Error(), "secret") {
		t.Errorf("the error shows a password: %v", err)
	}
}

func TestWrongPlacesAreExplained(t *testing.T) {
	dir := et.Write(t, et.Files{"stage3.tar": "", "root/bin/bash": "", "page.html": strings.Repeat("<p>", 400)})
	for location, want := range map[string]string{
		dir + "/stage.tar": "did you mean " + dir + "/stage3.tar?", dir + "/page.html": "no tar archive",
		dir + "/root@sha256:" + sum256(""): "a plain directory", "gentoo/stage3:latest": "write docker://gentoo/stage3:latest",
		"gopher://127.0.0.1/s.tar": "gopher:// is not supported",
	} {
		expectRefusal(t, sourceAt(t, location), want)
	}
}

func TestAURLStaysWhatItFirstWas(t *testing.T) {
	first, second := stage(t, stageRoot), stage(t, "bin/ bin/bash=two")
	dir := et.Write(t, et.Files{
		"1/s.tar.gz": first, "1/s.tar.gz.sha256": sum256(first), "2/s.tar.gz": second, "2/s.tar.gz.DIGESTS": digestsFile(second),
		"latest.txt": clearSigned("# Latest as of today\n1/s.tar.gz 123\n"),
	})
	server := serve(t, dir)
	s := sourceAt(t, server.URL+"/latest.txt")
	s.Offline = true
	expectRefusal(t, s, "--offline forbids the download")
	s.Offline = false
	expectRoot(t, s, stageRoot)

	et.Check(t, os.WriteFile(dir+"/latest.txt", []byte("2/s.tar.gz 123\n"), 0o644))
	expectRoot(t, s, stageRoot)
	s.Update = true
	expectRoot(t, s, "bin/ bin/bash=two")
	server.Close()
	s.Offline = true
	expectRoot(t, s, "bin/ bin/bash=two")
}

func TestABrokenDownloadGoesOnAndIsMadeOnce(t *testing.T) {
	content := stage(t, stageRoot)
	var sent atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		offset, status := 0, http.StatusOK
		if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &offset); err == nil {
			status = http.StatusPartialContent
		}
		w.Header().Set("Content-Length", fmt.Sprint(len(content)-offset))
		w.WriteHeader(status)
		piece := content[offset:min(len(content), offset+40)]
		sent.Add(int64(len(piece)))
		_, _ = io.WriteString(w, piece)
	}))
	defer server.Close()
	s := sourceAt(t, server.URL+"/s.tar.gz@sha256:"+sum256(content))
	var openers sync.WaitGroup
	for range 3 {
		openers.Go(func() {
			if _, err := s.Open(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	openers.Wait()
	expectRoot(t, s, stageRoot)
	et.Same(t, "bytes sent", sent.Load(), int64(len(content)))
}

func TestNoFileOfDigestsPassesAnotherTarball(t *testing.T) {
	dir := et.Write(t, et.Files{"s.tar.gz": stage(t, stageRoot)})
	s := sourceAt(t, dir+"/s.tar.gz")
	words := rapid.SampledFrom([]string{"#", "SHA256", "HASH", "BLAKE2B", "s.tar.gz", "*", sum256(""), sum256("") + sum256(""), "\n", "\r\n", "\xe9"})
	rapid.Check(t, func(rt *rapid.T) {
		text := strings.Join(rapid.SliceOf(words).Draw(rt, "words"), " ")
		et.Check(t, os.WriteFile(dir+"/s.tar.gz.DIGESTS", []byte(text), 0o644))
		if _, err := s.Open(t.Context()); err == nil || !strings.Contains(err.Error(), "s.tar.gz.DIGESTS") {
			rt.Fatalf("got %v", err)
		}
	})
}
