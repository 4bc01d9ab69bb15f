package bench_test

import (
	"embed"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
)

//go:embed peer
var peerScripts embed.FS

// answer is what one of the scripts in peer/ printed.
type answer struct {
	// took is the median of the times, taken inside the peer's system.
	took  time.Duration
	lines []string
}

// askPeer runs a script in the peer's system. Without a peer the answer is empty.
func askPeer(s *site.Site, name string, args ...string) (a answer) {
	s.T.Helper()
	command := strings.Fields(*peerShell)
	if len(command) == 0 {
		return a
	}
	script := fmt.Sprintf("jobs=%d runs=%d; set --", *jobs, *runs)
	for _, arg := range args {
		script += " " + shell.Quote(arg)
	}
	for _, file := range []string{"common", name} {
		text, err := peerScripts.ReadFile("peer/" + file + ".bash")
		s.Check(err)
		script += "\n" + string(text)
	}
	var log strings.Builder
	cmd := exec.CommandContext(s.T.Context(), command[0], append(command[1:], script)...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		s.T.Fatalf("the peer: %v\n%s", err, log.String()[max(0, log.Len()-4000):])
	}
	var times []time.Duration
	for line := range strings.Lines(string(out)) {
		if text, ok := strings.CutPrefix(strings.TrimSpace(line), "took "); ok {
			took, err := time.ParseDuration(text)
			s.Check(err)
			times = append(times, took)
		} else {
			a.lines = append(a.lines, text)
		}
	}
	a.took = median(times)
	return a
}

// there is a path of a site, as the peer sees it.
func there(s *site.Site, path string) string {
	s.T.Helper()
	here, seen, ok := strings.Cut(*share, "=")
	if !ok && *peerShell != "" {
		s.T.Fatal("-peer needs -share HERE=THERE")
	}
	return seen + strings.TrimPrefix(path, here)
}
