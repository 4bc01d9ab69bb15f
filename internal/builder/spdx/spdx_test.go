package spdx

import (
	"fmt"
	"os"
	"testing"
	"testing/fstest"
	"time"
)

func TestDescribe(t *testing.T) {
	root := t.TempDir()
	err := os.CopyFS(root, fstest.MapFS{
		"usr/bin/a": {Data: []byte("abc")}, "etc/passwd": {}, "bin": {Data: []byte("usr/bin"), Mode: os.ModeSymlink},
		"var/db/pkg/t/a-1-r2/CONTENTS": {Data: []byte("dir /bin\nobj /bin/a 0 0\n")},
		"var/db/pkg/t/a-1-r2/LICENSE":  {Data: []byte("GPL-2+ || ( BSD ( LGPL-2.1 own_terms+ ) )\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	d, err := Describe(root, "board", time.Unix(0, 0))
	if err != nil {
		t.Fatal(err)
	}
	for got, want := range map[string]string{
		d.Packages[0].Name + " " + d.Packages[0].Version:      "t/a 1-r2",
		d.Packages[0].License:                                 "GPL-2.0-or-later AND (BSD-3-Clause OR (LGPL-2.1-only AND LicenseRef-own-terms-plus))",
		d.Licenses[0].Name:                                    "own_terms+",
		d.Files[1].Name + " " + d.Files[1].Checksums[0].Value: "./usr/bin/a a9993e364706816aba3e25717850c26c9cd0d89d",
		fmt.Sprint(d.Relationships): "[{SPDXRef-DOCUMENT DESCRIBES SPDXRef-Package-0} {SPDXRef-Package-0 CONTAINS SPDXRef-File-1} " +
			"{SPDXRef-DOCUMENT DESCRIBES SPDXRef-File-0}]",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
