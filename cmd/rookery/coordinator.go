package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/coordinator/dashboard"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/scheduler"
	"github.com/rookery-farm/rookery/internal/settings"
	"github.com/rookery-farm/rookery/internal/statedir"
)

const (
	defaultAPI  = "127.0.0.1:7380"
	defaultNATS = "127.0.0.1:4222"
)

type coordinatorFlags struct {
	daemonFlags
	api                 endpoint
	natsListen          string
	token, binhostToken secret
	replicas            int
	lease               time.Duration
	policy              scheduler.Policy
}

func newCoordinator(shared *sharedFlags) *cobra.Command {
	c := coordinatorFlags{policy: scheduler.Policy{Backoff: time.Second, Quarantine: time.Minute}}
	cmd := &cobra.Command{
		Use:   "coordinator",
		Short: "Plan, dispatch and publish for a farm",
		Long: `Keeps the targets that the flags or rookery.yaml describe, and starts their nights. It
serves the dashboard, the API with which "rookery build --coordinator" starts runs, each
binhost at /binhost/TARGET, and /metrics. Further coordinators on the same NATS and store
stand by, and one takes over the runs when the leader fails.`,
		Example: "  rookery coordinator --base stage3.tar.xz --store s3://rookery --nats nats://127.0.0.1:4222",
		Args:    takes(cobra.NoArgs),
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			return stopped(ctx, c.serve(ctx, shared))
		},
	}
	f := cmd.Flags()
	c.register(f, "", "`URLs` of the NATS servers, with commas between them (default: run one, on --nats-listen)")
	f.StringVar(&c.natsListen, "nats-listen", defaultNATS, "loopback `address` of the built-in NATS server")
	f.IntVar(&c.replicas, "nats-replicas", 1, "NATS servers that keep each stream; 3 in a cluster")
	f.StringVar(&c.api.address, "listen", defaultAPI, "`address` of the dashboard and the HTTP API; beyond loopback it needs a token")
	c.token.register(f, "token", "the token that changes through the API need")
	c.binhostToken.register(f, "binhost-token", "a token that only opens private binhosts")
	f.StringVar(&c.api.cert, "tls-cert", "", "certificate `file`, to serve the API over HTTPS")
	f.StringVar(&c.api.key, "tls-key", "", "key `file` of --tls-cert")
	f.DurationVar(&c.lease, "lease", 10*time.Second, "silence after which a standby takes over")
	f.DurationVar(&c.policy.Timeout, "worker-timeout", time.Minute, "silence after which a worker's builds go to others")
	f.IntVar(&c.policy.MaxFaults, "attempts", 8, "tries at a build that fails for a machine's fault")
	settings.MarkPaths(f, "tls-cert", "tls-key")
	return cmd
}

// tokens are what clients show: to change anything, and to read a private binhost.
type tokens struct{ api, binhost string }

func (c *coordinatorFlags) tokens() (t tokens, err error) {
	if t.api, err = c.token.read(); err == nil {
		t.binhost, err = c.binhostToken.read()
	}
	return t, err
}

func (c *coordinatorFlags) check(token string) error {
	switch {
	case token == "" && !api.IsLoopback(c.api.address):
		return fmt.Errorf("--listen %s reaches beyond loopback, so the API needs a token: set ROOKERY_TOKEN or --token-file", c.api.address)
	case c.nats.URL == "" && !api.IsLoopback(c.natsListen):
		return errors.New("the built-in NATS server has no TLS and no rights, so it listens on loopback only: for other machines run a nats-server, and give --nats")
	case (c.api.cert == "") != (c.api.key == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case c.lease < time.Second || c.policy.Timeout < time.Second:
		return errors.New("--lease and --worker-timeout must be at least 1s")
	case c.replicas < 1 || c.policy.MaxFaults < 1:
		return errors.New("--nats-replicas and --attempts must be at least 1")
	}
	return nil
}

func (c *coordinatorFlags) serve(ctx context.Context, shared *sharedFlags) error {
	keys, err := c.tokens()
	if err != nil {
		return err
	}
	if err := cmp.Or(shared.checkBuildable(shared.kept()...), usage(c.check(keys.api))); err != nil {
		return err
	}
	d, err := c.open(ctx, shared, "coordinator")
	if err != nil {
		return err
	}
	defer d.close()
	store, err := d.openStore(ctx, shared, func(s artifacts.Store) error { return s.Init(ctx) })
	if err != nil {
		return err
	}
	binhosts, err := shared.binhosts(store, d.state.Temp())
	if err != nil {
		return err
	}
	if d.nats.URL == "" {
		if d.nats.Server, err = c.startNATS(d.state, d.nats); err != nil {
			return err
		}
		defer d.nats.Server.Close()
	}
	b, err := d.connect(ctx)
	if err != nil {
		return err
	}
	defer b.Close()
	if err := d.await(ctx, "JetStream", unreachable, func() error { return b.Provision(ctx, c.replicas) }); err != nil {
		return err
	}
	gateway, observer := coordinator.Gateway{Bus: b, Store: store}, d.monitor.Farm()
	d.monitor.ReadyWhen(func() error { return connected(b) })
	server, err := c.api.serve("the API", routes(d, gateway, keys, shared.kept()), d.log)
	if err != nil {
		return err
	}
	defer server.Close()
	var nights sync.WaitGroup
	defer nights.Wait()
	nights.Go(func() { shared.nights(gateway, d.log).Serve(ctx) })
	coordinator.Serve(ctx, coordinator.Config{
		Name: d.name, Bus: b, Store: store, Planner: shared.targets(store), Binhost: binhosts,
		Policy: c.policy, Lease: c.lease, Patience: daemonPatience, Resume: true, Observer: observer, Log: d.log,
	})
	return nil
}

// routes keeps the binhosts and the probes outside the API and the dashboard,
// which without a token answer only to the name of a loopback address.
func routes(d *daemon, gateway coordinator.Gateway, keys tokens, targets []targetFlags) http.Handler {
	pages := dashboard.Config{Farm: gateway, Tokens: []string{keys.api, keys.binhost}, LoopbackOnly: keys.api == "", Log: d.log}
	for _, t := range targets {
		if target, err := t.nightly(); err == nil { // checked when it was read
			pages.Targets = append(pages.Targets, target)
		}
	}
	mux := http.NewServeMux()
	mux.Handle("/", dashboard.Handler(pages))
	mux.Handle("/api/", api.Handler(gateway, keys.api))
	mux.Handle(binhost.Route, binhost.Server{Store: gateway.Store, Tokens: []string{keys.api, keys.binhost}, Log: d.log})
	d.monitor.Mount(mux)
	return mux
}

func (c *coordinatorFlags) startNATS(state *statedir.Dir, login bus.Options) (*bus.Server, error) {
	return bus.StartServer(bus.ServerOptions{Dir: state.Join("nats"), Listen: c.natsListen, User: login.User, Password: login.Password})
}
