package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	// followPatience outlasts a restart of the coordinator in the middle of a run.
	followPatience = 10 * time.Minute
	// callTimeout outlasts the server's own wait for a leader.
	callTimeout = 2 * time.Minute
)

// Client is a protocol.Farm over HTTP. It is not safe for concurrent use.
type Client struct {
	// URLs lists the farm's coordinators; it moves to the next when one fails.
	URLs  []string
	Token string
	HTTP  *http.Client
	// Warn, unless nil, hears that a coordinator is being waited for.
	Warn func(string)
}

// open makes a request of each coordinator in turn, until one answers.
func (c *Client) open(ctx context.Context, method, path string, body []byte) (stream io.ReadCloser, err error) {
	for range c.URLs {
		if stream, err = c.openAt(ctx, c.URLs[0], method, path, body); !transient(err) {
			return stream, err
		}
		c.rotate()
	}
	return nil, err
}

func (c *Client) rotate() { c.URLs = append(c.URLs[1:], c.URLs[0]) }

func transient(err error) bool {
	_, refused := errors.AsType[*protocol.Refusal](err)
	return err != nil && !refused
}

func (c *Client) openAt(ctx context.Context, base, method, path string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, base+prefix+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Token != "" && method != http.MethodGet {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.HTTP.Do(request)
	if dial, ok := errors.AsType[*net.OpError](err); ok {
		return nil, fmt.Errorf("no coordinator at %s: %w", request.URL.Host, dial.Err)
	}
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer response.Body.Close()
	p := problem{Error: request.URL.Host + " answered " + response.Status}
	_ = json.NewDecoder(io.LimitReader(response.Body, maxRequest)).Decode(&p) // a proxy's page is no JSON
	if response.StatusCode >= http.StatusInternalServerError {
		return nil, errors.New(p.Error)
	}
	return nil, &protocol.Refusal{Reason: p.Error}
}

func call[A any](ctx context.Context, c *Client, method, path string, body []byte) (answer A, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	stream, err := c.open(ctx, method, path, body)
	if err != nil {
		return answer, err
	}
	defer stream.Close()
	err = json.NewDecoder(stream).Decode(&answer)
	return answer, err
}

func runPath(id protocol.RunID) string { return "/runs/" + url.PathEscape(string(id)) }

// Submit names the run itself, so that asking a second coordinator starts no second run.
func (c *Client) Submit(ctx context.Context, request protocol.Request) (protocol.RunID, error) {
	if request.ID == "" {
		request.ID = protocol.NewRunID(time.Now())
	}
	body, err := json.Marshal(request)
	if err != nil {
		return "", err
	}
	answer, err := call[submitted](ctx, c, http.MethodPost, "/runs", body)
	return answer.ID, err
}

// Cancel implements protocol.Farm.
func (c *Client) Cancel(ctx context.Context, id protocol.RunID) (protocol.RunSummary, error) {
	return call[protocol.RunSummary](ctx, c, http.MethodPost, runPath(id)+"/cancel", nil)
}

// Runs implements protocol.Farm.
func (c *Client) Runs(ctx context.Context) ([]protocol.RunSummary, error) {
	answer, err := call[runList](ctx, c, http.MethodGet, "/runs", nil)
	return answer.Runs, err
}

// Run implements protocol.Farm.
func (c *Client) Run(ctx context.Context, id protocol.RunID) (protocol.RunDetail, error) {
	return call[protocol.RunDetail](ctx, c, http.MethodGet, runPath(id), nil)
}

// Workers implements protocol.Farm.
func (c *Client) Workers(ctx context.Context) ([]protocol.WorkerStatus, error) {
	answer, err := call[workers](ctx, c, http.MethodGet, "/workers", nil)
	return answer.Workers, err
}

// Log implements protocol.Farm.
func (c *Client) Log(ctx context.Context, ref protocol.TaskRef, follow bool, w io.Writer) error {
	stream, err := c.open(ctx, http.MethodGet, fmt.Sprintf("%s/tasks/%d/log?follow=%t", runPath(ref.Run), ref.Task, follow), nil)
	if err != nil {
		return err
	}
	defer stream.Close()
	_, err = io.Copy(w, stream)
	return err
}

// Follow goes on from the last event that it saw when a connection breaks.
func (c *Client) Follow(ctx context.Context, id protocol.RunID, each func(protocol.Event) error) error {
	f := &following{Client: c, id: id, each: each}
	for !f.finished {
		err := retry.For(ctx, followPatience, func() error {
			before := f.seen
			err := f.connection(ctx)
			if err == nil || f.seen == before {
				return err
			}
			if c.Warn != nil && ctx.Err() == nil {
				c.Warn(fmt.Sprintf("lost the coordinator (%v); the run goes on, and so will this", err))
			}
			c.rotate()
			return ctx.Err() // after progress, patience starts anew
		})
		if err != nil {
			return err
		}
	}
	return f.err
}

type following struct {
	*Client
	id       protocol.RunID
	each     func(protocol.Event) error
	seen     int
	finished bool
	err      error
}

// connection returns nil once there is nothing more to follow.
func (f *following) connection(ctx context.Context) error {
	stream, err := f.open(ctx, http.MethodGet, fmt.Sprintf("%s/events?skip=%d", runPath(f.id), f.seen), nil)
	if err != nil {
		if f.seen == 0 || !transient(err) {
			return retry.Final(err)
		}
		return err
	}
	defer stream.Close()
	for decoder := json.NewDecoder(stream); !f.finished; f.seen++ {
		var e protocol.Event
		if err := decoder.Decode(&e); err != nil {
			return err
		}
		f.err = f.each(e)
		f.finished = f.err != nil || e.Kind == protocol.Finished
	}
	return nil
}
