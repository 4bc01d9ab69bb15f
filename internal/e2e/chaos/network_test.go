package chaos_test

import (
	"net"
	"slices"
	"sync"
	"testing"
)

// network carries all that passes between the nodes through loopback proxies,
// one for each pair, so that any node can be cut off.
type network struct {
	t testing.TB
	// tap sees what one node sends to another, before it is passed on.
	tap func(from, to *node, data []byte)

	mu      sync.Mutex
	changed *sync.Cond
	cuts    []*cut
	open    map[net.Conn]link
	closed  bool
}

type link struct{ from, to *node }

// cut parts a node from the others. It either holds data back, to deliver it
// late, or breaks connections and refuses new ones.
type cut struct {
	node  *node
	holds bool
}

// A daemon whose data is held keeps its way to the store, where it can do most harm.
func (c *cut) covers(l link) bool {
	return c.node == l.to || c.node == l.from && (!c.holds || l.to.role != storeRole)
}

func newNetwork(t testing.TB, tap func(from, to *node, data []byte)) *network {
	n := &network{t: t, tap: tap, open: map[net.Conn]link{}}
	n.changed = sync.NewCond(&n.mu)
	t.Cleanup(func() { n.change(func() { n.closed = true }) })
	return n
}

func (n *network) change(f func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	f()
	for conn, l := range n.open {
		if n.broken(l) {
			conn.Close()
		}
	}
	n.changed.Broadcast()
}

func (n *network) apply(c *cut) (mend func()) {
	n.change(func() { n.cuts = append(n.cuts, c) })
	return func() {
		n.change(func() { n.cuts = slices.DeleteFunc(n.cuts, func(other *cut) bool { return other == c }) })
	}
}

func (n *network) broken(l link) bool {
	return n.closed || slices.ContainsFunc(n.cuts, func(c *cut) bool { return !c.holds && c.covers(l) })
}

// passable waits while a link is held, and reports whether it is whole.
func (n *network) passable(l link) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for !n.broken(l) && slices.ContainsFunc(n.cuts, func(c *cut) bool { return c.covers(l) }) {
		n.changed.Wait()
	}
	return !n.broken(l)
}

// proxy returns the address at which from reaches to. target says where that
// listens now, and is "" while it is down.
func (n *network) proxy(from, to *node, target func() string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		n.t.Fatal(err)
	}
	n.t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go n.carry(link{from, to}, client, target)
		}
	}()
	return listener.Addr().String()
}

func (n *network) carry(l link, client net.Conn, target func() string) {
	defer client.Close()
	if !n.passable(l) {
		return
	}
	server, err := net.Dial("tcp", target())
	if err != nil {
		return
	}
	defer server.Close()
	n.change(func() { n.open[client], n.open[server] = l, l })
	defer n.change(func() {
		delete(n.open, client)
		delete(n.open, server)
	})
	var both sync.WaitGroup
	both.Go(func() { n.pump(l, server, client, func(data []byte) { n.tap(l.from, l.to, data) }) })
	both.Go(func() { n.pump(l, client, server, func([]byte) {}) })
	both.Wait()
}

func (n *network) pump(l link, to, from net.Conn, see func([]byte)) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for {
		size, err := from.Read(buffer)
		if see(buffer[:size]); !n.passable(l) || err != nil {
			return
		}
		if _, err := to.Write(buffer[:size]); err != nil {
			return
		}
	}
}
