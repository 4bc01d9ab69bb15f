package export

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"testing"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestFormatOf(t *testing.T) {
	for name, want := range map[string]Format{"a.tar": Tar, "a.tgz": TarGzip, "a.oci.tar": OCI, "a.sqfs": Squashfs, "a.tar.bz2": "", "tar": ""} {
		if got := FormatOf(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestTarReadsEachTarball(t *testing.T) {
	root, dir := t.TempDir(), t.TempDir()
	var packed bytes.Buffer
	err := os.WriteFile(root+"/file", []byte("text"), 0o644)
	_, packErr := archive.Pack(t.Context(), &packed, root, archive.Options{})
	if err := errors.Join(err, packErr, os.WriteFile(dir+"/packed", packed.Bytes(), 0o644)); err != nil {
		t.Fatal(err)
	}
	for format, option := range map[Format]string{Tar: "--no-auto-compress", TarGzip: "--gzip", TarXz: "--xz", TarZstd: "--zstd"} {
		writeErr := format.Write(t.Context(), dir+"/out", dir+"/packed", &protocol.Image{})
		if out, err := exec.Command("tar", option, "-xOf", dir+"/out", "file").CombinedOutput(); writeErr != nil || string(out) != "text" {
			t.Errorf("%s: %v, %v, %q", format, writeErr, err, out)
		}
	}
}
