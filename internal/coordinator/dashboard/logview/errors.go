package logview

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// severity is how surely a line tells of an error.
type severity uint8

const (
	harmless severity = iota
	// suspect lines are common in logs of builds that succeed.
	suspect
	// summary lines say that something before them has failed.
	summary
	fatal
)

// clues has a part of every line that a pattern matches. Looking for them first
// makes a scan many times faster.
var clues = [][]byte{
	[]byte("rror:"), []byte("rror["), []byte("rror\x1b"), []byte("Error at"), []byte("ERROR"), []byte("FAIL"), []byte("***"), []byte("!!!"),
	[]byte("not found"), []byte("No such"), []byte("undefined ref"), []byte("multiple def"), []byte("cannot find"), []byte("denied"), []byte("fault"),
}

// patterns has the surest first. Each one's group is the complaint, without its place.
var patterns = sync.OnceValue(func() []pattern {
	return []pattern{
		{fatal, regexp.MustCompile(`(?:^|: )((?:fatal |internal compiler )?error(?:\[\w+\])?: .*|(?:undefined reference to|multiple definition of|cannot find -l).*|\*\*\* No rule to make .*)`)},
		{fatal, regexp.MustCompile(`^(?:\S+ )?(ERROR: .*)|^(CMake Error(?: at |:).*|\w+Error: .*|FAIL: .*)`)},
		{summary, regexp.MustCompile(`^(\S*make\S*: \*\*\* .*|FAILED: .*| \* ERROR: .*|!!! \S+ failed: .*)`)},
		{suspect, regexp.MustCompile(`([^ :]+: (?:command not found|not found|No such file or directory|Permission denied))$|(Segmentation fault)`)},
	}
})

type pattern struct {
	severity severity
	*regexp.Regexp
}

// judge also gives the line's complaint.
func judge(raw []byte) (severity, string) {
	raw = raw[:min(len(raw), maxShown)]
	if !slices.ContainsFunc(clues, func(clue []byte) bool { return bytes.Contains(raw, clue) }) {
		return harmless, ""
	}
	line := strings.TrimRight(Text(string(raw)), " \n")
	if strings.Contains(line, "warning: ") || strings.HasPrefix(line, "checking ") || strings.HasSuffix(line, "(ignored)") {
		return harmless, ""
	}
	for _, p := range patterns() {
		if match := p.FindStringSubmatch(line); match != nil {
			return p.severity, strings.Join(match[1:], "")
		}
	}
	return harmless, ""
}

// nearby is how many lines may lie between a cause and the summary of it.
const nearby = 5

// finder picks, from the lines of a log in order, the one that best explains a failure.
type finder struct {
	line      int
	severity  severity
	complaint string
}

func (f *finder) see(number int, raw []byte) {
	near := number-f.line <= nearby
	if f.severity == fatal || f.severity == summary && !near {
		return
	}
	switch s, complaint := judge(raw); {
	case s == harmless, f.severity == summary && s != fatal: // ninja names the command, and then its errors
	case s == summary && f.severity == suspect && near:
		f.severity = fatal
	case s == summary:
		*f = finder{line: number, severity: s}
	default:
		*f = finder{number, s, complaint}
	}
}

// Complaint is what the first error in some lines says, without its file and
// line. It is "" if they say no more than that something has failed.
func Complaint(lines []string) string {
	var f finder
	for i, line := range lines {
		f.see(i+1, []byte(line))
	}
	if f.severity == suspect && len(lines)-f.line > nearby {
		return ""
	}
	return f.complaint
}
