//go:build conformance

package index

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// helloImage has a file of an account that the client knows under another number.
func helloImage(t *testing.T, longName string) []byte {
	t.Helper()
	dir, root := t.TempDir(), t.TempDir()
	for _, path := range []string{dir + "/usr/bin", dir + "/usr/share/hello", root + "/etc"} {
		must(t, os.MkdirAll(path, 0o755))
	}
	must(t, os.WriteFile(dir+"/usr/bin/hello", []byte("#!/bin/sh\necho Hello\n"), 0o755))
	must(t, os.Link(dir+"/usr/bin/hello", dir+"/usr/bin/hello-too"))
	must(t, os.WriteFile(dir+longName, nil, 0o640))
	must(t, os.Chown(dir+longName, 777, 0))
	must(t, os.WriteFile(root+"/etc/passwd", []byte("portage:x:777:777"), 0o644))
	owners, err := archive.ReadOwners(root)
	must(t, err)
	var image bytes.Buffer
	_, err = archive.Pack(t.Context(), &image, dir, archive.Options{Prefix: gpkg.ImagePrefix, Owners: owners, Latest: time.Unix(1234, 0)})
	must(t, err)
	return image.Bytes()
}

func helloMetadata(t *testing.T) map[string][]byte {
	t.Helper()
	compress := exec.CommandContext(t.Context(), "bzip2")
	compress.Stdin = strings.NewReader("EAPI=8\npkg_postinst() { echo postinst >/postinst-ran; }\n")
	environment, err := compress.Output()
	must(t, err)
	metadata := map[string][]byte{"environment.bz2": environment}
	for name, value := range map[string]string{
		"CATEGORY": "test", "PF": "hello-1", "EAPI": "8", "SLOT": "0", "KEYWORDS": "amd64", "BUILD_ID": "1", "BUILD_TIME": "1234",
		"CHOST": "x86_64-pc-linux-gnu", "DEFINED_PHASES": "postinst", "LICENSE": "MIT", "repository": "gentoo", "SIZE": "21",
		"USE": "abi_x86_64 amd64 elibc_glibc kernel_linux", "RDEPEND": "!test/a\n\t!test/b", "DESCRIPTION": "Says\nPATH: hello",
		"hello-1.ebuild": "EAPI=8",
	} {
		metadata[name] = []byte(value + "\n")
	}
	return metadata
}

func TestPortageInstallsFromOurBinhost(t *testing.T) {
	const path = "test/hello/hello-1-1" + gpkg.Suffix
	longName := "/usr/share/hello/" + strings.Repeat("n", 150) + "é"
	image, metadata := helloImage(t, longName), helloMetadata(t)
	var file bytes.Buffer
	must(t, gpkg.Write(&file, gpkg.Package{Name: "hello-1-1", Metadata: metadata, Image: bytes.NewReader(image), ImageSize: int64(len(image))}))
	entry := NewEntry(metadata, File{
		Path: path, Size: int64(file.Len()), MD5: fmt.Sprintf("%x", md5.Sum(file.Bytes())), SHA1: fmt.Sprintf("%x", sha1.Sum(file.Bytes())),
	})
	ours := Index{Header: Entry{Timestamp: "1234", CHOST: entry[CHOST]}, Packages: []Entry{entry}}
	binhost := httptest.NewServer(http.FileServerFS(fstest.MapFS{Name: {Data: ours.Marshal()}, path: {Data: file.Bytes()}}))
	defer binhost.Close()

	script, err := os.ReadFile("testdata/install.bash")
	must(t, err)
	installed, written, _ := strings.Cut(string(testenv.InGentoo(t, "set -- "+binhost.URL+"\n"+string(script))), "\f")
	if want := "Hello\n/usr/bin/hello 755 root:root 2 1234\n" + longName + " 640 portage:root 1 1234\npostinst\n"; installed != want {
		t.Errorf("installed\n%s\nwant\n%s", installed, want)
	}

	theirs, err := Parse([]byte(written))
	must(t, err)
	entry[Modified] = theirs.Packages[0][Modified]
	delete(entry, Description) // Portage reads it, and no longer writes it
	if !maps.Equal(entry, theirs.Packages[0]) {
		t.Errorf("our entry is\n%q\nand Portage's\n%q", entry, theirs.Packages[0])
	}
}
