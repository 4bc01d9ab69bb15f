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
	"github.com/rookery-farm/rookery/internal/coordinator/job"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/settings"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// sharedFlags are those that every command takes.
type sharedFlags struct {
	config   string
	target   job.Target
	store    store.Options
	binhost  binhostFlags
	stateDir string
	jobs     int
	json     bool
}

// treeFlags describe a target, and so belong to whoever plans.
var treeFlags = []string{"repo", "config-root", "profile", "build-config-root", "build-profile", "base", "distdir", "offline"}

func (s *sharedFlags) register(f *pflag.FlagSet) {
	t := &s.target
	f.StringVar(&s.config, "config", "", "settings `file` (default: rookery.yaml here, or in /etc/rookery)")
	f.StringVar((*string)(&t.Name), "target", string(protocol.DefaultTarget), "`name` of the binhost")
	f.StringArrayVar(&t.Repos, "repo", nil, "ebuild repository `dir`; repeat it, masters first (default: those of repos.conf)")
	f.StringVar(&t.Config.Root, "config-root", "", "`dir` that holds etc/portage (default: /, unless --profile is given)")
	f.StringVar(&t.Config.Profile, "profile", "", "profile: a `dir`, or a name under a repository's profiles/ (default: make.profile)")
	f.StringVar(&t.Build.Root, "build-config-root", "", "as --config-root, for the build root of a cross build (`dir`)")
	f.StringVar(&t.Build.Profile, "build-profile", "", "as --profile, for the build root of a cross build (`dir`)")
	f.StringVar(&t.Base, "base", "", "root that builds start from: the `path` of a stage3 tarball or a directory")
	f.StringArrayVar(&t.Distdirs, "distdir", nil, "`dir` to look in for sources; it is only read; may be repeated")
	f.BoolVar(&t.Offline, "offline", false, "download no sources")
	f.StringVar(&s.store.Location, "store", "", "where packages go: a `dir` or s3://BUCKET[/PREFIX] (default: STATE-DIR/store)")
	f.StringVar(&s.store.Endpoint, "s3-endpoint", "", "`URL` of the S3 server (default: $AWS_ENDPOINT_URL, or Amazon's)")
	f.StringVar(&s.store.Region, "s3-region", "", "S3 `region` (default: $AWS_REGION, or the bucket's)")
	f.StringVar(&s.store.CAFile, "s3-ca", "", "`file` of certificates to trust for S3")
	f.BoolVar(&s.store.InstanceCredentials, "s3-instance-credentials", false, "without AWS_* keys, use the cloud instance's role")
	f.StringVar(&s.stateDir, "state-dir", defaultStateDir(), "`dir` for caches and build directories")
	f.IntVarP(&s.jobs, "jobs", "j", 0, "packages to work on at once (default: for builds, a quarter of the processors, and at least 2)")
	f.BoolVar(&s.json, "json", false, "write JSON")
	s.binhost.register(f)
	settings.MarkPaths(f, "repo", "config-root", "build-config-root", "base", "distdir", "store", "s3-ca", "state-dir")
}

func defaultStateDir() string {
	if cache, err := os.UserCacheDir(); err == nil && os.Geteuid() != 0 {
		return filepath.Join(cache, "rookery")
	}
	return "/var/lib/rookery"
}

func (s *sharedFlags) basesDir() string { return filepath.Join(s.stateDir, "bases") }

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

// definedTarget is the target that the flags describe.
func (s *sharedFlags) definedTarget() job.Target {
	t := s.target
	if t.Config == (job.Config{}) {
		t.Config.Root = "/"
	}
	return t
}

func (s *sharedFlags) openStore(ctx context.Context) (artifacts.Store, error) {
	options := s.store
	options.Location = cmp.Or(options.Location, filepath.Join(s.stateDir, "store"))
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
