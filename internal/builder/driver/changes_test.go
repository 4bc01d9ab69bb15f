package driver

import (
	"os/exec"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
)

func TestWhatPreinstDoesToTheImageReachesTheRoot(t *testing.T) {
	dir := t.TempDir()
	run := func(script string) string {
		t.Helper()
		cmd := exec.Command("bash", "-ec", script)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return string(out)
	}
	run(`mkdir -p image/lib root/usr/lib root/var/db/pkg/t/a-1; ln -s /usr/lib root/lib; touch {image,root/usr}/lib/{old,edited}`)
	cpv, err := atom.ParseCPV("t/a-1")
	if err == nil {
		err = mirrorChanges(dir+"/image", Hook{CPV: cpv, Root: dir + "/root"}, func() error {
			run(`cd image/lib; rm old; echo new >edited; chmod 4750 edited; ln -s edited link`)
			return nil
		})
	}
	got := run(`cd root/usr/lib; ls; cat link; stat -c %a edited; cut -d' ' -f2 ../../var/db/pkg/t/a-1/CONTENTS`)
	if want := "edited\nlink\nnew\n4750\n/lib\n/lib/edited\n/lib/link\n"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
