package deploy_test

import (
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

func TestSystemdUnits(t *testing.T) {
	t.Parallel()
	f := &farm{Site: site.New(t)}
	for _, r := range []role{coordinator, worker} {
		// systemd-analyze wants the program to be there.
		name := "rookery-" + string(r) + ".service"
		f.Write(name, strings.ReplaceAll(f.read(shipped("systemd/"+name)), "ExecStart=rookery", "ExecStart="+site.Binary(t)))
		// An unknown key gets a warning, and the status 0.
		if said := f.StartProgram("systemd-analyze", "verify", "--man=no", f.Path(name)).Expect(0).Output(); strings.Contains(said, name) {
			t.Error(said)
		}
	}
}
