package base_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/registry"
	"github.com/opencontainers/go-digest"
	"github.com/opencontainers/image-spec/specs-go"
	v1 "github.com/opencontainers/image-spec/specs-go/v1"

	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

// images makes the files of an OCI layout.
type images struct {
	t     *testing.T
	files et.Files
	// made has each blob after those that it names.
	made []v1.Descriptor
}

func newImages(t *testing.T) *images {
	return &images{t: t, files: et.Files{"oci-layout": `{"imageLayoutVersion": "1.0.0"}`}}
}

func blobPath(d v1.Descriptor) string { return "blobs/sha256/" + d.Digest.Encoded() }

func (s *images) blob(mediaType string, data []byte) v1.Descriptor {
	d := v1.Descriptor{MediaType: mediaType, Digest: digest.FromBytes(data), Size: int64(len(data))}
	s.files[blobPath(d)], s.made = string(data), append(s.made, d)
	return d
}

func encode[T any](t *testing.T, value T) []byte {
	data, err := json.Marshal(value)
	et.Check(t, err)
	return data
}

// image takes each layer as the words of tarOf.
func (s *images) image(arch string, layers ...string) v1.Descriptor {
	platform := v1.Platform{OS: "linux", Architecture: arch}
	manifest := v1.Manifest{Versioned: specs.Versioned{SchemaVersion: 2}, MediaType: v1.MediaTypeImageManifest}
	manifest.Config = s.blob(v1.MediaTypeImageConfig, encode(s.t, v1.Image{Platform: platform}))
	for _, layer := range layers {
		manifest.Layers = append(manifest.Layers, s.blob(v1.MediaTypeImageLayerGzip, gzipped(s.t, tarOf(s.t, strings.Fields(layer)...))))
	}
	d := s.blob(manifest.MediaType, encode(s.t, manifest))
	d.Platform = &platform
	return d
}

func (s *images) index(entries ...v1.Descriptor) v1.Descriptor {
	return s.blob(v1.MediaTypeImageIndex, encode(s.t, v1.Index{Versioned: specs.Versioned{SchemaVersion: 2}, MediaType: v1.MediaTypeImageIndex, Manifests: entries}))
}

func (s *images) layout(entries ...v1.Descriptor) string {
	s.files["index.json"] = s.files[blobPath(s.index(entries...))]
	return et.Write(s.t, s.files)
}

func layered(t *testing.T, layers ...string) string {
	s := newImages(t)
	return s.layout(s.image(runtime.GOARCH, layers...))
}

func TestLayersAreLaidOverEachOther(t *testing.T) {
	const lower = "a/ a/x=1 a/sub/ a/sub/y=2 f=3"
	for name, c := range map[string]struct{ upper, want string }{
		"a file goes":              {".wh.f=", "a/ a/sub/ a/sub/y=2 a/x=1"},
		"a directory goes":         {".wh.a=", "f=3"},
		"nothing to hide":          {"a/.wh.z=", "a/ a/sub/ a/sub/y=2 a/x=1 f=3"},
		"opaque":                   {"a/ a/.wh..wh..opq= a/n=4", "a/ a/n=4 f=3"},
		"opaque comes late":        {"a/sub/n=4 a/.wh..wh..opq=", "a/ a/sub/ a/sub/n=4 f=3"},
		"opaque root":              {".wh..wh..opq= n=4", "n=4"},
		"its own file stays":       {"f=4 .wh.f= a/n=5 .wh.a=", "a/ a/n=5 f=4"},
		"kinds change":             {"a=4 f/ f/n=5", "a=4 f/ f/n=5"},
		"a hard link to one below": {"g=>f .wh.a=", "f=3 g=3"},
	} {
		t.Run(name, func(t *testing.T) { expectRoot(t, sourceAt(t, layered(t, lower, c.upper)), c.want) })
	}
	expectRoot(t, sourceAt(t, layered(t, "usr/bin/old=1 bin->usr/bin", "bin/new=2 bin/.wh.old=")), "bin->usr/bin usr/ usr/bin/ usr/bin/new=2")
	expectRoot(t, sourceAt(t, layered(t, "b/x=1 a->b", "a/ a/.wh..wh..opq=")), "a/ b/ b/x=1")
}

func TestALayerStaysInsideTheRoot(t *testing.T) {
	outside := et.Write(t, et.Files{"kept": "1"})
	up := strings.Repeat("../", 20) + outside
	for _, upper := range []string{
		"abs/new=2 abs/kept=2", "rel/new=2 rel/kept=2", "abs/.wh.kept=", "rel/.wh..wh..opq=", "file=2", "h=>abs/kept h=2", "h=>" + up + "/kept",
		outside + "/kept=2", up + "/kept=2", ".wh..=", ".wh...=", ".wh.abs= .wh.file=",
	} {
		b, err := sourceAt(t, layered(t, "abs->"+outside+" rel->"+up+" file->"+outside+"/kept", upper)).Open(t.Context())
		if et.Same(t, upper, listing(t, outside), "kept=1"); err == nil && strings.Contains(listing(t, b.Dir), "=1") {
			t.Errorf("%s brought a file in from outside", upper)
		}
	}
}

func TestADamagedImageIsRefused(t *testing.T) {
	for _, damaged := range []int{1, 2} { // the layer and the manifest
		s := newImages(t)
		top := s.image(runtime.GOARCH, "f=1")
		s.files[blobPath(s.made[damaged])] = string(tarOf(t, "f=2"))
		expectRefusal(t, sourceAt(t, s.layout(top)), s.made[damaged].Digest.String())
	}
}

func TestOneOfSeveralImagesIsChosen(t *testing.T) {
	s := newImages(t)
	many, other := s.index(s.image("mips", "f=mips"), s.image(runtime.GOARCH, "f=own")), s.image("s390x", "f=other")
	many.Annotations, other.Annotations = map[string]string{v1.AnnotationRefName: "many"}, map[string]string{v1.AnnotationRefName: "other"}
	dir := s.layout(many, other)
	expectRefusal(t, sourceAt(t, dir), "#many or #other")
	expectRoot(t, sourceAt(t, dir+"#many"), "f=own")
	expectRoot(t, sourceAt(t, dir+"@"+other.Digest.String()), "f=other")
	expectRoot(t, sourceAt(t, s.layout(many)+"#linux/mips"), "f=mips")
	expectRefusal(t, sourceAt(t, s.layout(other)+"#linux/mips"), "the only one is for linux/s390x")
}

func TestArchivesOfImages(t *testing.T) {
	pack := func(files et.Files, more ...string) string {
		for name, content := range files {
			more = append(more, name+"="+content)
		}
		return et.Write(t, et.Files{"image.tar": string(tarOf(t, more...))}) + "/image.tar"
	}
	s := newImages(t)
	s.layout(s.image("s390x", "f=1 g=2", ".wh.f="))
	expectRoot(t, sourceAt(t, pack(s.files)), "g=2")

	// Before version 25, docker save wrote no layout, and a repeated layer as a link.
	lower, upper := tarOf(t, "f=1"), tarOf(t, ".wh.f=", "g=2")
	saved := et.Files{
		"manifest.json": `[{"Config": "c.json", "RepoTags": ["a:1"], "Layers": ["1/layer.tar", "2/layer.tar", "3/layer.tar"]}]`,
		"c.json":        fmt.Sprintf(`{"rootfs": {"diff_ids": [%q, %q, %[1]q]}}`, digest.FromBytes(upper), digest.FromBytes(lower)),
		"1/layer.tar":   string(upper), "2/layer.tar": string(lower),
	}
	expectRoot(t, sourceAt(t, pack(saved, "3/layer.tar->../1/layer.tar")+"#a:1"), "g=2")
	expectRefusal(t, sourceAt(t, pack(saved, "3/layer.tar->../2/layer.tar")), "layer 3 of 3")
	expectRefusal(t, sourceAt(t, pack(saved)), "lacks the file 3/layer.tar")
}

func (s *images) push(to http.Handler, top v1.Descriptor) {
	put := func(method, target string, d v1.Descriptor) {
		request, answer := httptest.NewRequest(method, path.Join("/v2/stage3", target), bytes.NewReader([]byte(s.files[blobPath(d)]))), httptest.NewRecorder()
		request.Header.Set("Content-Type", d.MediaType)
		to.ServeHTTP(answer, request)
		et.Same(s.t, target, answer.Code, http.StatusCreated)
	}
	for _, d := range s.made {
		if d.MediaType == v1.MediaTypeImageManifest || d.MediaType == v1.MediaTypeImageIndex {
			put(http.MethodPut, "manifests/"+d.Digest.String(), d)
		} else {
			put(http.MethodPost, "blobs/uploads?digest="+d.Digest.String(), d)
		}
	}
	put(http.MethodPut, "manifests/latest", top)
}

func TestAnImageInARegistry(t *testing.T) {
	images := registry.New(registry.Logger(log.New(io.Discard, "", 0)))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user+":"+password != "me:word" {
			w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		images.ServeHTTP(w, r)
	}))
	defer server.Close()
	host, s := server.Listener.Addr().String(), newImages(t)
	first := s.index(s.image("mips", "f=mips"), s.image(runtime.GOARCH, "f=1 g=1", ".wh.g="))
	s.push(images, first)
	name := "docker://" + host + "/stage3"
	tagged := sourceAt(t, name)

	t.Setenv("DOCKER_CONFIG", t.TempDir())
	expectRefusal(t, tagged, "docker login")
	t.Setenv("DOCKER_CONFIG", et.Write(t, et.Files{"config.json": `{"auths": {"` + host + `": {"auth": "bWU6d29yZA=="}}}`}))
	expectRoot(t, tagged, "f=1")
	expectRoot(t, sourceAt(t, name+":latest#linux/mips"), "f=mips")
	expectRefusal(t, sourceAt(t, name+":other"), "not found")

	s.push(images, s.image(runtime.GOARCH, "f=2"))
	expectRoot(t, sourceAt(t, name+"@"+first.Digest.String()), "f=1")
	expectRoot(t, tagged, "f=1")
	tagged.Update = true
	expectRoot(t, tagged, "f=2")
	server.Close()
	tagged.Offline = true
	expectRoot(t, tagged, "f=2")
}
