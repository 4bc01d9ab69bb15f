package protocol

// Subject is a NATS subject. Those of a worker end in its name, so that its
// rights can be limited to its own.
type Subject string

const prefix = "rookery.v1."

// The subjects that have no variable part.
const (
	// RollCall asks every worker for a Heartbeat at once.
	RollCall Subject = prefix + "rollcall"
	// Takeover is where a coordinator fences off the one before it.
	Takeover Subject = prefix + "run.takeover"

	// Requests to the coordinator that holds the lease.
	ControlSubmit  Subject = prefix + "control.submit"
	ControlCancel  Subject = prefix + "control.cancel"
	ControlWorkers Subject = prefix + "control.workers"

	// AllRuns matches Takeover and every run's events.
	AllRuns Subject = prefix + "run.>"
)

// Wildcards, for the functions below.
const (
	AnyWorker WorkerID = "*"
	AnyRun    RunID    = "*"
)

// Assignments carries a worker's Assignment messages, through JetStream.
func Assignments(w WorkerID) Subject { return Subject(prefix + "task." + w) }

// Reports carries a worker's Report messages, through JetStream.
func Reports(w WorkerID) Subject { return Subject(prefix + "report." + w) }

// Heartbeats carries a worker's Heartbeat messages.
func Heartbeats(w WorkerID) Subject { return Subject(prefix + "heartbeat." + w) }

// Progresses carries a worker's Progress messages.
func Progresses(w WorkerID) Subject { return Subject(prefix + "progress." + w) }

// Aborts carries the AttemptID of each build that a worker must stop.
func Aborts(w WorkerID) Subject { return Subject(prefix + "abort." + w) }

// LogReads carries LogRead requests to a worker.
func LogReads(w WorkerID) Subject { return Subject(prefix + "log." + w) }

// RunLife carries the few events about a run as a whole, so that runs can be
// listed without reading their tasks.
func RunLife(r RunID) Subject { return Subject(prefix + "run." + r + ".life") }

// RunTasks carries the events about a run's tasks.
func RunTasks(r RunID) Subject { return Subject(prefix + "run." + r + ".tasks") }

// RunEvents matches all of a run's events.
func RunEvents(r RunID) Subject { return Subject(prefix + "run." + r + ".*") }
