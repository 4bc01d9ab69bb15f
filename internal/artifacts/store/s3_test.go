package store

import (
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/minio/minio-go/v7"

	"github.com/rookery-farm/rookery/internal/testenv"
)

type fault func(w http.ResponseWriter, r *http.Request, s3 http.Handler)

func forwardTo(server testenv.S3Server) http.Handler {
	return httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: strings.TrimPrefix(server.Endpoint, "http://")})
}

// faulty opens a store on a real server, behind a proxy that applies f.
func faulty(t *testing.T, f fault) Store {
	t.Helper()
	server := testenv.S3(t)
	s3 := forwardTo(server)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { f(w, r, s3) }))
	t.Cleanup(proxy.Close)
	server.Endpoint = proxy.URL
	return open(t, s3Options(server, ""))
}

// whenArmed applies f to the next request that matches, each time armed is set.
func whenArmed(armed *atomic.Bool, matches func(*http.Request) bool, f fault) fault {
	return func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
		if matches(r) && armed.Swap(false) {
			f(w, r, s3)
		} else {
			s3.ServeHTTP(w, r)
		}
	}
}

func isConditional(r *http.Request) bool {
	return r.Header.Get("If-Match")+r.Header.Get("If-None-Match") != ""
}

func answer(status int, code, message string) fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
	}
}

func TestConditionalWriteSurvives(t *testing.T) {
	for name, f := range map[string]fault{
		"a lost answer": func(_ http.ResponseWriter, r *http.Request, s3 http.Handler) {
			s3.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		},
		"throttling": answer(http.StatusServiceUnavailable, "SlowDown", ""),
		"an overlap": answer(http.StatusConflict, "ConditionalRequestConflict", ""),
	} {
		t.Run(name, func(t *testing.T) {
			var armed atomic.Bool
			s := faulty(t, whenArmed(&armed, isConditional, f))
			when := Condition{Absent: true}
			for _, content := range []string{"first", "second", noise(6 << 20), "last"} {
				armed.Store(true)
				when = Condition{Version: put(t, s, "k", content, when)}
				if armed.Load() {
					t.Fatal("the fault was never met")
				}
				wantContent(t, s, "k", content)
			}
		})
	}
}

func TestBrokenDownloadGoesOn(t *testing.T) {
	var armed atomic.Bool
	content := noise(1 << 20)
	s := faulty(t, whenArmed(&armed, func(*http.Request) bool { return true }, func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
		whole := httptest.NewRecorder()
		s3.ServeHTTP(whole, r)
		for name, values := range whole.Header() {
			w.Header()[name] = values
		}
		_, _ = w.Write(whole.Body.Bytes()[:len(content)/2])
	}))
	put(t, s, "k", content, Condition{})
	armed.Store(true)
	wantContent(t, s, "k", content)
}

func TestListReadsEveryPage(t *testing.T) {
	var pages atomic.Int32
	s := faulty(t, func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
		if r.URL.Query().Has("list-type") {
			pages.Add(1)
		}
		s3.ServeHTTP(w, r)
	})
	for i := range 1001 {
		put(t, s, Key(fmt.Sprint("k", i)), "", Condition{})
	}
	if got := len(keys(t, s, "")); got != 1001 || pages.Load() < 2 {
		t.Errorf("listed %d keys in %d pages", got, pages.Load())
	}
}

func TestFailedUploadIsAborted(t *testing.T) {
	var aborted atomic.Bool
	s := faulty(t, func(w http.ResponseWriter, r *http.Request, s3 http.Handler) {
		if r.URL.Query().Get("partNumber") == "2" {
			answer(http.StatusForbidden, "AccessDenied", "no")(w, r, s3)
			return
		}
		if r.Method == http.MethodDelete && r.URL.Query().Has("uploadId") {
			aborted.Store(true)
		}
		s3.ServeHTTP(w, r)
	})
	_, err := s.Put(t.Context(), "k", Bytes(make([]byte, 5<<20+1)), Condition{})
	if err == nil || !strings.Contains(err.Error(), "AccessDenied") || !aborted.Load() {
		t.Errorf("Put: %v; aborted: %v", err, aborted.Load())
	}
}

func TestErrorsHoldNoSecret(t *testing.T) {
	const secret = "hunter2hunter2"
	quoting := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer(http.StatusBadRequest, "InvalidToken", "bad token "+r.Header.Get("X-Amz-Security-Token"))(w, r, nil)
	}))
	defer quoting.Close()
	server := testenv.S3(t)
	for want, change := range map[string]func(*Options){
		"SignatureDoesNotMatch":  func(o *Options) { o.SecretKey = secret },
		"NoSuchBucket":           func(o *Options) { o.Location = "s3://other" },
		"InvalidToken":           func(o *Options) { o.Endpoint, o.SessionToken = quoting.URL, secret },
		"without keys or a path": func(o *Options) { o.Endpoint = strings.Replace(o.Endpoint, "//", "//me:"+secret+"@", 1) },
		"settings of their own":  func(o *Options) { o.Location = "s3://me:" + secret + "@bucket" },
		"only one is set":        func(o *Options) { o.AccessKey, o.SecretKey = "", secret },
		"a gs:// URL":            func(o *Options) { o.Location = "gs://" + secret },
	} {
		o := s3Options(server, "")
		change(&o)
		s, err := Open(t.Context(), o)
		if err == nil {
			_, err = s.Get(t.Context(), "k")
		}
		if err == nil || errors.Is(err, ErrNotFound) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret) {
			t.Errorf("got %v; want %q and no secret", err, want)
		}
	}
}

func TestKeysAreFound(t *testing.T) {
	server := testenv.S3(t)
	var asked atomic.Bool
	instance := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		asked.Store(true)
		fmt.Fprintf(w, `{"AccessKeyId": %q, "SecretAccessKey": %q, "Expiration": "2999-01-01T00:00:00Z"}`, server.AccessKey, server.SecretKey)
	}))
	defer instance.Close()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	file := filepath.Join(t.TempDir(), "credentials")
	t.Setenv("HOME", t.TempDir())
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", file)
	t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", instance.URL) // takes the place of the metadata service
	o := Options{Location: "s3://" + server.Bucket, Endpoint: server.Endpoint}

	if _, err := Open(t.Context(), o); err == nil || !strings.Contains(err.Error(), "found no keys") || asked.Load() {
		t.Fatalf("without keys: %v; the instance was asked: %v", err, asked.Load())
	}
	t.Run("on the instance", func(t *testing.T) {
		o := o
		o.InstanceCredentials = true
		testVerify(t, o)
	})
	t.Run("in variables", func(t *testing.T) {
		t.Setenv("AWS_ACCESS_KEY_ID", server.AccessKey)
		t.Setenv("AWS_SECRET_ACCESS_KEY", server.SecretKey)
		testVerify(t, o)
	})
	t.Run("in a file", func(t *testing.T) {
		text := fmt.Appendf(nil, "[default]\naws_access_key_id = %s\naws_secret_access_key = %s\n", server.AccessKey, server.SecretKey)
		if err := os.WriteFile(file, text, 0o600); err != nil {
			t.Fatal(err)
		}
		testVerify(t, o)
	})
}

func TestPrivateCA(t *testing.T) {
	server := testenv.S3(t)
	secure := httptest.NewTLSServer(forwardTo(server))
	defer secure.Close()
	o := s3Options(server, "")
	o.Endpoint, o.CAFile = strings.TrimPrefix(secure.URL, "https://"), filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(o.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	testVerify(t, o)
}

func TestOnlyAServersOwnFaultMayPass(t *testing.T) {
	b := faulty(t, answer(http.StatusForbidden, "AccessDenied", "")).(*bucket)
	for status, want := range map[int]bool{403: false, 429: true, 500: true, 501: false, 503: true} {
		if err := b.explain("k", minio.ErrorResponse{StatusCode: status, Code: "Any"}); errors.Is(err, ErrUnavailable) != want {
			t.Errorf("status %d gives %v", status, err)
		}
	}
}
