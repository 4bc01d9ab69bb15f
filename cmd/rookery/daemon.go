package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/metrics"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/retry"
	"github.com/rookery-farm/rookery/internal/settings"
	"github.com/rookery-farm/rookery/internal/statedir"
)

// daemonFlags are common to the coordinator and the worker.
type daemonFlags struct {
	name         string
	nats         bus.Options
	natsPassword secret
	logLevel     string
	metrics      endpoint
}

func (d *daemonFlags) register(f *pflag.FlagSet, natsDefault, natsUsage string) {
	f.StringVar(&d.name, "name", "", "`name` in the farm, unique and lasting (default: one kept in the state directory)")
	f.StringVar(&d.nats.URL, "nats", natsDefault, natsUsage)
	f.StringVar(&d.nats.User, "nats-user", "", "NATS user `name`")
	d.natsPassword.register(f, "nats-password", "the NATS user's password")
	f.StringVar(&d.nats.CredsFile, "nats-creds", "", "NATS credentials `file`")
	f.StringVar(&d.nats.CAFile, "nats-ca", "", "`file` of certificates to trust for NATS")
	f.StringVar(&d.nats.CertFile, "nats-cert", "", "client certificate `file` for NATS")
	f.StringVar(&d.nats.KeyFile, "nats-key", "", "key `file` of --nats-cert")
	f.StringVar(&d.logLevel, "log-level", "info", "`level`: debug, info, warn or error; with --json the log is JSON")
	f.StringVar(&d.metrics.address, "metrics-listen", "", "`address` for /metrics, /healthz and /readyz alone, over plain HTTP")
	settings.MarkPaths(f, "nats-creds", "nats-ca", "nats-cert", "nats-key")
}

// daemon is what both daemons start with.
type daemon struct {
	name  string
	role  string
	state *statedir.Dir
	nats  bus.Options
	log   *slog.Logger

	monitor *metrics.Monitor
	probes  *http.Server // nil without --metrics-listen
}

// open takes the role's state directory, and answers probes. The caller closes the daemon.
func (d *daemonFlags) open(ctx context.Context, shared *sharedFlags, role string) (*daemon, error) {
	var level slog.Level
	if err := level.UnmarshalText([]byte(d.logLevel)); err != nil {
		return nil, usage(fmt.Errorf("--log-level %q: it is debug, info, warn or error", d.logLevel))
	}
	if d.name != "" && !protocol.ValidName(d.name) {
		return nil, usage(fmt.Errorf("--name %q: a name is %s", d.name, protocol.NameRule))
	}
	var handler slog.Handler = slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level})
	if shared.json {
		handler = slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level})
	}
	var err error
	if d.nats.Password, err = d.natsPassword.read(); err != nil {
		return nil, err
	}
	state, err := statedir.Hold(ctx, filepath.Join(shared.stateDir, role), nil)
	if err != nil {
		return nil, err
	}
	opened := &daemon{name: cmp.Or(d.name, state.Name), role: role, state: state, nats: d.nats, log: slog.New(handler), monitor: metrics.New()}
	if d.metrics.address != "" {
		mux := http.NewServeMux()
		opened.monitor.Mount(mux)
		if opened.probes, err = d.metrics.serve("metrics", mux, opened.log); err != nil {
			return nil, errors.Join(err, state.Close())
		}
	}
	return opened, nil
}

func (d *daemon) close() {
	if d.probes != nil {
		d.probes.Close()
	}
	d.state.Close()
}

// await repeats a step of starting up for as long as a service is not there yet.
func (d *daemon) await(ctx context.Context, service string, away func(error) bool, step func() error) error {
	warned := false
	return retry.For(ctx, retry.Forever, func() error {
		err := step()
		if err == nil || !away(err) {
			return retry.Final(err)
		}
		if !warned && ctx.Err() == nil {
			warned = true
			d.log.Warn("waiting for "+service, "cause", err)
		}
		return err
	})
}

// unreachable tells a network's errors from a refusal, which will not pass.
func unreachable(err error) bool {
	_, network := errors.AsType[interface {
		error
		Timeout() bool
		Temporary() bool
	}](err)
	_, file := errors.AsType[*os.PathError](err)
	return network && !file || bus.Unavailable(err) || errors.Is(err, store.ErrUnavailable)
}

func (d *daemon) connect(ctx context.Context) (b *bus.Bus, err error) {
	err = d.await(ctx, "NATS", unreachable, func() (err error) {
		b, err = bus.Connect(d.nats, d.role+"."+d.name, d.log)
		return err
	})
	return b, err
}

func (d *daemon) openStore(ctx context.Context, shared *sharedFlags, prepare func(artifacts.Store) error) (opened artifacts.Store, err error) {
	err = d.await(ctx, "the store", unreachable, func() (err error) {
		if opened, err = shared.openStore(ctx); err != nil {
			return err
		}
		return prepare(opened)
	})
	return opened, err
}

// stopped is the result of a daemon that was told to stop while it started.
func stopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}
