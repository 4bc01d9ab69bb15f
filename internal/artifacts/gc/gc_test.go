package gc

import (
	"context"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/lock"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// collect sums up a collection as what it dropped, and each kind of which it freed any.
func collect(f binhosttest.Farm, o Options) string {
	f.T.Helper()
	report, err := Collect(f.T.Context(), f.Store, o)
	f.Check(err)
	words := []string{fmt.Sprint(report.Dropped)}
	for _, freed := range report.Freed {
		if freed.Objects > 0 {
			words = append(words, fmt.Sprintf("%s=%d", freed.Kind, freed.Objects))
		}
	}
	return strings.Join(append(words, report.Busy...), " ")
}

func keep(count int) Options { return Options{Retention: binhost.Retention{Count: count}} }

func TestFreesAllThatNothingKeptNeeds(t *testing.T) {
	f := binhosttest.New(t)
	same, tool := f.Build("a/same-1"), f.Build("a/tool-1")
	f.Night(same, f.Build("a/a-1"))
	f.Night(same, f.Build("a/a-2"))
	run := f.Run(binhost.Terms{Prune: true}, same, f.Build("a/a-3"))
	run.Used["for the build root"] = tool.Use
	f.Must(f.Publish(t.Context(), run))
	f.Put(store.Key("logs/"+run.ID+"/7.1.log"), "a failure of the kept run")
	f.Put("reports/default/old.json", "")
	f.Put("reports/default/new.json", "")
	f.Put("binhost/default/index.html", "the owner's")
	f.Put("unknown/thing", "")

	// The blobs are an image, its metadata, a base and a generation.
	const want = "map[default:[1]] packages=1 builds=1 bases=1 blobs=4 distfiles=1 logs=1 reports=1"
	before, dry := f.Keys(""), keep(2)
	dry.DryRun = true
	ebuildtest.Same(t, "dry run", collect(f, dry), want)
	if !slices.Equal(before, f.Keys("")) {
		t.Error("a dry run changed the store")
	}
	ebuildtest.Same(t, "real run", collect(f, keep(2)), want)
	ebuildtest.Same(t, "objects freed", len(before)-len(f.Keys("")), 10)
	ebuildtest.Same(t, "second run", collect(f, keep(2)), "map[]")

	f.Key = binhosttest.NewKey(t) // so that the blobs are needed
	f.Must(f.Resign(t.Context()))
	f.Must(f.Rollback(t.Context(), 2))
	f.Expect("a/a-2-2", "a/same-1-2")
	_, err := artifacts.GetDocument[artifacts.Metadata](t.Context(), f.Store, tool.Metadata)
	f.Check(err)
}

func TestAgeAndGraceKeep(t *testing.T) {
	f := binhosttest.New(t)
	f.Night(f.Build("a/a-1"))
	f.Night(f.Build("a/a-2"))
	f.Clock = nil
	f.Night(f.Build("a/a-3"))
	f.Build("a/unpublished-1")
	ebuildtest.Same(t, "by age", collect(f, Options{Retention: binhost.Retention{Age: 40 * 24 * time.Hour}}), "map[]")
	// The second was made a month ago, but clients read it until just now.
	ebuildtest.Same(t, "by grace", collect(f, Options{Retention: binhost.Retention{Grace: time.Hour}}), "map[default:[1]]")
}

func TestOtherTargetsKeepWhatTheyShare(t *testing.T) {
	f := binhosttest.New(t)
	stable := f
	stable.Target = "stable"
	f.Night(f.Build("a/a-1"))
	f.Must(stable.Promote(t.Context(), f.Binhost, 0, false))
	f.Night(f.Build("a/a-2"))
	ebuildtest.Same(t, "one target", collect(f, Options{Only: "stable"}), "map[]")
	ebuildtest.Same(t, "all", collect(f, keep(1)), "map[default:[1]] packages=1")
	stable.Expect("a/a-1-1")
}

func TestARunMayReuseAnyOldBuild(t *testing.T) {
	f := binhosttest.New(t)
	old := f.Build("a/a-1")
	f.Night(old)
	f.Night(f.Build("a/a-2"))
	claim := lock.Claim{Store: f.Store, Name: "tonight"}
	f.Check(claim.Stake(t.Context()))
	ebuildtest.Same(t, "beside the run", collect(f, keep(1)), "map[default:[1]] packages=1 tonight")

	patient := keep(1)
	patient.OnWait = func([]string) {
		f.Night(old)
		claim.Drop(t.Context())
	}
	ebuildtest.Same(t, "after the run", collect(f, patient), "map[] blobs=1")
	f.Expect("a/a-1-2")
}

// readOn fetches all of a binhost without pause. Each receive from the result is the end of a pass.
func readOn(t *testing.T, client binhosttest.Client) <-chan struct{} {
	passes, stop := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(passes)
		for last := ""; ; {
			x, err := client.FetchAll()
			if err != nil || x.Header[index.Timestamp] < last {
				t.Errorf("after the index of %s a reader met: %v", last, err)
				return
			}
			last = x.Header[index.Timestamp]
			select {
			case <-stop:
				return
			case passes <- struct{}{}:
			default:
			}
		}
	}()
	t.Cleanup(func() {
		for close(stop); ; {
			if _, open := <-passes; !open {
				return
			}
		}
	})
	return passes
}

func TestAReaderNeverMeetsAWrongFile(t *testing.T) {
	s3 := testenv.S3(t)
	for name, options := range map[string]store.Options{
		"directory": {Location: t.TempDir()},
		"S3":        {Location: "s3://" + s3.Bucket, Endpoint: s3.Endpoint, AccessKey: s3.AccessKey, SecretKey: s3.SecretKey},
	} {
		t.Run(name, func(t *testing.T) {
			objects, err := store.Open(t.Context(), options)
			ebuildtest.Check(t, err)
			f, reading := binhosttest.On(t, objects), context.WithoutCancel(t.Context())
			same := f.Build("a/same-1")
			f.Night(same)
			server := httptest.NewServer(binhost.Server{Store: f.Store, Log: slog.Default()})
			t.Cleanup(server.Close)
			plain, served := readOn(t, binhosttest.StoreClient(reading, objects, "default")), readOn(t, binhosttest.HTTPClient(reading, server.URL+"/binhost/default"))
			for round := range 5 {
				f.Night(same, f.Build("a/rebuilt-1"), f.Build(fmt.Sprint("a/new-", round)))
				f.Night(same, f.Build("a/rebuilt-1"))
				f.Must(f.Rollback(t.Context(), -1))
				if freed := collect(f, keep(4)); round > 1 && !strings.Contains(freed, "packages=") {
					t.Errorf("the collection freed only %s", freed)
				}
				// No pass takes longer than a round: this stands for the grace, without a clock.
				<-plain
				<-served
				<-plain
				<-served
			}
		})
	}
}

func TestACompilerCacheGoesWithItsPackage(t *testing.T) {
	f := binhosttest.New(t)
	kept, dropped := f.Build("a/kept-1"), f.Build("a/dropped-1")
	f.Night(kept, dropped)
	f.Night(kept)
	want := artifacts.CompilerCacheKey(f.Target, kept.CPV.Name, "0")
	for _, key := range []store.Key{want, artifacts.CompilerCacheKey(f.Target, dropped.CPV.Name, "0"), artifacts.CompilerCacheKey("other", kept.CPV.Name, "0")} {
		f.Put(key, "objects")
	}
	collect(f, keep(1))
	if got := f.Keys("ccache/"); !slices.Equal(got, []store.Key{want}) {
		t.Errorf("kept %q, want %q", got, want)
	}
}
