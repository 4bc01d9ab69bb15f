package metadata

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/sandbox"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

// errNoSandbox is the machine's fault, not the ebuild's.
var errNoSandbox = errors.New("it needs bash")

// shellPool starts resident shells as they are needed, up to a number.
type shellPool struct {
	bash  string
	slots chan struct{}

	mu     sync.Mutex
	idle   []*sandbox.Shell
	closed bool
}

func newShellPool(bash string, size int) *shellPool {
	return &shellPool{bash: bash, slots: make(chan struct{}, size)}
}

func (p *shellPool) run(ctx context.Context, job sandbox.Job) (sandbox.Output, error) {
	select {
	case p.slots <- struct{}{}:
		defer func() { <-p.slots }()
	case <-ctx.Done():
		return sandbox.Output{}, ctx.Err()
	}
	resident := p.take()
	if resident == nil {
		var err error
		if resident, err = p.start(ctx); err != nil {
			return sandbox.Output{}, fmt.Errorf("%w: %w", errNoSandbox, err)
		}
	}
	defer p.put(resident)
	return resident.Run(ctx, job)
}

func (p *shellPool) start(ctx context.Context) (*sandbox.Shell, error) {
	bash, err := exec.LookPath(p.bash)
	if err != nil {
		return nil, err
	}
	library, err := os.MkdirTemp("", "rookery-bash-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(library) // bash has read it by then
	if err := shell.Install(library); err != nil {
		return nil, err
	}
	return sandbox.Start(ctx, absolute(bash), "source "+shell.Quote(filepath.Join(absolute(library), shell.GlobalScript)))
}

func (p *shellPool) take() *sandbox.Shell {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return nil
	}
	resident := p.idle[last]
	p.idle = p.idle[:last]
	return resident
}

func (p *shellPool) put(resident *sandbox.Shell) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || !resident.Usable() {
		resident.Close()
	} else {
		p.idle = append(p.idle, resident)
	}
}

func (p *shellPool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, resident := range p.idle {
		resident.Close()
	}
	p.idle, p.closed = nil, true
}
