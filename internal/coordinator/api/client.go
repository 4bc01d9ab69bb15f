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
)

// callTimeout outlasts the server's own wait for a leader.
const callTimeout = 2 * time.Minute

// Client is a protocol.Farm over HTTP. It is not safe for concurrent use.
type Client struct {
	// URLs lists the farm's coordinators; it moves to the next when one fails.
	URLs  []string
	Token string
	HTTP  *http.Client
	// Warn, unless nil, hears that a coordinator is being waited for.
	Warn func(string)
}

// inTurn tries each coordinator, until one answers.
func (c *Client) inTurn(try func(base string) error) error {
	err := errors.New("no coordinator is named")
	for range c.URLs {
		if err = try(c.URLs[0]); !transient(err) {
			break
		}
		c.rotate()
	}
	return err
}

func (c *Client) rotate() { c.URLs = append(c.URLs[1:], c.URLs[0]) }

func transient(err error) bool {
	_, refused := errors.AsType[*protocol.Refusal](err)
	return err != nil && !refused
}

func (c *Client) open(ctx context.Context, base, method, path string, body []byte) (io.ReadCloser, error) {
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
	err = c.inTurn(func(base string) error {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		stream, err := c.open(ctx, base, method, path, body)
		if err != nil {
			return err
		}
		defer stream.Close()
		return json.NewDecoder(stream).Decode(&answer)
	})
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
	return c.copy(ctx, w, fmt.Sprintf("%s/tasks/%d/log?follow=%t", runPath(ref.Run), ref.Task, follow))
}

// KeptFile implements Farm.
func (c *Client) KeptFile(ctx context.Context, ref protocol.TaskRef, name string, w io.Writer) error {
	return c.copy(ctx, w, fmt.Sprintf("%s/tasks/%d/files/%s", runPath(ref.Run), ref.Task, (&url.URL{Path: name}).EscapedPath()))
}

func (c *Client) copy(ctx context.Context, w io.Writer, path string) error {
	var stream io.ReadCloser
	err := c.inTurn(func(base string) (err error) {
		stream, err = c.open(ctx, base, http.MethodGet, path, nil)
		return err
	})
	if err != nil {
		return err
	}
	defer stream.Close()
	if _, err = io.Copy(w, stream); errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the log breaks off here: its worker or the coordinator went away")
	}
	return err
}
