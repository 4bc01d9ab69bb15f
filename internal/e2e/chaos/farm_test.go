package chaos_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

type role string

const (
	workerRole      role = "worker"
	coordinatorRole role = "coordinator"
	natsRole        role = "nats"
	storeRole       role = "s3"
	clientRole      role = "client"
)

// node is one member of the farm, through all its restarts.
type node struct {
	role    role
	name    string
	command []string

	mu    sync.Mutex
	lives []*site.Process
}

func (n *node) start(s *site.Site) {
	p := s.StartProgram(n.command[0], n.command[1:]...)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lives = append(n.lives, p)
}

// process is nil before the first start.
func (n *node) process() *site.Process {
	n.mu.Lock()
	defer n.mu.Unlock()
	if len(n.lives) == 0 {
		return nil
	}
	return n.lives[len(n.lives)-1]
}

// address is where the running process has said that it listens.
func (n *node) address(announcement string) func() string {
	pattern := regexp.MustCompile(announcement + `(127\.0\.0\.1:\d+)`)
	return func() string {
		if p := n.process(); p != nil && !p.Ended() {
			if match := pattern.FindStringSubmatch(p.Output()); match != nil {
				return match[1]
			}
		}
		return ""
	}
}

func (n *node) log() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	var log strings.Builder
	for _, p := range n.lives {
		log.WriteString(p.Output())
	}
	return log.String()
}

// farm is three workers, two coordinators, three NATS servers and S3.
type farm struct {
	*site.Site
	network *network
	nodes   map[role][]*node
	s3      string
	apis    []string
}

func startFarm(s *site.Site, tap func(from, to *node, data []byte)) *farm {
	f := &farm{Site: s, network: newNetwork(s.T, tap), nodes: map[role][]*node{}, s3: strings.TrimPrefix(s.UseS3().Endpoint, "http://")}
	for r, count := range map[role]int{workerRole: 3, coordinatorRole: 2, natsRole: 3, storeRole: 1} {
		for i := range count {
			f.nodes[r] = append(f.nodes[r], &node{role: r, name: fmt.Sprint(r, "-", i+1)})
		}
	}
	for _, n := range f.nodes[natsRole] {
		n.command = []string{testenv.Tool(s.T, "nats-server"), "--config", f.natsConfig(n)}
	}
	for _, n := range f.nodes[workerRole] {
		n.command = f.daemon(n, "--jobs", "2", "--heartbeat", "500ms")
	}
	client := &node{role: clientRole}
	for _, n := range f.nodes[coordinatorRole] {
		n.command = append(f.daemon(n, "--listen", "127.0.0.1:0", "--nats-replicas", "3", "--lease", "3s", "--worker-timeout", "4s", "--attempts", "30"), s.TreeFlags()...)
		f.apis = append(f.apis, "http://"+f.network.proxy(client, n, n.address(`serving the API" url=http://`)))
	}
	for _, n := range f.processes() {
		n.start(s)
	}
	return f
}

func (f *farm) processes() []*node {
	return slices.Concat(f.nodes[workerRole], f.nodes[coordinatorRole], f.nodes[natsRole])
}

func (f *farm) natsURLs(from *node, announcement string) []string {
	var urls []string
	for _, to := range f.nodes[natsRole] {
		if to != from {
			urls = append(urls, "nats://"+f.network.proxy(from, to, to.address(announcement)))
		}
	}
	return urls
}

// natsConfig keeps servers and clients from learning a way round the proxies.
func (f *farm) natsConfig(n *node) string {
	nowhere := f.network.proxy(n, n, func() string { return "" })
	f.Write(n.name+".conf", fmt.Sprintf(`server_name: %s
listen: "127.0.0.1:-1"
jetstream { store_dir: %q }
cluster { name: chaos, listen: "127.0.0.1:-1", advertise: %q, no_advertise: true, pool_size: 1, routes: ["%s"] }
`, n.name, f.Path(n.name), nowhere, strings.Join(f.natsURLs(n, "route connections on "), `", "`)))
	return f.Path(n.name + ".conf")
}

func (f *farm) daemon(n *node, args ...string) []string {
	return append([]string{
		site.Binary(f.T), string(n.role), "--name", n.name, "--state-dir", f.Path(n.name), "--store", f.Store,
		"--nats", strings.Join(f.natsURLs(n, "client connections on "), ","),
		"--s3-endpoint", "http://" + f.network.proxy(n, f.nodes[storeRole][0], func() string { return f.s3 }),
	}, args...)
}

func (f *farm) client() *api.Client {
	return &api.Client{URLs: slices.Clone(f.apis), HTTP: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
}

// said counts a text in the logs of a role.
func (f *farm) said(r role, text string) (count int) {
	for _, n := range f.nodes[r] {
		count += strings.Count(n.log(), text)
	}
	return count
}

// leader is the coordinator that last said so; a log's line starts with its time.
func (f *farm) leader() *node {
	lastLed := func(n *node) string {
		log := n.log()
		log = log[:max(0, strings.LastIndex(log, "msg=leading"))]
		return log[strings.LastIndexByte(log, '\n')+1:]
	}
	return slices.MaxFunc(f.nodes[coordinatorRole], func(a, b *node) int { return strings.Compare(lastLed(a), lastLed(b)) })
}

// stop ends the daemons as their keeper would.
func (f *farm) stop() {
	for _, n := range slices.Concat(f.nodes[workerRole], f.nodes[coordinatorRole]) {
		n.process().Await("msg=" + map[role]string{workerRole: "serving", coordinatorRole: `"serving the API"`}[n.role])
		n.process().Signal(syscall.SIGTERM)
		n.process().Expect(0)
	}
}
