package main

import (
	"context"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/coordinator"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/scheduler"
	"github.com/rookery-farm/rookery/internal/worker"
)

// A person is waiting, and there is no other machine to try.
var localPolicy = scheduler.Policy{Timeout: time.Minute, MaxFaults: 3, Backoff: 500 * time.Millisecond}

const localPatience = 15 * time.Second

// withLocalFarm gives use a farm of one: NATS, a coordinator and a worker, all
// in this process.
func withLocalFarm(ctx context.Context, shared *sharedFlags, machine *machineFlags, use func(context.Context, runner) error) error {
	if err := shared.checkBuildable(shared.target); err != nil {
		return err
	}
	log := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	state, err := shared.holdBuildState(ctx)
	if err != nil {
		return err
	}
	defer state.Close()
	store, err := shared.openStore(ctx)
	if err != nil {
		return err
	}
	if err := store.Init(ctx); err != nil {
		return err
	}
	binhosts, err := shared.binhosts(store, state.Temp())
	if err != nil {
		return err
	}
	targets := shared.plannerOf(store, shared.target)
	targets.Local = true
	builds, err := machine.newBuilder(shared, state, store, targets.LocalBase, log)
	if err != nil {
		return err
	}
	defer builds.Close()

	server, err := bus.StartServer(bus.ServerOptions{Dir: state.Join("nats")})
	if err != nil {
		return err
	}
	defer server.Close()
	b, err := bus.Connect(bus.Options{Server: server}, "local", log)
	if err != nil {
		return err
	}
	defer b.Close()
	if err := b.Provision(ctx, 1); err != nil {
		return err
	}

	// The farm outlives Ctrl-C, so that it can record the end of the run.
	farm, stop := context.WithCancel(context.WithoutCancel(ctx))
	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	var daemons sync.WaitGroup
	// A request that came too early would be repeated only after a pause.
	starting, started := context.WithTimeout(ctx, time.Second)
	defer started()
	daemons.Go(func() {
		coordinator.Serve(farm, coordinator.Config{
			Name: state.Name, Bus: b, Store: store, Planner: targets, Binhost: binhosts,
			Policy: localPolicy, Lease: time.Minute, Patience: localPatience, Log: log, Listening: started,
		})
	})
	var workerErr error
	daemons.Go(func() {
		workerErr = worker.Serve(farm, worker.Config{
			ID: protocol.WorkerID(state.Name), Bus: b, Store: store, Builder: builds, Capacity: machine.capacity(shared),
			LogDir: state.Join("logs"), Heartbeat: defaultHeartbeat, Patience: localPatience, Log: log,
		})
		abandon(workerErr)
	})
	<-starting.Done()
	err = use(ctx, runner{farm: coordinator.Gateway{Bus: b, Store: store}, json: shared.json, planner: targets})
	stop()
	daemons.Wait()
	if workerErr != nil {
		return workerErr
	}
	return err
}
