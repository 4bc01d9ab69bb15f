package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

// endpoint is where a daemon serves HTTP; with a certificate, HTTPS.
type endpoint struct {
	address   string
	cert, key string
}

// serve starts a server, which the caller closes. what names it in the log.
func (e endpoint) serve(what string, handler http.Handler, log *slog.Logger) (*http.Server, error) {
	listener, err := net.Listen("tcp", e.address)
	if err != nil {
		return nil, fmt.Errorf("serving %s: %w", what, err)
	}
	scheme := "http"
	if e.cert != "" {
		pair, err := tls.LoadX509KeyPair(e.cert, e.key)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s and %s: %w", e.cert, e.key, err), listener.Close())
		}
		scheme, listener = "https", tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{pair}})
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug)}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("no longer serving "+what, "error", err)
		}
	}()
	log.Info("serving "+what, "url", scheme+"://"+listener.Addr().String())
	return server, nil
}

// connected is the readiness of a daemon that has started.
func connected(b *bus.Bus) error {
	if !b.Conn.IsConnected() {
		return errors.New("not connected to NATS")
	}
	return nil
}
