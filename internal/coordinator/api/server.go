// Package api is version 1 of a farm's HTTP interface: its server and its
// client. docs/api.md describes the routes.
package api

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	prefix        = "/api/v1"
	maxRequest    = 1 << 20
	pulseInterval = 5 * time.Second
)

// The bodies that are not types of package protocol.
type (
	problem struct {
		Error string `json:"error"`
	}
	submitted struct {
		ID protocol.RunID `json:"id"`
	}
	runList struct {
		Runs []protocol.RunSummary `json:"runs"`
	}
	workers struct {
		Workers []protocol.WorkerStatus `json:"workers"`
	}
)

// Farm is what the API serves.
type Farm interface {
	protocol.Farm
	// KeptFile writes one of the Files of a task's failure.
	KeptFile(ctx context.Context, ref protocol.TaskRef, name string, w io.Writer) error
}

type server struct {
	farm  Farm
	token string
}

// Handler serves a farm. A request that changes anything needs the token. With
// no token, which is for loopback only, the handler refuses what a web page
// could make a browser send.
func Handler(farm Farm, token string) http.Handler {
	s := &server{farm: farm, token: token}
	mux := http.NewServeMux()
	mux.Handle("POST "+prefix+"/runs", s.guard(respond(s.submit)))
	mux.Handle("POST "+prefix+"/runs/{run}/cancel", s.guard(respond(func(r *http.Request) (protocol.RunSummary, error) {
		if _, err := farm.Run(r.Context(), runOf(r)); err != nil {
			return protocol.RunSummary{}, err
		}
		return farm.Cancel(r.Context(), runOf(r))
	})))
	mux.Handle("GET "+prefix+"/runs", respond(func(r *http.Request) (runList, error) {
		runs, err := farm.Runs(r.Context())
		return runList{append([]protocol.RunSummary{}, runs...)}, err
	}))
	mux.Handle("GET "+prefix+"/runs/{run}", respond(func(r *http.Request) (protocol.RunDetail, error) {
		detail, err := farm.Run(r.Context(), runOf(r))
		detail.Tasks = append([]*protocol.TaskState{}, detail.Tasks...)
		return detail, err
	}))
	mux.Handle("GET "+prefix+"/workers", respond(func(r *http.Request) (workers, error) {
		list, err := farm.Workers(r.Context())
		return workers{append([]protocol.WorkerStatus{}, list...)}, err
	}))
	mux.Handle("GET "+prefix+"/runs/{run}/events", stream("application/x-ndjson", s.events))
	mux.Handle("GET "+prefix+"/runs/{run}/tasks/{task}/log", stream("text/plain; charset=utf-8", s.log))
	mux.Handle("GET "+prefix+"/runs/{run}/tasks/{task}/files/{name...}", stream("text/plain; charset=utf-8", s.keptFile))
	mux.HandleFunc(prefix+"/", func(w http.ResponseWriter, r *http.Request) {
		fail(w, fmt.Errorf("%w: no route for %s %s", protocol.ErrNotFound, r.Method, r.URL.Path))
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if token == "" && !IsLoopback(r.Host) {
			write(w, http.StatusForbidden, problem{"without a token, the API answers only to a loopback address or localhost"})
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// IsLoopback reports whether HOST or HOST:PORT can only mean this machine.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

func runOf(r *http.Request) protocol.RunID { return protocol.RunID(r.PathValue("run")) }

func (s *server) guard(next http.Handler) http.Handler {
	want := sha256.Sum256([]byte("Bearer " + s.token))
	return http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got := sha256.Sum256([]byte(r.Header.Get("Authorization"))); s.token != "" && subtle.ConstantTimeCompare(got[:], want[:]) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			write(w, http.StatusUnauthorized, problem{"this needs the coordinator's API token: set ROOKERY_TOKEN or --token-file"})
			return
		}
		next.ServeHTTP(w, r)
	}))
}

func (s *server) submit(r *http.Request) (submitted, error) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return submitted{}, &protocol.Refusal{Reason: "the request must have Content-Type: application/json"}
	}
	request := protocol.Request{Target: protocol.DefaultTarget}
	decoder := json.NewDecoder(http.MaxBytesReader(nil, r.Body, maxRequest))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return submitted{}, &protocol.Refusal{Reason: "reading the request: " + err.Error()}
	}
	id, err := s.farm.Submit(r.Context(), request)
	return submitted{id}, err
}

// events sends an empty line now and then, so that a client can tell a quiet
// run from a frozen coordinator.
func (s *server) events(w io.Writer, r *http.Request) error {
	skip, err := strconv.ParseUint(cmp.Or(r.FormValue("skip"), "0"), 10, 64)
	if err != nil {
		return &protocol.Refusal{Reason: "skip is a number of events"}
	}
	ctx, cancel := context.WithCancel(r.Context())
	var pulse sync.WaitGroup
	defer pulse.Wait()
	defer cancel()
	var seen uint64
	encoder := json.NewEncoder(w)
	return s.farm.Follow(ctx, runOf(r), func(e protocol.Event) error {
		if seen == 0 { // the run exists, so no other status is to come
			pulse.Go(func() {
				for retry.Sleep(ctx, pulseInterval) {
					_, _ = io.WriteString(w, "\n") // if the client has gone, ctx ends
				}
			})
		}
		if seen++; seen <= skip {
			return nil
		}
		return encoder.Encode(e)
	})
}

func taskOf(r *http.Request) (protocol.TaskRef, error) {
	task, err := strconv.Atoi(r.PathValue("task"))
	if err != nil {
		return protocol.TaskRef{}, &protocol.Refusal{Reason: "a task is named by its number"}
	}
	return protocol.TaskRef{Run: runOf(r), Task: task}, nil
}

func (s *server) keptFile(w io.Writer, r *http.Request) error {
	ref, err := taskOf(r)
	if err != nil {
		return err
	}
	return s.farm.KeptFile(r.Context(), ref, r.PathValue("name"), w)
}

func (s *server) log(w io.Writer, r *http.Request) error {
	ref, err := taskOf(r)
	if err != nil {
		return err
	}
	follow, err := strconv.ParseBool(cmp.Or(r.FormValue("follow"), "false"))
	if err != nil {
		return &protocol.Refusal{Reason: "follow is true or false"}
	}
	return s.farm.Log(r.Context(), ref, follow, w)
}
