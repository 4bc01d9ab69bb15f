package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/settings"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// sharedFlags are those that every command takes.
type sharedFlags struct {
	config string
	// target is the one that --target selects, and sections those of rookery.yaml.
	target   targetFlags
	sections []targetFlags
	store    store.Options
	binhost  binhostFlags
	stateDir string
	jobs     int
	json     bool
}

func (s *sharedFlags) register(f *pflag.FlagSet) {
	t := &s.target
	f.StringVar(&s.config, "config", "", "settings `file` (default: rookery.yaml here, or in /etc/rookery)")
	f.StringVar((*string)(&t.Name), "target", string(protocol.DefaultTarget), "`name` of the binhost")
	t.register(f)
	f.StringVar(&s.store.Location, "store", "", "where packages go: a `dir` or s3://BUCKET[/PREFIX] (default: STATE-DIR/store)")
	f.StringVar(&s.store.Endpoint, "s3-endpoint", "", "`URL` of the S3 server (default: $AWS_ENDPOINT_URL, or Amazon's)")
	f.StringVar(&s.store.Region, "s3-region", "", "S3 `region` (default: $AWS_REGION, or the bucket's)")
	f.StringVar(&s.store.CAFile, "s3-ca", "", "`file` of certificates to trust for S3")
	f.BoolVar(&s.store.InstanceCredentials, "s3-instance-credentials", false, "without AWS_* keys, use the cloud instance's role")
	f.StringVar(&s.stateDir, "state-dir", defaultStateDir(), "`dir` for caches and build directories")
	f.IntVarP(&s.jobs, "jobs", "j", 0, "packages to work on at once (default: for builds, a quarter of the processors, and at least 2)")
	f.BoolVar(&s.json, "json", false, "write JSON")
	s.binhost.register(f)
	settings.MarkPaths(f, "store", "s3-ca", "state-dir")
}

func defaultStateDir() string {
	if cache, err := os.UserCacheDir(); err == nil && os.Geteuid() != 0 {
		return filepath.Join(cache, "rookery")
	}
	return "/var/lib/rookery"
}

func (s *sharedFlags) slots() int { return cmp.Or(s.jobs, max(2, runtime.NumCPU()/4)) }

// check refuses what is wrong whatever the command.
func (s *sharedFlags) check() error {
	switch {
	case s.jobs < 0:
		return errors.New("--jobs must be at least 1")
	case !protocol.ValidName(string(s.target.Name)):
		return fmt.Errorf("--target %q: a target's name is %s", s.target.Name, protocol.NameRule)
	}
	return nil
}

func (s *sharedFlags) storeLocation() string {
	return cmp.Or(s.store.Location, filepath.Join(s.stateDir, "store"))
}

func (s *sharedFlags) openStore(ctx context.Context) (artifacts.Store, error) {
	options := s.store
	options.Location = s.storeLocation()
	objects, err := store.Open(ctx, options)
	if err != nil {
		return artifacts.Store{}, err
	}
	return artifacts.Open(ctx, objects)
}

// secret is a password or a token. It is never a flag's value, which any user
// of the machine could read.
type secret struct {
	name string
	file string
}

func (s *secret) register(f *pflag.FlagSet, name, what string) {
	s.name = name
	f.StringVar(&s.file, name+"-file", "", "`file` that holds "+what+" (or set "+settings.Variable(name)+")")
	settings.MarkPaths(f, name+"-file")
}

func (s *secret) read() (string, error) {
	if s.file == "" {
		return os.Getenv(settings.Variable(s.name)), nil
	}
	text, err := textfile.Read(s.file)
	if text = strings.TrimSpace(text); err == nil && text == "" {
		err = fmt.Errorf("%s is empty", s.file)
	}
	return text, err
}
