package builder

import (
	"runtime"
	"strconv"
	"strings"
)

// throttled returns MAKEOPTS with its jobs halved the given number of times,
// and the number of jobs. Unset, it means one job for each of this machine's
// processors.
func throttled(makeopts string, halvings int) (string, int) {
	if strings.TrimSpace(makeopts) == "" {
		makeopts = "-j" + strconv.Itoa(runtime.NumCPU())
	}
	jobs := makeJobs(strings.Fields(makeopts))
	if halvings > 0 {
		jobs = max(1, jobs>>halvings)
		makeopts += " -j" + strconv.Itoa(jobs) // the last one counts
	}
	return makeopts, jobs
}

func makeJobs(words []string) int {
	jobs := 1
	for i, word := range words {
		value, ok := strings.CutPrefix(word, "--jobs")
		if !ok {
			value, ok = strings.CutPrefix(word, "-j")
		}
		if !ok {
			continue
		}
		if value = strings.TrimPrefix(value, "="); value == "" && i+1 < len(words) {
			value = words[i+1]
		}
		var err error
		if jobs, err = strconv.Atoi(value); err != nil {
			jobs = runtime.NumCPU() // without a number there is no limit
		}
	}
	return max(1, jobs)
}
