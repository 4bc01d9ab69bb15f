package signing_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

// gnupg is the real gpg, with a home of its own.
type gnupg struct {
	t    *testing.T
	home string
}

func newGnuPG(t *testing.T) gnupg {
	home, err := os.MkdirTemp("", "gpg") //nolint:usetesting // it must be short, for the sockets in it
	ebuildtest.Check(t, err)
	t.Cleanup(func() {
		_ = exec.Command("gpgconf", "--homedir", home, "--kill", "all").Run() // there may be no agent
		os.RemoveAll(home)
	})
	return gnupg{t, home}
}

func (g gnupg) try(input []byte, args ...string) (output []byte, status string, err error) {
	var stderr strings.Builder
	cmd := exec.Command("gpg", append([]string{"--homedir", g.home, "--batch", "--status-fd", "2", "--pinentry-mode", "loopback"}, args...)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	output, err = cmd.Output()
	return output, stderr.String(), err
}

func (g gnupg) run(input []byte, args ...string) []byte {
	g.t.Helper()
	output, status, err := g.try(input, args...)
	if err != nil || args[0] == "--verify" && (!strings.Contains(status, "GOODSIG") || !strings.Contains(status, "TRUST_ULTIMATE")) {
		g.t.Fatalf("gpg %q: %v\n%s", args, err, status)
	}
	return output
}

func (g gnupg) trust(key *signing.Key) {
	public, err := key.Public()
	ebuildtest.Check(g.t, err)
	g.run(public, "--import")
	g.run([]byte(key.Fingerprint()+":6:\n"), "--import-ownertrust")
}

func generated(t *testing.T) *signing.Key {
	data, err := signing.Generate("test")
	ebuildtest.Check(t, err)
	key, err := signing.Parse(data, "")
	ebuildtest.Check(t, err)
	return key
}

func signedMembers(t *testing.T, signer signing.Signer, image string) map[string][]byte {
	var file bytes.Buffer
	ebuildtest.Check(t, gpkg.Write(&file, gpkg.Package{Name: "a-1-1", Image: strings.NewReader(image), ImageSize: int64(len(image)), Signer: signer}))
	members := map[string][]byte{}
	for container := tar.NewReader(&file); ; {
		h, err := container.Next()
		if errors.Is(err, io.EOF) {
			return members
		}
		ebuildtest.Check(t, err)
		members[path.Base(h.Name)], _ = io.ReadAll(container)
	}
}

// expectVerifies has gpg check a package as Portage does.
func (g gnupg) expectVerifies(members map[string][]byte) {
	g.t.Helper()
	manifest := string(g.run(members["Manifest"], "--verify", "--output", "-", "-"))
	for name, content := range members {
		if name != "Manifest" && !strings.Contains(manifest, fmt.Sprintf("DATA %s %d ", name, len(content))) {
			g.t.Errorf("%s is not in the Manifest:\n%s", name, manifest)
		}
	}
	signature := filepath.Join(g.home, "sig")
	for _, name := range []string{"metadata.tar.zst", "image.tar.zst"} {
		ebuildtest.Check(g.t, os.WriteFile(signature, members[name+".sig"], 0o600))
		g.run(members[name], "--verify", signature, "-")
		if _, status, err := g.try(append(members[name], 0), "--verify", signature, "-"); err == nil || !strings.Contains(status, "BADSIG") {
			g.t.Errorf("gpg takes a changed %s:\n%s", name, status)
		}
	}
}

func TestGnuPGVerifiesPackages(t *testing.T) {
	key, gpg := generated(t), newGnuPG(t)
	gpg.trust(key)
	for _, built := range []time.Time{{}, time.Now(), time.Now().AddDate(1, 0, 0)} {
		gpg.expectVerifies(signedMembers(t, key.At(built), built.String()))
	}
}

func TestKeysMadeByGnuPG(t *testing.T) {
	maker, client := newGnuPG(t), newGnuPG(t)
	locked := func(args ...string) []byte {
		return maker.run(nil, append([]string{"--passphrase", "open sesame"}, args...)...)
	}
	ebuildtest.Check(t, os.WriteFile(filepath.Join(maker.home, "gpg-agent.conf"), []byte("s2k-count 65536\n"), 0o600))
	locked("--quick-generate-key", "keeper", "ed25519", "cert", "1y")
	_, after, _ := strings.Cut(string(maker.run(nil, "--list-keys", "--with-colons")), "fpr:::::::::")
	fingerprint := after[:40]
	_, err := signing.Parse(locked("--export-secret-keys"), "open sesame")
	ebuildtest.Fails(t, err, "/nowhere", "no part that may sign")

	locked("--quick-add-key", fingerprint, "rsa2048", "sign", "1y")
	subkeys := locked("--armor", "--export-secret-subkeys")
	for want, c := range map[string][2]string{
		"has a passphrase":   {string(subkeys), ""},
		"does not unlock":    {string(subkeys), "wrong"},
		"private part":       {string(maker.run(nil, "--export")), ""},
		"not an OpenPGP key": {"ssh-ed25519 AAAA", ""},
	} {
		_, err := signing.Parse([]byte(c[0]), c[1])
		ebuildtest.Fails(t, err, "/nowhere", want)
	}
	key, err := signing.Parse([]byte("\uFEFF"+strings.ReplaceAll(string(subkeys), "\n", "\r\n")), "open sesame")
	ebuildtest.Check(t, err)
	ebuildtest.Same(t, "fingerprint", key.Fingerprint(), fingerprint)
	client.trust(key)
	client.expectVerifies(signedMembers(t, key.At(time.Time{}), "image"))
}

func TestOnlyTheSignedTextChecks(t *testing.T) {
	key := generated(t)
	data, err := key.Public()
	ebuildtest.Check(t, err)
	public, err := signing.ParsePublic(data)
	ebuildtest.Check(t, err)
	rapid.Check(t, func(r *rapid.T) {
		text := []byte(rapid.StringMatching(`(DATA [a-z.-]{1,20} [0-9]{1,9}\n){1,5}`).Draw(r, "text"))
		signed, err := key.At(time.Time{}).Clear(text)
		again, _ := key.At(time.Time{}).Clear(text)
		if err != nil || !bytes.Equal(signed, again) || public.CheckClear(signed) != nil {
			r.Fatalf("%v:\n%s", err, signed)
		}
		if public.CheckClear(bytes.Replace(signed, []byte("DATA"), []byte("DATE"), 1)) == nil || public.CheckClear(text) == nil {
			r.Fatal("another text checks")
		}
	})
}

func TestAKeyIsKeptPrivateAndNeverLost(t *testing.T) {
	file := signing.File{Path: filepath.Join(t.TempDir(), "state", "key")}
	if key, err := file.LoadIfAny(); key != nil || err != nil {
		t.Fatalf("without a file: %v, %v", key, err)
	}
	data, err := signing.Generate("test")
	ebuildtest.Check(t, errors.Join(err, file.Create(data)))
	key, err := file.LoadIfAny()
	ebuildtest.Check(t, err)
	if err := file.Create([]byte("other")); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}
	backup, err := file.Replace([]byte("other"))
	ebuildtest.Check(t, err)
	old, err := signing.File{Path: backup}.Load()
	ebuildtest.Check(t, err)
	ebuildtest.Same(t, "the key that was moved aside", old.Fingerprint(), key.Fingerprint())
	for _, path := range []string{file.Path, backup} {
		info, err := os.Stat(path)
		ebuildtest.Check(t, err)
		ebuildtest.Same(t, "mode", info.Mode(), 0o600)
	}
}
