package site

import (
	"net"
	"regexp"

	"github.com/rookery-farm/rookery/internal/testenv"
)

// FreeAddress finds a loopback address that nothing listens on.
func (s *Site) FreeAddress() string {
	s.T.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.Check(err)
	defer listener.Close()
	return listener.Addr().String()
}

// find waits for a process to print what a pattern's group matches.
func (p *Process) find(pattern string) string {
	p.site.T.Helper()
	re := regexp.MustCompile(pattern)
	p.site.Eventually("output that matches "+pattern, func() bool { return p.Ended() || re.MatchString(p.Output()) })
	match := re.FindStringSubmatch(p.Output())
	if match == nil {
		p.site.T.Fatalf("%s has ended", p.cmd)
	}
	return match[1]
}

// NATS starts a nats-server with JetStream, and returns its URL.
func (s *Site) NATS(args ...string) string {
	s.T.Helper()
	args = append([]string{"--addr", "127.0.0.1", "--port", "-1", "--jetstream", "--store_dir", s.Path("nats")}, args...)
	return "nats://" + s.StartProgram(testenv.Tool(s.T, "nats-server"), args...).find(`client connections on (\S+)\n`)
}

// Coordinator starts a coordinator of the site's target, and returns the URL of its API.
func (s *Site) Coordinator(name, nats string, args ...string) (*Process, string) {
	s.T.Helper()
	common := []string{"coordinator", "--name", name, "--nats", nats, "--listen", "127.0.0.1:0", "--store", s.Store, "--state-dir", s.Path(name)}
	p := s.Start(append(append(common, s.TreeFlags()...), args...)...)
	return p, p.find(`serving the API" url=(\S+)\n`)
}

// Worker starts a worker, which knows only NATS and the store.
func (s *Site) Worker(name, nats string, args ...string) *Process {
	s.T.Helper()
	p := s.Start(append([]string{"worker", "--name", name, "--nats", nats, "--store", s.Store, "--state-dir", s.Path(name)}, args...)...)
	p.Await("msg=serving")
	return p
}
