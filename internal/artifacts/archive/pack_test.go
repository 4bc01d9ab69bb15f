package archive

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func shell(t testing.TB, dir, script string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "bash", append([]string{"-ec", script, "bash"}, args...)...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

const (
	capNetRaw  = "\x01\x00\x00\x02\x00\x20\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	defaultACL = "\x02\x00\x00\x00\x01\x00\x07\x00\xff\xff\xff\xff\x02\x00\x07\x00\x2a\x00\x00\x00" +
		"\x04\x00\x05\x00\xff\xff\xff\xff\x10\x00\x07\x00\xff\xff\xff\xff\x20\x00\x05\x00\xff\xff\xff\xff"
)

func makeTree(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	shell(t, dir, `bash "$1"`, testenv.Project("internal/artifacts/archive/testdata/tree.bash"))
	must(t, unix.Setxattr(dir+"/bin/ping", "security.capability", []byte(capNetRaw), 0))
	must(t, unix.Setxattr(dir+"/shared", "system.posix_acl_default", []byte(defaultACL), 0))
	must(t, unix.Setxattr(dir+"/zeros", "user.a=b%3D", nil, 0))
	return dir
}

func pack(t *testing.T, dir string, o Options) ([]byte, Summary) {
	t.Helper()
	var out bytes.Buffer
	summary, err := Pack(t.Context(), &out, dir, o)
	must(t, err)
	return out.Bytes(), summary
}

func headers(t *testing.T, packed []byte) map[string]*tar.Header {
	t.Helper()
	stream, err := Decompress(t.Context(), bytes.NewReader(packed))
	must(t, err)
	defer stream.Close()
	found := map[string]*tar.Header{}
	for archive := tar.NewReader(stream); ; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return found
		}
		must(t, err)
		found[h.Name] = h
	}
}

func contentOf(ctx context.Context, dir string) (digest.Digest, error) {
	content, _, err := Digest(ctx, dir)
	return content, err
}

func sum(t *testing.T, of func(context.Context, string) (digest.Digest, error), dir string) digest.Digest {
	t.Helper()
	d, err := of(t.Context(), dir)
	must(t, err)
	return d
}

func wantSameTree(t *testing.T, got, want string) {
	t.Helper()
	const list = `find . -printf '%p %y %m %U:%G %n %l %T@\n' | sort; stat -c '%t:%T' dev/*`
	if got, want := shell(t, got, list), shell(t, want, list); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if sum(t, contentOf, got) != sum(t, contentOf, want) {
		t.Error("the trees' bytes or attributes differ")
	}
}

func TestRoundTrip(t *testing.T) {
	tree, o := makeTree(t), Options{Prefix: "image"}
	packed, summary := pack(t, tree, o)
	if want := (Summary{sum(t, contentOf, tree), 300016, 19}); summary != want {
		t.Errorf("got %+v; want %+v", summary, want)
	}
	unpacked := filepath.Join(t.TempDir(), "new")
	must(t, Unpack(t.Context(), bytes.NewReader(packed), unpacked, o))
	wantSameTree(t, unpacked, tree)
	if again, _ := pack(t, unpacked, o); !bytes.Equal(again, packed) {
		t.Error("equal trees give different archives")
	}
}

func TestGNUTarAgrees(t *testing.T) {
	tree, theirs, file := makeTree(t), t.TempDir(), filepath.Join(t.TempDir(), "tar")
	packed, _ := pack(t, tree, Options{})
	must(t, os.WriteFile(file, packed, 0o600))
	// tar would let shared/file inherit the default ACL of its directory.
	shell(t, theirs, `tar -xpf "$1" --numeric-owner --xattrs --xattrs-include='*' --exclude=shared/file
		cp -a "$2/shared/file" ../file; mv ../file shared/; touch -r "$2/shared" shared; touch -r "$2" .`, file, tree)
	wantSameTree(t, theirs, tree)

	for _, compressor := range []string{"cat", "gzip", "bzip2", "xz", "zstd"} {
		shell(t, tree, `tar -c --xattrs --xattrs-include='*' . | "$1" >"$2"`, compressor, file)
		data, err := os.ReadFile(file)
		must(t, err)
		ours := t.TempDir()
		must(t, Unpack(t.Context(), bytes.NewReader(data), ours, Options{}))
		wantSameTree(t, ours, tree)
		if compressor != "cat" && Unpack(t.Context(), bytes.NewReader(data[:len(data)-2]), t.TempDir(), Options{}) == nil {
			t.Errorf("%s: a cut archive is taken for whole", compressor)
		}
		if compressor == "xz" {
			ours = t.TempDir()
			t.Run("without the program", func(t *testing.T) {
				t.Setenv("PATH", "")
				must(t, Unpack(t.Context(), bytes.NewReader(data), ours, Options{}))
			})
			wantSameTree(t, ours, tree)
		}
	}
}

func TestSumsSeeEachChange(t *testing.T) {
	tree := makeTree(t)
	for _, step := range []struct {
		change  string
		content bool
	}{
		{"touch zeros", false},
		{"cp -a bin/ping copy; mv copy bin/ping", false},
		{"echo PROGRAM >bin/su; touch -d @1234567890 bin/su", true},
		{"chmod 600 zeros", true},
		{"chown 1 zeros", true},
		{"chgrp 1 zeros", true},
		{"mv zeros zeroz", true},
		{"ln -sfn other long-target", true},
		{"chown 0 bin/ping", true}, // clears the capability
		{"rm dev/null; mknod dev/null c 1 5", true},
		{"rmdir empty", true},
	} {
		content, fingerprint := sum(t, contentOf, tree), sum(t, Fingerprint, tree)
		if _, alongside, _ := Digest(t.Context(), tree); fingerprint != alongside {
			t.Fatal("the fingerprint changes by itself")
		}
		shell(t, tree, "sleep 0.02; "+step.change) // past a tick of the kernel's clock
		if changed := content != sum(t, contentOf, tree); changed != step.content || fingerprint == sum(t, Fingerprint, tree) {
			t.Errorf("%s: the digest changed: %v; want %v, and a new fingerprint", step.change, changed, step.content)
		}
	}
}

func TestOwnersTravelByName(t *testing.T) {
	owners := func(passwd, group string) Owners {
		root := t.TempDir()
		shell(t, root, `mkdir real; ln -s /real etc; printf %s "$1" >real/passwd; printf %s "$2" >real/group`, passwd, group)
		found, err := ReadOwners(root)
		must(t, err)
		return found
	}
	packed, _ := pack(t, makeTree(t), Options{Owners: owners("bad\nmail:x:12:34\r\nalias:x:12:34", "news:x:34:"), Latest: time.Unix(99, 0)})
	if h := headers(t, packed)["bin/su"]; h.Uname != "mail" || h.Gname != "news" || h.Uid != 12 || h.ModTime.Unix() != 99 {
		t.Errorf("got %+v", h)
	}
	dir := t.TempDir()
	must(t, Unpack(t.Context(), bytes.NewReader(packed), dir, Options{Owners: owners("mail:x:8:8", "")}))
	if got := shell(t, dir, "stat -c %u:%g bin/su"); got != "8:34\n" {
		t.Errorf("the owner is %s", got)
	}
}

func TestTreeEndsAtMounts(t *testing.T) {
	tree, other := t.TempDir(), t.TempDir()
	shell(t, tree, `mkdir -m 755 mnt; touch "$1/foreign"`, other)
	want := sum(t, contentOf, tree)
	must(t, unix.Mount(other, tree+"/mnt", "", unix.MS_BIND, ""))
	defer func() { must(t, unix.Unmount(tree+"/mnt", unix.MNT_DETACH)) }()
	fingerprint := sum(t, Fingerprint, tree)
	shell(t, other, "touch more")
	if _, summary := pack(t, tree, Options{}); summary.Content != want || sum(t, contentOf, tree) != want || sum(t, Fingerprint, tree) != fingerprint {
		t.Error("the mount's files are seen")
	}
}

func TestTopMustNotBeALink(t *testing.T) {
	link := filepath.Join(t.TempDir(), "image")
	must(t, os.Symlink(t.TempDir(), link))
	if _, err := Pack(t.Context(), io.Discard, link+"/", Options{}); err == nil || !strings.Contains(err.Error(), "symbolic link") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkBase(b *testing.B) {
	base := testenv.Base(b)
	for name, of := range map[string]func(context.Context, string) (digest.Digest, error){
		"Fingerprint": Fingerprint,
		"Digest":      contentOf,
		"Pack": func(ctx context.Context, dir string) (digest.Digest, error) {
			summary, err := Pack(ctx, io.Discard, dir, Options{})
			return summary.Content, err
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := of(b.Context(), base)
				must(b, err)
			}
		})
	}
}
