package missing

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/rookery-farm/rookery/internal/protocol"
)

const (
	// searched is how much of the end of a log is read.
	searched = 1 << 20
	maxLine  = 1 << 10
	// recentLines is how near the end a suspect message must be, and probeLines
	// how near to the error that follows it a probe must be.
	recentLines = 100
	probeLines  = 6
)

var (
	colours = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("\x1b\\[[0-9;]*[mK]") })
	// verdicts end a configuration, often in their author's own words.
	verdicts = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(?:configure: error|CMake Error)`) })
)

// InLog lists what a failed build's log says was not found, the last first.
func InLog(log *io.SectionReader) []protocol.Missing {
	end, _ := io.ReadAll(io.NewSectionReader(log, max(0, log.Size()-searched), searched)) // advice can do with a part
	lines := strings.Split(string(end), "\n")
	var found []protocol.Missing
	// verdict is the nearest one below, and refusals starts the row of failed probes that it follows.
	verdict, refusals := -1, -1
	for i, line := range slices.Backward(lines) {
		if len(line) > maxLine {
			continue
		}
		if line = strings.TrimSpace(line); strings.Contains(line, "\x1b") {
			line = colours().ReplaceAllString(line, "")
		}
		if verdicts().MatchString(line) {
			verdict, refusals = i, i
		} else if refusals == i+1 && strings.HasSuffix(line, "... no") {
			refusals = i
		}
		counts := map[weight]bool{fatal: true, suspect: len(lines)-i <= recentLines, probe: refusals == i || verdict >= i && verdict-i <= probeLines}
		for _, m := range inLine(line, counts) {
			if !slices.ContainsFunc(found, func(old protocol.Missing) bool { return old.Kind == m.Kind && old.Name == m.Name }) {
				found = append(found, m)
			}
			if len(found) == protocol.MaxMissing {
				return found
			}
		}
	}
	return found
}

// inLine goes by the first rule that matches.
func inLine(line string, counts map[weight]bool) []protocol.Missing {
	for _, r := range rules() {
		if !counts[r.weight] || !strings.Contains(line, r.hint) {
			continue
		}
		if match := r.pattern.FindStringSubmatch(line); match != nil {
			return slices.DeleteFunc(r.means(match[1]), func(m protocol.Missing) bool { return m.Name == "" || len(m.Name) > protocol.MaxName })
		}
	}
	return nil
}
