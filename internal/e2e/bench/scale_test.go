package bench_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/builder"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
	"github.com/rookery-farm/rookery/internal/testenv"
	"github.com/rookery-farm/rookery/internal/worker"
)

// cost is what one kind of work took.
type cost struct {
	work string
	site.Usage
}

// BenchmarkScale does the same work on two trees, of which one is ten times the other.
func BenchmarkScale(b *testing.B) {
	few, many := costs(b, *small), costs(b, 10**small)
	for i, c := range many {
		report(b, row{
			fmt.Sprintf("%s, %d packages", c.work, 10**small), seconds(c.Wall) + ", " + megabytes(c.Memory),
			fmt.Sprintf("%d packages: %s", *small, seconds(few[i].Wall)), fmt.Sprintf("%.1f times as long", ratio(c.Wall, few[i].Wall)),
		})
	}
}

func costs(b *testing.B, count int) []cost {
	s := newSite(b)
	s.Base = testenv.Base(b)
	newLayers(s, count-1)
	metadata := medianOf(func() site.Usage { return writeCache(s) })
	planning, packages := plan(s, onGenerated(s, "plan", everything))
	if len(packages) != count {
		b.Fatalf("the plan has %d packages, want %d", len(packages), count)
	}
	run, index := publish(s, count)
	command := func(args ...string) site.Usage {
		return medianOf(func() site.Usage {
			p, usage := timed(s, append(args, "--store", s.Store, "--state-dir", s.Path("state"))...)
			b.Log(p.Stdout())
			return usage
		})
	}
	gc := command("gc", "--keep", "1", "--grace", "0s")
	return []cost{{"Metadata", metadata}, {"Planning", planning}, {"A run that builds one", run}, {"The index, in that run", index}, {"`verify`", command("verify")}, {"`gc`", gc}}
}

// publish fills the binhost through a real coordinator, whose memory it reports,
// and then measures runs in which one package is built again.
func publish(s *site.Site, count int) (run, index site.Usage) {
	coordinator, nats, api := startCoordinator(s)
	defer startPretender(s, nats)()
	p, _ := timed(s, "build", "--coordinator", api, "--json", everything)
	expectCounts(s, p, protocol.Counts{Built: count})
	var indexTimes []time.Duration
	run = medianOf(func() site.Usage {
		time.Sleep(6 * time.Second) // or else the index waits for a later time stamp
		p, usage := timed(s, "build", "--coordinator", api, "--json", "--rebuild", everything)
		expectCounts(s, p, protocol.Counts{Built: 1, Reused: count - 1})
		indexTimes = append(indexTimes, last(p, protocol.Finished).Time.Sub(last(p, protocol.Built).Time))
		return usage
	})
	run.Memory = coordinator.PeakMemory()
	coordinator.Signal(syscall.SIGTERM)
	coordinator.Expect(0)
	return run, site.Usage{Wall: median(indexTimes), Memory: run.Memory}
}

// pretender gives each task an image of one file without a container, which at
// this size would take hours.
type pretender struct{ dir string }

func (p pretender) Build(ctx context.Context, task *protocol.Task, _ builder.Control) (*builder.Output, protocol.Usage, error) {
	out := &builder.Output{Metadata: artifacts.Metadata{}, Content: digest.Of([]byte(task.Recipe.CPV.String()))}
	for name, value := range task.Recipe.Metadata {
		out.Metadata.Set(name, value)
	}
	out.Metadata.Set("BUILD_TIME", fmt.Sprint(time.Now().Unix()))
	image := filepath.Join(p.dir, task.Recipe.CPV.PF())
	defer os.RemoveAll(image)
	err := errors.Join(os.MkdirAll(image, 0o755), os.WriteFile(filepath.Join(image, task.Recipe.CPV.PF()), nil, 0o644))
	if err == nil {
		out.Image, err = artifacts.NewSpool(p.dir)
	}
	if err == nil {
		_, err = archive.Pack(ctx, out.Image, image, archive.Options{Prefix: gpkg.ImagePrefix})
	}
	return out, protocol.Usage{}, err
}

func startPretender(s *site.Site, nats string) (stop func()) {
	quiet := slog.New(slog.DiscardHandler)
	b, err := bus.Connect(bus.Options{URL: nats}, "pretender", quiet)
	s.Check(err)
	ctx, cancel := context.WithCancel(s.T.Context())
	ended := make(chan error)
	go func() {
		ended <- worker.Serve(ctx, worker.Config{
			ID: "pretender", Bus: b, Store: artifacts.Store{Store: s.OpenStore()}, Builder: pretender{s.Path("images")}, LogDir: s.Path("logs"),
			Capacity: protocol.Capacity{Slots: 10, Cores: 10, Memory: 1 << 40, Arches: []protocol.Arch{"x86_64"}}, Heartbeat: 2 * time.Second, Log: quiet,
		})
	}()
	return func() {
		cancel()
		s.Check(<-ended)
		b.Close()
	}
}
