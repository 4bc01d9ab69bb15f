package distfiles

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"golang.org/x/net/http/httpproxy"

	"github.com/rookery-farm/rookery/internal/artifacts/stall"
)

// refusal is an answer that another try would not change.
type refusal struct{ error }

// open starts a download at offset, or at 0 if the server cannot resume. Each
// failure, also of a later Read, is a *sourceError.
func (f *Fetcher) open(ctx context.Context, address string, offset int64) (t transfer, err error) {
	u, err := url.Parse(address)
	switch {
	case err != nil:
		err = refusal{errors.New("this is not a valid URL")}
	case u.Scheme == "mirror":
		err = refusal{fmt.Errorf("no thirdpartymirrors file lists a mirror named %q", u.Host)}
	case u.Scheme == "ftp" && proxyFor(u) == nil:
		t, err = openFTP(ctx, f.silenceLimit(), u, offset)
	case u.Scheme == "http" || u.Scheme == "https" || u.Scheme == "ftp":
		t, err = f.openHTTP(ctx, u, offset)
	default:
		err = refusal{errors.New("only http, https and ftp URLs are supported")}
	}
	t.place = redact(address)
	if err != nil {
		return t, blame(t.place, err)
	}
	t.ReadCloser = remoteBody{t.ReadCloser, t.place}
	return t, nil
}

func (f *Fetcher) silenceLimit() stall.Limit { return stall.Limit(cmp.Or(f.StallTimeout, time.Minute)) }

// blame makes a failure the server's.
func blame(place string, err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err // it would repeat the URL
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = errors.New("the server fell silent")
	}
	_, refused := errors.AsType[refusal](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	lookup, _ := errors.AsType[*net.DNSError](err)
	return &sourceError{place, err, !refused && !untrusted && (lookup == nil || !lookup.IsNotFound)}
}

// remoteBody tells a broken download from a full disk, which io.Copy does not.
type remoteBody struct {
	io.ReadCloser
	place string
}

func (b remoteBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = blame(b.place, err)
	}
	return n, err
}

// redact takes the user and password out of a URL, valid or not.
func redact(address string) string {
	scheme, rest, _ := strings.Cut(address, "://")
	authority, _, _ := strings.Cut(rest, "/")
	if at := strings.LastIndexByte(authority, '@'); at >= 0 {
		return scheme + "://" + rest[at+1:]
	}
	return address
}

// proxyFor follows http_proxy, https_proxy, ftp_proxy and no_proxy.
func proxyFor(u *url.URL) *url.URL {
	config := httpproxy.FromEnvironment()
	if u.Scheme == "ftp" {
		config.HTTPProxy = cmp.Or(os.Getenv("FTP_PROXY"), os.Getenv("ftp_proxy"))
		u = &url.URL{Scheme: "http", Host: u.Host}
	}
	proxy, _ := config.ProxyFunc()(u) // fails only in a CGI program
	return proxy
}

func (f *Fetcher) httpClient() *http.Client {
	f.setUp.Do(func() {
		transport := f.silenceLimit().Transport()
		transport.Proxy = func(r *http.Request) (*url.URL, error) {
			if strings.HasPrefix(r.URL.Opaque, "ftp:") {
				return proxyFor(&url.URL{Scheme: "ftp", Host: r.URL.Host}), nil
			}
			return proxyFor(r.URL), nil
		}
		f.client = &http.Client{Transport: transport}
	})
	return f.client
}

func (f *Fetcher) openHTTP(ctx context.Context, u *url.URL, offset int64) (transfer, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return transfer{}, refusal{err}
	}
	if u.Scheme == "ftp" { // a proxy is asked for it in HTTP
		request.URL = &url.URL{Scheme: "http", Host: u.Host, Opaque: u.String()}
	}
	request.Header.Set("User-Agent", "rookery")
	request.Header.Set("Accept", "*/*")
	request.Header.Set("Accept-Encoding", "identity")
	if offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	response, err := f.httpClient().Do(request)
	if err != nil {
		return transfer{}, err
	}
	if response.StatusCode == http.StatusOK {
		return transfer{ReadCloser: response.Body, total: response.ContentLength}, nil
	}
	if total, ok := resumedAt(response, offset); ok {
		return transfer{ReadCloser: response.Body, offset: offset, total: total}, nil
	}
	response.Body.Close()
	switch code := response.StatusCode; {
	case offset > 0 && (code == http.StatusPartialContent || code == http.StatusRequestedRangeNotSatisfiable):
		return f.openHTTP(ctx, u, 0)
	case code >= http.StatusInternalServerError || code == http.StatusRequestTimeout || code == http.StatusTooManyRequests:
		return transfer{}, errors.New(response.Status)
	default:
		return transfer{}, refusal{errors.New(response.Status)}
	}
}

// resumedAt reports whether a response is all the rest of a file, from offset on.
func resumedAt(response *http.Response, offset int64) (total int64, ok bool) {
	var first, last int64
	_, err := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &total)
	return total, err == nil && response.StatusCode == http.StatusPartialContent && first == offset && last == total-1
}
