// Package dashboard serves a farm's pages. They are made on the server from the
// log of runs and the store, change nothing, and are of a bounded size however
// large the farm. docs/dashboard.md describes them.
package dashboard

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/gzhttp"

	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/migrate"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	// policy lets a page load the dashboard's own files, and nothing inline.
	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
	// patience bounds the work for one page.
	patience = 45 * time.Second
)

// Config sets up a dashboard.
type Config struct {
	Farm coordinator.Gateway
	// Targets are the coordinator's. Others that the store has are shown too.
	Targets []night.Target
	// Tokens open the packages of private targets. An empty one opens nothing.
	Tokens []string
	// LoopbackOnly refuses a foreign Host, as the API does without a token.
	LoopbackOnly bool
	Log          *slog.Logger
}

type server struct {
	Config
	runs       *memo[protocol.RunID, *followed]
	nights     *memo[protocol.RunID, *night.Report]
	shelves    *memo[digest.Digest, *shelf]
	diffs      *memo[[2]digest.Digest, []change]
	listings   *memo[digest.Digest, *listing]
	logs       *memo[protocol.AttemptID, *indexedLog]
	migrations *memo[string, *migrate.Report]
	history    history
}

// Handler serves the dashboard at /.
func Handler(config Config) http.Handler {
	targets := len(config.Targets)
	s := &server{
		Config: config, runs: newMemo[protocol.RunID, *followed](8 + 3*targets), nights: newMemo[protocol.RunID, *night.Report](4 + targets),
		shelves: newMemo[digest.Digest, *shelf](4 + targets), diffs: newMemo[[2]digest.Digest, []change](4), listings: newMemo[digest.Digest, *listing](4),
		logs: newMemo[protocol.AttemptID, *indexedLog](64), migrations: newMemo[string, *migrate.Report](2),
	}
	mux := http.NewServeMux()
	for route, handle := range map[string]func(*http.Request) (page, error){
		"/{$}":                              s.front,
		"/runs":                             s.runList,
		"/runs/{run}":                       s.runPage,
		"/runs/{run}/tasks/{task}":          s.taskPage,
		"/failures":                         s.failuresPage,
		"/targets/{target}":                 s.targetPage,
		"/targets/{target}/diff":            s.diffPage,
		"/packages":                         s.searchPage,
		"/packages/{category}/{name}":       s.packagePage,
		"/packages/{category}/{name}/files": s.filesPage,
		"/workers":                          s.workersPage,
		"/migrations":                       s.migrationList,
		"/migrations/{name}":                s.migrationPage,
		"/sign-in":                          s.signIn,
		"/":                                 func(r *http.Request) (page, error) { return page{}, missing("there is no page %s", r.URL.Path) },
	} {
		mux.Handle("GET "+route, gzhttp.GzipHandler(s.serve(handle)))
	}
	mux.HandleFunc("GET /static/{name}", serveStatic)
	mux.Handle("GET /favicon.ico", http.RedirectHandler("/static/icon.svg", http.StatusFound)) // for a whole log, which is no page
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "same-origin")
		if s.LoopbackOnly && !api.IsLoopback(r.Host) {
			http.Error(w, "without a token, the dashboard answers only to a loopback address or localhost", http.StatusForbidden)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func (s *server) serve(handle func(*http.Request) (page, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), patience)
		defer cancel()
		p, err := handle(r.WithContext(ctx))
		status := http.StatusOK
		if err != nil {
			status, p = problem(err)
		}
		if status == http.StatusUnauthorized {
			w.Header().Set("WWW-Authenticate", `Basic realm="rookery"`)
		}
		if p.redirect != "" {
			http.Redirect(w, r, p.redirect, http.StatusSeeOther)
		} else if err := p.write(w, status); err != nil {
			s.Log.Error("cannot make a page of the dashboard", "path", r.URL.Path, "error", err)
			http.Error(w, "the page cannot be made; the coordinator's log says why", http.StatusInternalServerError)
		}
	})
}

var errLocked = errors.New("the target is private: sign in with any name, and the binhost's or the API's token as the password")

func missing(format string, args ...any) error {
	return fmt.Errorf("%w: %s", protocol.ErrNotFound, fmt.Sprintf(format, args...))
}

func problem(err error) (status int, _ page) {
	status, title := http.StatusServiceUnavailable, "The farm does not answer"
	if _, refused := errors.AsType[*protocol.Refusal](err); refused {
		status, title = http.StatusBadRequest, "Wrong address"
	} else if errors.Is(err, protocol.ErrNotFound) {
		status, title = http.StatusNotFound, "Not found"
	} else if errors.Is(err, errLocked) {
		status, title = http.StatusUnauthorized, "Private"
	}
	return status, page{Title: title, view: show("problem", strings.TrimPrefix(err.Error(), protocol.ErrNotFound.Error()+": "))}
}

// admits reports whether a request may see the packages of a private target.
func (s *server) admits(r *http.Request) bool {
	_, given, _ := r.BasicAuth()
	return slices.ContainsFunc(s.Tokens, func(token string) bool {
		return token != "" && subtle.ConstantTimeCompare([]byte(given), []byte(token)) == 1
	})
}

// signIn lies at the top, so that a browser sends the password with every later request.
func (s *server) signIn(r *http.Request) (page, error) {
	if !s.admits(r) {
		return page{}, errLocked
	}
	return page{redirect: "/"}, nil
}
