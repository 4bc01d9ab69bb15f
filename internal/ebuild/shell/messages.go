package shell

import (
	"cmp"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/depspec"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
)

// verb is the first word of a message from bash.
type verb string

// The messages, with their arguments.
const (
	started   verb = "started"   // PHASE
	installed verb = "installed" // -b|-d|-r ATOM; the answer is the best match, if any
	reduce    verb = "reduce"    // NAME VALUE; the answer is VALUE without USE conditions
	doomed    verb = "doomed"    // MESSAGE, from an external command that dies
	died      verb = "died"      // PHASE MESSAGE COMMAND {FUNCTION FILE LINE}; see session.frames
	values    verb = "values"    // {NAME VALUE}
	resume    verb = "resume"    // PHASE ROLE; another shell must go on from there
	finished  verb = "finished"  // no phase is left
)

// handle acts on one message, and then lets its sender go on.
func (p *process) handle(sender int) error {
	m, err := p.channel.read(sender)
	if err != nil {
		return err
	}
	switch n := len(m.args); {
	case m.verb == started && n == 1:
		err = p.announce(Phase(m.args[0]))
	case m.verb == installed && n == 2:
		best, queryErr := p.bestInstalled(m.args[0], m.args[1])
		err = p.channel.answer(sender, best, queryErr)
	case m.verb == reduce && n == 2:
		reduced, queryErr := p.reduce(m.args[0], m.args[1])
		err = p.channel.answer(sender, reduced, queryErr)
	case m.verb == doomed && n == 1:
		p.doom(m.args[0])
	case m.verb == died && n > 0 && n%3 == 0:
		return p.died(Phase(m.args[0]), m.args[1], p.frames(m.args[2], m.args[3:]))
	case m.verb == values && n%2 == 0:
		p.values = map[string]string{}
		for pair := range slices.Chunk(m.args, 2) {
			p.values[pair[0]] = pair[1]
		}
	case m.verb == resume && n == 2:
		p.done, p.next, p.nextRole = true, Phase(m.args[0]), role(m.args[1])
	case m.verb == finished:
		p.done = true
	default:
		return fmt.Errorf("bash sent %.40q with %d arguments, which is no message", m.verb, n)
	}
	if err != nil {
		return err
	}
	return p.channel.release(sender)
}

func (p *process) announce(phase Phase) error {
	p.phase = phase
	if p.OnPhase == nil {
		return nil
	}
	return p.output.between(func() { p.OnPhase(phase) })
}

// doom fails the phase, and has its shell report the command that it is in.
func (p *process) doom(text string) {
	if p.failure == nil {
		p.failure, p.deadline = p.newFailure(p.phase, text), time.After(stackWait)
		_ = syscall.Kill(p.pid, syscall.SIGUSR1) // a shell that is gone has no stack
	}
}

func (p *process) died(phase Phase, text string, stack []Frame) *Failure {
	failure := cmp.Or(p.failure, p.newFailure(phase, text))
	if len(stack) > 0 {
		failure.File, failure.Line, failure.Stack = stack[0].File, stack[0].Line, stack
	}
	return failure
}

// bestInstalled answers has_version and best_version. Any EAPI's syntax is
// taken, since an eclass asks the same of every ebuild.
func (s *session) bestInstalled(option, text string) (string, error) {
	a, err := atom.ParseUser(text)
	if err != nil {
		return "", err
	}
	root := s.Root
	switch option {
	case "-b":
		root = s.Broot
	case "-d":
		root = s.Sysroot
	}
	best, err := vdb.Open(cmp.Or(root, "/")).Best(a.Evaluate(s.Use))
	if err != nil || best == nil {
		return "", err
	}
	return best.CPV.String(), nil
}

func (s *session) reduce(name, text string) (string, error) {
	words, err := depspec.ParseWords(text)
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return words.Reduce(s.Use).String(), nil
}
