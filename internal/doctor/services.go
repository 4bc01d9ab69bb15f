package doctor

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

const serviceTimeout = 20 * time.Second

// NATS connects under a daemon's name, and changes nothing. Without a URL it
// tries the built-in server.
func (m *Machine) NATS(ctx context.Context, o bus.Options, name string) Finding {
	const c check = "NATS"
	ctx, cancel := context.WithTimeout(ctx, serviceTimeout)
	defer cancel()
	if o.URL == "" && m.scratch == "" {
		return c.skipped("the state directory")
	} else if o.URL == "" {
		if err := tryBuiltIn(ctx, filepath.Join(m.scratch, "nats")); err != nil {
			return c.failed("the built-in server: "+err.Error(), "free some space in --state-dir, or choose another")
		}
		return c.ok("the built-in server starts, with JetStream")
	}
	b, err := bus.Connect(o, name, slog.New(slog.DiscardHandler))
	switch {
	case errors.Is(err, nats.ErrAuthorization):
		return c.failed(err.Error(), "give the right --nats-user and --nats-password-file, or --nats-creds")
	case err != nil && (strings.Contains(err.Error(), "tls") || strings.Contains(err.Error(), "x509")):
		return c.failed(err.Error(), "give --nats-ca the server's authority, and --nats-cert and --nats-key if it asks for them")
	case err != nil:
		return c.failed(err.Error(), "start nats-server with JetStream (-js) and its default max_payload, or correct --nats")
	}
	defer b.Close()
	server := b.Conn.ConnectedUrlRedacted()
	server = "nats-server " + b.Conn.ConnectedServerVersion() + " at " + server[strings.LastIndexByte(server, '@')+1:]
	// The greeting says this to any user, whatever its rights.
	if enabled, _ := b.Conn.ConnectedServerJetStream(); !enabled {
		return c.failed(server+" has no JetStream", "start it with -js, or give its configuration a jetstream block")
	}
	if !strings.HasPrefix(name, "worker.") { // which may not ask
		if _, err := b.JS.AccountInfo(ctx); err != nil {
			return c.failed(server+" has no JetStream for this user: "+err.Error(), "use the coordinator's user, and set `jetstream: enabled` in its account")
		}
	}
	return c.ok("%s answers, with JetStream", server)
}

func tryBuiltIn(ctx context.Context, dir string) error {
	server, err := bus.StartServer(bus.ServerOptions{Dir: dir})
	if err != nil {
		return err
	}
	defer server.Close()
	b, err := bus.Connect(bus.Options{Server: server}, "doctor", slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer b.Close()
	return b.Provision(ctx, 1)
}

// Store opens the store at location. For one who publishes, it also tries
// conditional writes, on an object that it deletes again.
func Store(ctx context.Context, location string, open func(context.Context) (artifacts.Store, error), publishes bool) Finding {
	const c check = "store"
	ctx, cancel := context.WithTimeout(ctx, serviceTimeout)
	defer cancel()
	fix, inBucket := "give --store a directory that this user may write to", strings.Contains(location, "://")
	if inBucket {
		fix = "see that the bucket exists, that --s3-endpoint names its server, and that AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY may read and write it"
	}
	s, err := open(ctx)
	detail := " can be read"
	if err == nil && publishes {
		err, detail = store.Verify(ctx, s.Store), " takes conditional writes"
	}
	if err != nil {
		return c.failed(err.Error(), fix)
	}
	if !inBucket {
		if found := room(c, location, 0, "run `rookery gc`, or choose another --store"); found.Status != OK {
			return found
		}
	}
	return c.ok("%s", s.Locate("")+detail)
}
