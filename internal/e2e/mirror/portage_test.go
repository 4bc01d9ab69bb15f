//go:build conformance

package mirror

import (
	"crypto/md5"
	"crypto/sha1"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost/binhosttest"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
	"github.com/rookery-farm/rookery/internal/ebuild/updates"
	"github.com/rookery-farm/rookery/internal/testenv"
)

// mirror publishes, in a bucket whose binhost/ anyone may read, the builds of the
// directory store ROOKERY_TEST_STORE. These must include dev-util/gperf and dev-libs/lzo.
type mirror struct {
	binhosttest.Farm
	url    string
	builds map[string]binhosttest.Built // by name
}

func newMirror(t *testing.T) *mirror {
	s := site.New(t)
	s3 := s.UseS3()
	admin, err := minio.New(strings.TrimPrefix(s3.Endpoint, "http://"), &minio.Options{Creds: credentials.NewStaticV4(s3.AccessKey, s3.SecretKey, "")})
	s.Check(err)
	s.Check(admin.SetBucketPolicy(t.Context(), s3.Bucket, fmt.Sprintf(
		`{"Version":"2012-10-17","Statement":[{"Effect":"Allow","Principal":"*","Action":"s3:GetObject","Resource":"arn:aws:s3:::%s/binhost/*"}]}`, s3.Bucket)))
	m := &mirror{Farm: binhosttest.On(t, s.OpenStore()), url: s3.Endpoint + "/" + s3.Bucket + "/binhost/default", builds: map[string]binhosttest.Built{}}
	m.Clock = nil

	dir := os.Getenv("ROOKERY_TEST_STORE")
	if _, err := os.Stat(filepath.Join(dir, "builds")); dir == "" || err != nil {
		t.Fatal("set ROOKERY_TEST_STORE to a directory store that holds builds")
	}
	objects, err := store.Open(t.Context(), store.Options{Location: dir})
	s.Check(err)
	for info, err := range objects.List(t.Context(), "builds/") {
		s.Check(err)
		m.adopt(artifacts.Store{Store: objects}, info.Key)
	}
	return m
}

func (m *mirror) adopt(from artifacts.Store, record store.Key) {
	ctx := m.T.Context()
	build, _, err := artifacts.ReadRecord[artifacts.Build](ctx, from, record)
	m.Check(err)
	p := build.Package
	for _, blob := range []digest.Digest{p.Image, p.Metadata} {
		m.Check(from.ReadBlob(ctx, blob, func(r io.Reader) error {
			data, err := io.ReadAll(r)
			if err == nil {
				_, err = m.Store.PutBlob(ctx, data)
			}
			return err
		}))
	}
	metadata, err := artifacts.GetDocument[artifacts.Metadata](ctx, from, p.Metadata)
	m.Check(err)
	m.builds[p.CPV.Name.String()] = binhosttest.Built{
		Package: binhost.Package{Package: p, Use: binhost.Use{Key: p.Metadata}},
		Offer:   binhost.Offer{CPV: p.CPV, Slot: metadata.Get("SLOT"), Use: metadata.Get("USE"), IUSE: metadata.Get("IUSE")},
	}
}

// app is a program that is made to depend on dev-libs/lzo.
func (m *mirror) app() binhosttest.Built {
	b := m.builds["dev-util/gperf"]
	b.Stamps = artifacts.Metadata{"RDEPEND": []byte("dev-libs/lzo:2\n")}
	return b
}

// rebuilt is another, later build of a package, which says so in its DESCRIPTION.
func (m *mirror) rebuilt(b binhosttest.Built) binhosttest.Built {
	metadata, err := artifacts.GetDocument[artifacts.Metadata](m.T.Context(), m.Store, b.Metadata)
	m.Check(err)
	metadata.Set("DESCRIPTION", "the bad build")
	metadata.Set("BUILD_TIME", fmt.Sprint(time.Now().Unix()))
	b.Metadata, err = artifacts.PutDocument(m.T.Context(), m.Store, metadata)
	m.Check(err)
	return b
}

// play runs a function of testdata/client.bash in one Gentoo system. Each time
// it calls `next`, the next of the steps is taken here.
func (m *mirror) play(scene string, steps ...func()) {
	key, err := m.Key()
	m.Check(err)
	control := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		steps[0]()
		steps = steps[1:]
	}))
	defer control.Close()
	script, err := os.ReadFile("testdata/client.bash")
	m.Check(err)
	m.T.Logf("%s", testenv.InGentoo(m.T, fmt.Sprintf("set -- %s %s %s %s\n%s", m.url, key.Fingerprint(), control.URL, scene, script)))
	ebuildtest.Same(m.T, "steps left", len(steps), 0)
}

func TestPortageInstallsAll(t *testing.T) {
	m := newMirror(t)
	result := m.Night(slices.Collect(maps.Values(m.builds))...)
	ebuildtest.Same(t, "published", result.Added, len(m.builds))
	m.play("install_all " + strings.Join(slices.Sorted(maps.Keys(m.builds)), " "))
}

func TestPortageRefusesAChangedByte(t *testing.T) {
	m := newMirror(t)
	m.Night(m.builds["dev-libs/lzo"])
	x := m.Index()
	entry := x.Packages[0]
	file := m.Read(entry[index.Path])
	m.play("refuse", func() {
		file[len(file)/2] ^= 1
		m.Put(m.KeyOf(entry[index.Path]), string(file))
	}, func() { // so that only the signed Manifest tells
		entry[index.MD5], entry[index.SHA1] = fmt.Sprintf("%x", md5.Sum(file)), fmt.Sprintf("%x", sha1.Sum(file))
		m.Check(m.Store.Delete(t.Context(), m.KeyOf("Packages.gz")))
		m.Put(m.KeyOf("Packages"), string(x.Marshal()))
	})
}

func TestPortageFollowsRollbackAndMove(t *testing.T) {
	m := newMirror(t)
	lzo, app := m.builds["dev-libs/lzo"], m.app()
	m.Night(lzo, app)
	var move updates.Move
	m.Check(move.UnmarshalText([]byte("move dev-libs/lzo dev-util/liblzo")))
	m.play("follow",
		func() { m.Night(lzo, m.rebuilt(app)) },
		func() { m.Must(m.Rollback(t.Context(), -1)) },
		func() { m.Add(binhost.Terms{Moves: []updates.Move{move}}, app) })
}

func TestPortageInstallsXPAKFromAPrivateTarget(t *testing.T) {
	m := newMirror(t)
	m.Add(binhost.Terms{Format: binhost.XPAK, Private: true}, m.builds["dev-libs/lzo"], m.app())
	server := httptest.NewServer(binhost.Server{Store: m.Store, Tokens: []string{"secret"}, Log: slog.Default()})
	defer server.Close()
	m.url = strings.Replace(server.URL, "://", "://client:secret@", 1) + "/binhost/default"
	m.play("install_xpak")
}
