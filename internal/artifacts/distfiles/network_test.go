package distfiles

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/textproto"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

func fails(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }
}

// breaksOff promises the whole file, whatever range was asked for, and sends data.
func breaksOff(data string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", strconv.Itoa(len(content)))
		fmt.Fprint(w, data)
		w.(http.Flusher).Flush()
	}
}

func TestDownloadOvercomes(t *testing.T) {
	labelledGzip := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		fmt.Fprint(w, content)
	}
	for name, test := range map[string]struct {
		handlers []http.HandlerFunc
		requests []string
	}{
		"a busy server": {[]http.HandlerFunc{fails(503), fails(429), sends(content)}, []string{"/a", "/a", "/a"}},
		"a break":       {[]http.HandlerFunc{breaksOff(content[:5]), sends(content)}, []string{"/a", "/a bytes=5-"}},
		"many breaks, and no ranges": {
			[]http.HandlerFunc{breaksOff(content[:1]), breaksOff(content[:2]), breaksOff(content[:3]), breaksOff(content)},
			[]string{"/a", "/a bytes=1-", "/a bytes=2-", "/a bytes=3-"},
		},
		"a refused range":      {[]http.HandlerFunc{breaksOff(content[:5]), fails(416), sends(content)}, []string{"/a", "/a bytes=5-", "/a"}},
		"a redirect":           {[]http.HandlerFunc{http.RedirectHandler("/c", http.StatusFound).ServeHTTP, sends(content)}, []string{"/a", "/c"}},
		"a gzip label":         {[]http.HandlerFunc{labelledGzip}, []string{"/a"}},
		"a missing file":       {[]http.HandlerFunc{fails(404), sends(content)}, []string{"/a", "/b"}},
		"a wrong file":         {[]http.HandlerFunc{sends(wrong), sends(content)}, []string{"/a", "/b"}},
		"another's wrong half": {[]http.HandlerFunc{breaksOff(wrong[:5]), fails(404), sends(content)}, []string{"/a", "/a bytes=5-", "/b bytes=5-", "/b"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, test.handlers...)
			wantFetch(t, newFetcher(t), describe(content, s.url+"/a", s.url+"/b"))
			s.want(t, test.requests...)
		})
	}
}

func TestFailureNamesEachURL(t *testing.T) {
	gone, busy := serve(t, fails(404)), serve(t, fails(503))
	_, err := newFetcher(t).Fetch(t.Context(), describe(content,
		strings.Replace(gone.url, "//", "//me:hunter2@", 1)+"/a", busy.url+"/a", "mirror://nowhere/a", "file://"+distdir(t, content, 0o644)+"/abc",
	), nil)
	wantError(t, err, ErrUnavailable, gone.url+"/a: 404 Not Found", busy.url+"/a: 503", `a mirror named "nowhere"`, "only http, https and ftp")
	if strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the password is in %q", err)
	}
	gone.want(t, "/a")
	busy.want(t, "/a", "/a", "/a")
}

func TestWrongSizeIsRefusedEarly(t *testing.T) {
	endless := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		for err := error(nil); err == nil; {
			_, err = io.WriteString(w, content)
		}
	})
	f := newFetcher(t)
	_, err := f.Fetch(t.Context(), describe(content, endless.url, serve(t, sends("<html>")).url), nil)
	wantError(t, err, ErrChecksum, "expected size 20, found more", "expected size 20, found 6")
	for info, err := range f.Store.List(t.Context(), "") {
		t.Errorf("the store holds %s, %v", info.Key, err)
	}
}

func TestSilentServerIsLeft(t *testing.T) {
	s := serve(t, func(w http.ResponseWriter, r *http.Request) {
		breaksOff(content[:5])(w, r)
		<-r.Context().Done()
	})
	f := newFetcher(t)
	f.StallTimeout = 50 * time.Millisecond
	_, err := f.Fetch(t.Context(), describe(content, s.url), nil)
	wantError(t, err, ErrUnavailable, "fell silent")
}

func TestCancelledDownloadIsResumedLater(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s, f := serve(t, breaksOff(content[:5]), func(http.ResponseWriter, *http.Request) { cancel() }, sends(content)), newFetcher(t)
	file := describe(content, s.url+"/a")
	if _, err := f.Fetch(ctx, file, nil); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	wantFetch(t, f, file)
	s.want(t, "/a", "/a bytes=5-", "/a bytes=5-")
	if left, _ := filepath.Glob(f.CacheDir + "/*.part"); left != nil {
		t.Errorf("left %v", left)
	}
}

func TestGentooMirror(t *testing.T) {
	hashed := serve(t, sends("[structure]\n0=filename-hash BLAKE2B 8\n"), fails(404))
	flat := serve(t, fails(404), sends(content))
	f := newFetcher(t)
	wantFetch(t, f, describe(content, "layout+"+hashed.url, "layout+"+flat.url))
	flat.want(t, "/layout.conf", "/abc")

	_, err := f.Fetch(t.Context(), describe("other", "layout+"+hashed.url), nil)
	wantError(t, err, ErrUnavailable)
	hashed.want(t, "/layout.conf", "/ba/abc", "/ba/abc")

	if got := layout(nil).urls("d", File{Name: "gtk+ 1%20#.tar"}); got[0] != "d/gtk%2B%201%2520%23.tar" {
		t.Errorf("the URL is %s", got)
	}
}

func TestProxies(t *testing.T) {
	for variable, address := range map[string]string{"http_proxy": "http://upstream.invalid/a", "ftp_proxy": "ftp://upstream.invalid/a"} {
		t.Run(variable, func(t *testing.T) {
			proxy := serve(t, sends(content))
			t.Setenv(variable, proxy.url)
			wantFetch(t, newFetcher(t), describe(content, address))
			proxy.want(t, address)
		})
	}
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

// speakFTP has one file, pub/a, and breaks off after eight bytes of each transfer.
func speakFTP(conn net.Conn, data net.Listener) {
	defer conn.Close()
	commands, offset := textproto.NewConn(conn), 0
	for reply := "220 ready"; commands.PrintfLine("%s", reply) == nil; {
		line, err := commands.ReadLine()
		if err != nil {
			return
		}
		switch verb, argument, _ := strings.Cut(line, " "); verb {
		case "USER":
			reply = "230 welcome"
		case "TYPE":
			reply = "200 binary"
		case "EPSV":
			reply = fmt.Sprintf("229 passive (|||%d|)", data.Addr().(*net.TCPAddr).Port)
		case "REST":
			offset, _ = strconv.Atoi(argument)
			reply = "350 go on"
		case "RETR":
			reply = sendByFTP(commands, data, argument, offset)
		default:
			reply = "502 unknown"
		}
	}
}

func sendByFTP(commands *textproto.Conn, data net.Listener, path string, offset int) (reply string) {
	out, err := data.Accept()
	if err != nil {
		return "425 no connection"
	}
	defer out.Close()
	if path != "pub/a" {
		return "550 " + os.ErrNotExist.Error()
	}
	_ = commands.PrintfLine("150 sending")
	end := min(offset+8, len(content))
	if fmt.Fprint(out, content[offset:end]); end < len(content) {
		return "426 broken"
	}
	return "226 done"
}

func TestFTP(t *testing.T) {
	control, data := listen(t), listen(t)
	go func() {
		for conn, err := control.Accept(); err == nil; conn, err = control.Accept() {
			go speakFTP(conn, data)
		}
	}()
	base := "ftp://" + control.Addr().String()
	_, err := newFetcher(t).Fetch(t.Context(), describe(content, base+"/pub/b", base+"/a%0D%0ADELE%20a"), nil)
	wantError(t, err, ErrUnavailable, "/pub/b: 550", "control character")
	wantFetch(t, newFetcher(t), describe(content, base+"/pub/a"))
}
