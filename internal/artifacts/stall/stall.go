// Package stall makes connections that fail when they fall silent. A transfer
// may take hours, so it has no total time-out, but a frozen peer must not hold
// it for ever.
package stall

import (
	"context"
	"net"
	"net/http"
	"time"
)

// Limit is how long a connection may pass no data in either direction.
type Limit time.Duration

// Dial opens a connection that is held to the limit.
func (l Limit) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: time.Duration(l)}
	c, err := dialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return conn{c, time.Duration(l)}, nil
}

// Transport speaks HTTP/1.1 over such connections, through the environment's
// proxies. It hands bodies over as they came, and never decompresses one.
func (l Limit) Transport() *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         l.Dial,
		DisableCompression:  true,
		MaxIdleConnsPerHost: 16,
		IdleConnTimeout:     time.Duration(l) / 2,
	}
}

// conn moves both deadlines at each call, because an HTTP client waits for the
// answer all through an upload. A deadline can fail to be set only on a closed
// connection, which the call then reports.
type conn struct {
	net.Conn
	limit time.Duration
}

func (c conn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.limit))
	return c.Conn.Read(p)
}

func (c conn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.limit))
	return c.Conn.Write(p)
}
