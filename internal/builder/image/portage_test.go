//go:build conformance

package image

import (
	"archive/tar"
	"bytes"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/testenv"
)

var update = flag.Bool("update", false, "write Portage's answers to testdata")

func quote(t *testing.T, s string) string {
	t.Helper()
	quoted, err := syntax.Quote(s, syntax.LangBash)
	must(t, err)
	return quoted
}

func (e example) forPortage(t *testing.T) (ebuild, settings string) {
	t.Helper()
	ebuild = fmt.Sprintf("EAPI=%s\nSLOT=0\nS=${WORKDIR}\nRESTRICT=%q\n", e.eapi, strings.Join(e.Restrict, " "))
	settings = fmt.Sprintf("FEATURES=\"${FEATURES} %s\"\n", strings.Join(e.Features, " "))
	for name, value := range e.Vars {
		if line := fmt.Sprintf("%s=%q\n", name, value); strings.HasSuffix(name, "_EXCLUDE") {
			ebuild += line // Portage takes these from no other place
		} else {
			settings += line
		}
	}
	ebuild += "src_install() {\nD=${D%/} bash -c " + quote(t, testdata(t, e.script+".bash")) + " || die\n"
	for command, paths := range map[string][]string{"docompress": e.Compress, "docompress -x": e.NoCompress, "dostrip -x": e.NoStrip} {
		for _, path := range paths {
			ebuild += command + " " + path + "\n"
		}
	}
	return ebuild + "}", settings
}

func TestExamplesAreWhatPortageMakes(t *testing.T) {
	for _, e := range examples() {
		t.Run(e.name, func(t *testing.T) {
			ebuild, settings := e.forPortage(t)
			built := testenv.InGentoo(t, "set -- "+quote(t, ebuild)+" "+quote(t, settings)+"\n"+testdata(t, "package.bash"))
			metadata, err := gpkg.ReadMetadata(bytes.NewReader(built))
			must(t, err)
			container := tar.NewReader(bytes.NewReader(built))
			for h := new(tar.Header); !strings.Contains(h.Name, "/image.tar"); must(t, err) {
				h, err = container.Next()
			}
			dir := t.TempDir()
			must(t, archive.Unpack(t.Context(), container, dir, archive.Options{Prefix: gpkg.ImagePrefix}))
			got := describe(t, dir, metadata)
			if *update {
				must(t, os.WriteFile("testdata/"+e.name+".want", []byte(got), 0o644))
			}
			wantDescription(t, got, testdata(t, e.name+".want"))
		})
	}
}
