package distfiles

import (
	"context"
	"crypto/sha512"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/blake2b"
	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

// TestMain keeps every test on loopback: no name can be looked up, and no proxy is set.
func TestMain(m *testing.M) {
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		return nil, errors.New("tests have no DNS")
	}}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasSuffix(strings.ToLower(name), "_proxy") {
			os.Unsetenv(name)
		}
	}
	ebuildtest.Seeded(m)
}

const (
	content = "0123456789abcdefghij"
	wrong   = "XXXXXXXXXXXXXXXXXXXX"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func describe(data string, uris ...string) File {
	return File{Name: "abc", Size: int64(len(data)), URIs: uris, Hashes: map[string]string{
		"BLAKE2B": fmt.Sprintf("%x", blake2b.Sum512([]byte(data))),
		"SHA512":  fmt.Sprintf("%X", sha512.Sum512([]byte(data))),
	}}
}

func newFetcher(t *testing.T) *Fetcher {
	t.Helper()
	s, err := store.Open(t.Context(), store.Options{Location: t.TempDir()})
	must(t, err)
	return &Fetcher{Store: s, CacheDir: t.TempDir(), RetryDelay: time.Microsecond}
}

// server records each request as its target and range.
type server struct {
	url      string
	lock     sync.Mutex
	requests []string
}

// serve gives the nth request to the nth handler, and the rest to the last.
func serve(t *testing.T, handlers ...http.HandlerFunc) *server {
	t.Helper()
	s := &server{}
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.lock.Lock()
		handler := handlers[min(len(s.requests), len(handlers)-1)]
		s.requests = append(s.requests, strings.TrimSpace(r.RequestURI+" "+r.Header.Get("Range")))
		s.lock.Unlock()
		handler(w, r)
	}))
	t.Cleanup(listener.Close)
	s.url = listener.URL
	return s
}

func (s *server) want(t *testing.T, requests ...string) {
	t.Helper()
	s.lock.Lock()
	defer s.lock.Unlock()
	if !slices.Equal(s.requests, requests) {
		t.Errorf("the server was asked for %q; want %q", s.requests, requests)
	}
}

func sends(data string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(data))
	}
}

func wantFetch(t *testing.T, f *Fetcher, file File) string {
	t.Helper()
	path, err := f.Fetch(t.Context(), file, io.Discard)
	must(t, err)
	data, err := os.ReadFile(path)
	must(t, err)
	if info, err := os.Stat(path); err != nil || info.Mode()&0o004 == 0 || string(data) != content {
		t.Fatalf("%s holds %q, or is not for all to read", path, data)
	}
	return path
}

// wantError takes nil for an error that is no source's.
func wantError(t *testing.T, err, kind error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want %q", parts)
	}
	for _, known := range []error{ErrUnavailable, ErrChecksum} {
		if errors.Is(err, known) != errors.Is(kind, known) {
			t.Errorf("got %v; want the kind %v", err, kind)
		}
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func distdir(t *testing.T, data string, mode os.FileMode) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "abc"), []byte(data), mode))
	return dir
}

func TestTheFarmFetchesOnce(t *testing.T) {
	s, first := serve(t, sends(content)), newFetcher(t)
	file := describe(content, s.url+"/abc")
	var group errgroup.Group
	for range 8 {
		group.Go(func() error {
			_, err := first.Fetch(t.Context(), file, nil)
			return err
		})
	}
	must(t, group.Wait())
	wantFetch(t, &Fetcher{Store: first.Store, CacheDir: t.TempDir(), Offline: true}, file)
	s.want(t, "/abc")
}

func TestDamagedCopiesAreReplaced(t *testing.T) {
	s, f := serve(t, sends(content)), newFetcher(t)
	file := describe(content, s.url+"/abc")
	cached := wantFetch(t, f, file)
	must(t, os.WriteFile(cached, []byte(wrong), 0o644))
	wantFetch(t, f, file)
	s.want(t, "/abc")

	must(t, os.Remove(cached))
	must(t, os.WriteFile(f.Store.Locate(file.Key()), []byte(wrong), 0o644))
	wantFetch(t, f, file)
	if data, _, err := store.ReadAll(t.Context(), f.Store, file.Key()); err != nil || string(data) != content {
		t.Errorf("the store holds %q, %v", data, err)
	}
}

func TestDistdirs(t *testing.T) {
	f, good, bad := newFetcher(t), distdir(t, content, 0o644), distdir(t, wrong, 0o644)
	file := describe(content)
	f.Distdirs = []string{bad}
	_, err := f.Fetch(t.Context(), file, nil)
	wantError(t, err, ErrChecksum, bad+"/abc: expected BLAKE2B "+file.Hashes["BLAKE2B"]+", found "+describe(wrong).Hashes["BLAKE2B"])

	f.Distdirs = []string{t.TempDir() + "/none", bad, good}
	if path := wantFetch(t, f, file); path != good+"/abc" {
		t.Errorf("got %s; want the distdir's own file", path)
	}
	f.Distdirs = []string{distdir(t, content, 0o600)}
	wantFetch(t, f, file)
}

func TestEveryKnownHashIsChecked(t *testing.T) {
	for name, sum := range map[string]string{ // of "abc"
		"MD5":      "900150983cd24fb0d6963f7d28e17f72",
		"SHA1":     "a9993e364706816aba3e25717850c26c9cd0d89d",
		"RMD160":   "8eb208f7e05d987a9b044a8e98c6b087f15a0bfc",
		"SHA256":   "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
		"SHA3_256": "3a985da74fe225b2045c172d6bd390bd855f086e3e9d525b46bfe24511431532",
		"BLAKE2S":  "508c5e8c327c14e2e1a72ba34eeb452f37458b209ed63a294d999b4c86675982",
		"SHA512":   describe("abc").Hashes["SHA512"],
	} {
		file := describe("abc")
		file.Hashes[name] = sum
		must(t, file.verify(t.Context(), strings.NewReader("abc")))
		file.Hashes[name] = "0" + sum[1:]
		wantError(t, file.verify(t.Context(), strings.NewReader("abc")), ErrChecksum, name)
	}
}

func TestSeed(t *testing.T) {
	s, f := serve(t, sends(content)), newFetcher(t)
	file := describe(content, s.url+"/abc")
	for _, step := range []struct {
		inDistdir string
		want      bool
	}{{wrong, false}, {content, true}, {wrong, true}} {
		f.Distdirs = []string{distdir(t, step.inDistdir, 0o644)}
		if found, err := f.Seed(t.Context(), file); found != step.want || err != nil {
			t.Errorf("%+v: got %v, %v", step, found, err)
		}
	}
	wantFetch(t, f, file)
	s.want(t)
}

func TestOfflineForbidsOnlyTheNetwork(t *testing.T) {
	s, f := serve(t, sends(content)), newFetcher(t)
	f.Offline = true
	_, err := f.Fetch(t.Context(), describe(content, "layout+"+s.url, s.url+"/abc"), nil)
	wantError(t, err, ErrUnavailable, "abc: not available", "offline")

	mirror := t.TempDir()
	must(t, os.WriteFile(mirror+"/layout.conf", []byte("\uFEFF[structure]\r\n0=filename-hash BLAKE2B 8"), 0o644))
	must(t, os.Rename(distdir(t, content, 0o644), mirror+"/ba"))
	wantFetch(t, f, describe(content, s.url+"/abc", "layout+"+mirror))
	s.want(t)
}

func TestRestrictedFileSaysWhatToDo(t *testing.T) {
	file := describe(content)
	file.Restricted = true
	_, err := newFetcher(t).Fetch(t.Context(), file, nil)
	wantError(t, err, ErrUnavailable, "RESTRICT=fetch", "by hand")
}

func TestStoreFailureIsNotTheSources(t *testing.T) {
	s, f := serve(t, sends(content)), newFetcher(t)
	file := describe(content, s.url+"/abc")
	obstacle := f.Store.Locate("distfiles")
	must(t, os.WriteFile(obstacle, nil, 0o644))
	_, err := f.Fetch(t.Context(), file, nil)
	wantError(t, err, nil, "fetching abc", obstacle)

	must(t, os.Remove(obstacle))
	wantFetch(t, f, file)
	_, err = f.Store.Stat(t.Context(), file.Key())
	must(t, err)
	s.want(t, "/abc")
}
