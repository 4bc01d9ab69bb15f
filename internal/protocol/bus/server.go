package bus

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Server is a NATS server inside this process.
type Server struct {
	nats *server.Server
	// private says that it has no socket.
	private bool
}

// ServerOptions set up a Server.
type ServerOptions struct {
	// Dir keeps JetStream's state.
	Dir string
	// Listen is HOST:PORT. Without it the server has no socket.
	Listen         string
	User, Password string
}

// StartServer starts a server, and waits until it is ready.
func StartServer(o ServerOptions) (*Server, error) {
	options := &server.Options{
		JetStream: true, StoreDir: o.Dir, DontListen: o.Listen == "", NoSigs: true,
		// A farm's one server has no replica to make up for a loss of power.
		SyncAlways: o.Listen != "",
		Username:   o.User, Password: o.Password,
	}
	if o.Listen != "" {
		host, port, err := net.SplitHostPort(o.Listen)
		if err == nil {
			options.Host = host
			options.Port, err = strconv.Atoi(port)
		}
		if err != nil {
			return nil, fmt.Errorf("NATS cannot listen on %q: %w", o.Listen, err)
		}
	}
	s, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("starting NATS: %w", err)
	}
	fatal := &fatalLog{}
	s.SetLogger(fatal, false, false)
	s.Start()
	for deadline := time.Now().Add(time.Minute); !s.ReadyForConnections(10 * time.Millisecond); {
		if time.Now().After(deadline) {
			fatal.Fatalf("not ready after a minute")
		}
		if fatal.error() != nil {
			break
		}
	}
	if err := fatal.error(); err != nil {
		s.Shutdown()
		return nil, fmt.Errorf("starting NATS: %w", err)
	}
	return &Server{nats: s, private: o.Listen == ""}, nil
}

// Close stops the server, with its state written out.
func (s *Server) Close() {
	if s.private {
		// Shutdown would pause for 50 ms to tell the readers, which have all left.
		_ = s.nats.ShutdownJetStream() // only a cluster's can fail
	}
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
}

// fatalLog keeps what stops the server from starting, and drops the rest.
type fatalLog struct {
	mu    sync.Mutex
	lines []string
}

func (l *fatalLog) Fatalf(format string, v ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines, fmt.Sprintf(format, v...))
}

func (l *fatalLog) error() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.lines) == 0 {
		return nil
	}
	return errors.New(strings.Join(l.lines, "; "))
}

func (*fatalLog) Noticef(string, ...any) {}
func (*fatalLog) Warnf(string, ...any)   {}
func (*fatalLog) Errorf(string, ...any)  {}
func (*fatalLog) Debugf(string, ...any)  {}
func (*fatalLog) Tracef(string, ...any)  {}
