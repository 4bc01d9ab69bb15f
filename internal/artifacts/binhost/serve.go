package binhost

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"path"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// Route is where a Server is mounted. It takes the whole path.
const Route = "/" + publicPrefix

// Server serves the binhosts of a store, and nothing else in it.
type Server struct {
	Store artifacts.Store
	// Tokens open the private targets, as a bearer token or as the password in a
	// URL. An empty one opens nothing.
	Tokens []string
	Log    *slog.Logger
}

func (s Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "a binhost can only be read", http.StatusMethodNotAllowed)
		return
	}
	rest, inside := strings.CutPrefix(r.URL.Path, Route)
	target, name, _ := strings.Cut(rest, "/")
	if !inside || !protocol.ValidName(target) || !isServed(name) {
		http.NotFound(w, r)
		return
	}
	switch err := s.serve(w, r, Binhost{Store: s.Store, Target: protocol.TargetName(target)}, name); {
	case errors.Is(err, store.ErrNotFound):
		http.NotFound(w, r)
	case err != nil && r.Context().Err() == nil:
		s.Log.Warn("cannot serve a binhost's file", "path", r.URL.Path, "cause", err)
		http.Error(w, "the store does not answer", http.StatusBadGateway)
	}
}

func isServed(name string) bool {
	const longestPart = 255
	if name == index.Name || name == packedIndexName || name == PublicKeyName {
		return true
	}
	return isPackage(name) && fs.ValidPath(name) && strings.Count(name, "/") == 2 && !strings.ContainsRune(name, 0) &&
		len(path.Base(name)) <= longestPart && len(path.Dir(name)) <= longestPart
}

func (s Server) serve(w http.ResponseWriter, r *http.Request, b Binhost, name string) error {
	private, err := b.isPrivate(r.Context())
	if err != nil {
		return err
	}
	if private && !s.admits(r) {
		w.Header().Set("WWW-Authenticate", `Basic realm="rookery"`)
		http.Error(w, "this binhost is private", http.StatusUnauthorized)
		return nil
	}
	object, err := b.Store.Get(r.Context(), b.key(name))
	if errors.Is(err, store.ErrNotFound) && name == packedIndexName {
		object, err = packOnTheFly(r, b)
	}
	if err != nil {
		return err
	}
	defer object.Close()
	w.Header().Set("Content-Type", contentType(name))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", cacheControl(name, private))
	w.Header().Set("ETag", `"`+string(object.Version)+`"`)
	http.ServeContent(w, r, "", object.Modified, object)
	return nil
}

func (s Server) admits(r *http.Request) bool {
	given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		_, given, _ = r.BasicAuth()
	}
	for _, token := range s.Tokens {
		if token != "" && subtle.ConstantTimeCompare([]byte(given), []byte(token)) == 1 {
			return true
		}
	}
	return false
}

// packOnTheFly stands in for Packages.gz while a publisher swaps the index.
func packOnTheFly(r *http.Request, b Binhost) (*store.Object, error) {
	plain, err := b.Store.Get(r.Context(), b.key(index.Name))
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(plain)
	if err != nil {
		return nil, errors.Join(err, plain.Close())
	}
	packed := struct {
		io.ReadSeeker
		io.Closer
	}{bytes.NewReader(compress(text)), plain}
	info := plain.Info
	info.Version += "-gz"
	return &store.Object{ReadSeekCloser: packed, Info: info}, nil
}

func contentType(name string) string {
	if name == index.Name || name == PublicKeyName {
		return "text/plain; charset=utf-8"
	}
	return "application/octet-stream"
}

func cacheControl(name string, private bool) string {
	switch {
	case private:
		return "private, no-cache"
	case isPackage(name):
		return "public, max-age=86400"
	default:
		return "no-cache"
	}
}
