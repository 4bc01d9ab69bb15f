package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/worker"
)

const (
	defaultHeartbeat = 2 * time.Second
	// daemonPatience is how long finished work waits for a store that is away.
	daemonPatience = 15 * time.Minute
)

type workerFlags struct {
	daemonFlags
	machineFlags
	heartbeat time.Duration
}

func newWorker(shared *sharedFlags) *cobra.Command {
	var w workerFlags
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Build for a farm",
		Long: `Takes tasks from NATS and builds them. It needs root, containerd, runc and the
coordinator's store, but no repository and no base.

On SIGTERM it finishes the builds that it has, and then ends. On SIGINT, or a second
SIGTERM, it ends at once, and its builds go to other workers.`,
		Example: "  rookery worker --nats nats://farm.example.org:4222 --store s3://rookery --jobs 4",
		Args:    takes(cobra.NoArgs),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if w.heartbeat <= 0 {
				return usage(errors.New("--heartbeat must be more than 0"))
			}
			return w.serve(cmd.Context(), shared)
		},
	}
	w.daemonFlags.register(cmd.Flags(), "nats://"+defaultNATS, "`URLs` of the NATS servers, with commas between them")
	w.machineFlags.register(cmd.Flags(), "a `label` that runs can ask for; may be repeated")
	cmd.Flags().DurationVar(&w.heartbeat, "heartbeat", defaultHeartbeat, "time between signs of life")
	return cmd
}

// shutdown returns a context that ends at the first signal, and one that ends
// when no build is to be waited for.
func shutdown(ctx context.Context) (drain, abort context.Context) {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	abort, stopNow := context.WithCancel(ctx)
	drain, stopSoon := context.WithCancel(abort)
	go func() {
		if <-signals == syscall.SIGTERM {
			stopSoon()
			<-signals
		}
		stopSoon()
		stopNow()
	}()
	return drain, abort
}

func (w *workerFlags) serve(ctx context.Context, shared *sharedFlags) error {
	drain, abort := shutdown(ctx)
	d, err := w.open(drain, shared, "worker")
	if err != nil {
		return err
	}
	defer d.close()
	store, err := d.openStore(drain, shared, func(artifacts.Store) error { return nil })
	if err != nil {
		return stopped(drain, err)
	}
	builds, err := w.newBuilder(shared, d.state, store, nil, d.log)
	if err != nil {
		return err
	}
	defer builds.Close()
	b, err := d.connect(drain)
	if err != nil {
		return stopped(drain, err)
	}
	defer b.Close()
	d.monitor.ReadyWhen(func() error {
		if drain.Err() != nil {
			return errors.New("draining")
		}
		return connected(b)
	})
	return worker.Serve(abort, worker.Config{
		ID: protocol.WorkerID(d.name), Bus: b, Store: store, Builder: builds, Capacity: w.capacity(shared),
		LogDir: d.state.Join("logs"), Heartbeat: w.heartbeat, Patience: daemonPatience, Drain: drain.Done(), Log: d.log,
	})
}
