package job

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// chost and cbuild are the machines that the packages are for, and are built on.
func (p *Plan) chost() string { return p.systems[resolver.Target].Setting("CHOST") }

func (p *Plan) cbuild() string {
	if p.target.cross() {
		return p.systems[resolver.Build].Setting("CHOST")
	}
	return p.chost()
}

// arch is that of the workers.
func (p *Plan) arch() protocol.Arch {
	arch, _, _ := strings.Cut(p.cbuild(), "-")
	return protocol.Arch(arch)
}

// sysroot is where the base has the target's root in a cross build, and "" in a native one.
func (p *Plan) sysroot() string {
	if !p.target.cross() {
		return ""
	}
	return "/usr/" + p.chost()
}

func (p *Plan) checkMachines() error {
	switch stated := p.systems[resolver.Target].Setting("CBUILD"); {
	case stated != "" && stated != p.cbuild() && !p.target.cross():
		return fmt.Errorf("CBUILD (%s) is not CHOST (%s), so this is a cross build: describe the build root with --build-profile and --build-config-root", stated, p.chost())
	case stated != "" && stated != p.cbuild() && stated != p.chost(): // it defaults to CHOST
		return fmt.Errorf("the target's CBUILD is %s, but the build root's CHOST is %s", stated, p.cbuild())
	case p.target.cross() && p.chost() == p.cbuild():
		return errors.New("the target and the build root have one CHOST, " + p.chost() + ": a native build takes no --build-profile or --build-config-root")
	}
	return nil
}
