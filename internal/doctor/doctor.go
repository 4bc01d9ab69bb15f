// Package doctor tries out what rookery needs of a machine and of its services,
// and says how to mend what is wrong. It uses no containerd but one of its own.
package doctor

import "fmt"

// Status is how a check came out.
type Status string

// The statuses. Only Failed stops rookery from working.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

// Finding is the result of one check.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	// Fix is there for each Warning and each that Failed.
	Fix string `json:"fix,omitempty"`
}

// check is the name of one.
type check string

func (c check) ok(format string, args ...any) Finding {
	return Finding{Check: string(c), Status: OK, Detail: fmt.Sprintf(format, args...)}
}

func (c check) warning(detail, fix string) Finding {
	return Finding{Check: string(c), Status: Warning, Detail: detail, Fix: fix}
}

func (c check) failed(detail, fix string) Finding {
	return Finding{Check: string(c), Status: Failed, Detail: detail, Fix: fix}
}

func (c check) skipped(needs string) Finding {
	return Finding{Check: string(c), Status: Skipped, Detail: "it cannot be tried without " + needs}
}

// atLeast compares the first two numbers of a version. One that it cannot read passes.
func atLeast(version string, major, minor int) bool {
	var a, b int
	_, err := fmt.Sscanf(version, "%d.%d", &a, &b)
	return err != nil || a > major || a == major && b >= minor
}
