package deploy_test

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/protocol/bus"
)

const (
	leaseSubject   = "$KV." + bus.LeaseBucket + ".leader"
	historySubject = "$KV." + bus.HistoryBucket + ".any"
)

func (f *farm) login(r role) bus.Options {
	return bus.Options{URL: f.nats, User: string(r), Password: f.secret(string(r) + ".nats"), CAFile: f.secretFile("ca.pem")}
}

func (f *farm) connect(r role) *bus.Bus {
	f.T.Helper()
	b, err := bus.Connect(f.login(r), string(r)+".test", slog.New(slog.DiscardHandler))
	f.Check(err)
	f.T.Cleanup(b.Close)
	return b
}

func provisioned(t *testing.T) *farm {
	t.Helper()
	f := newFarm(site.New(t))
	f.startNATS()
	f.Check(f.connect(coordinator).Provision(t.Context(), 1))
	return f
}

// expectRefusal checks that the server's last complaint is about a subject.
func (f *farm) expectRefusal(conn *nats.Conn, subject protocol.Subject) {
	f.T.Helper()
	f.Check(conn.FlushTimeout(time.Minute))
	if err := conn.LastError(); !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), fmt.Sprintf("%q", subject)) {
		f.T.Errorf("a worker may use %s (the last error is %v)", subject, err)
	}
}

func TestAWorkerCannotPublishForACoordinator(t *testing.T) {
	t.Parallel()
	f := provisioned(t)
	conn := f.connect(worker).Conn
	subjects := []protocol.Subject{
		protocol.ControlSubmit, protocol.ControlCancel, protocol.Takeover, protocol.RunLife("r"), protocol.RunTasks("r"),
		protocol.Assignments("other"), protocol.Aborts("other"), protocol.LogReads("other"), protocol.RollCall,
		leaseSubject, historySubject, "rookery.inbox.coordinator.test.1",
	}
	for _, stream := range []bus.Stream{bus.Runs, bus.Tasks, bus.Reports, "KV_" + bus.LeaseBucket, "KV_" + bus.HistoryBucket} {
		for _, call := range []string{"STREAM.CREATE", "STREAM.UPDATE", "STREAM.PURGE", "STREAM.DELETE", "STREAM.MSG.GET", "STREAM.MSG.DELETE", "DIRECT.GET", "CONSUMER.CREATE"} {
			subjects = append(subjects, protocol.Subject("$JS.API."+call+"."+string(stream)))
		}
	}
	subjects = append(subjects, protocol.Subject("$JS.API.CONSUMER.MSG.NEXT."+bus.Reports+".coordinator"), protocol.Subject("$JS.ACK."+bus.Reports+".coordinator.1.1.1.1.0"))
	for _, subject := range subjects {
		f.Check(conn.Publish(string(subject), []byte("{}")))
		f.expectRefusal(conn, subject)
	}
}

func TestAWorkerCannotListenToACoordinator(t *testing.T) {
	t.Parallel()
	f := provisioned(t)
	conn := f.connect(worker).Conn
	for _, subject := range []protocol.Subject{
		"rookery.inbox.coordinator.>", "rookery.inbox.>", ">", protocol.ControlSubmit, protocol.AllRuns, protocol.Reports(protocol.AnyWorker), leaseSubject,
	} {
		_, err := conn.SubscribeSync(string(subject))
		f.Check(err)
		f.expectRefusal(conn, subject)
	}
}

// A server answers with its own rights, wherever the request says.
func TestAnswersToAWorkerStayInItsAccount(t *testing.T) {
	t.Parallel()
	f := provisioned(t)
	inside, w := f.connect(coordinator).Conn, f.connect(worker)
	seen := make(chan *nats.Msg, 16)
	closed := []protocol.Subject{protocol.ControlSubmit, protocol.Takeover, leaseSubject, historySubject}
	const marker = "marker"
	for _, subject := range append(closed, marker) {
		_, err := inside.ChanSubscribe(string(subject), seen)
		f.Check(err)
	}
	f.Check(inside.FlushTimeout(time.Minute))
	for _, subject := range closed {
		f.Check(w.Conn.PublishRequest(string(protocol.Reports("w")), string(subject), []byte("{}")))
	}
	// The stream answers in order, so after this it has answered the others.
	f.Check(bus.Post(t.Context(), w, protocol.Reports("w"), "last", protocol.Report{}, time.Minute))
	f.Check(inside.Publish(marker, nil))
	if first := <-seen; first.Subject != marker {
		t.Errorf("a worker had %q written to %s", first.Data, first.Subject)
	}
}

func TestNATSNeedsTLSAndAPassword(t *testing.T) {
	t.Parallel()
	f := provisioned(t)
	for name, c := range map[string]struct {
		change func(*bus.Options)
		want   string
	}{
		"no user":               {func(o *bus.Options) { o.User, o.Password = "", "" }, "Authorization Violation"},
		"the worker's password": {func(o *bus.Options) { o.Password = f.secret("worker.nats") }, "Authorization Violation"},
		"no TLS asked for":      {func(o *bus.Options) { o.URL, o.CAFile = strings.Replace(o.URL, "tls:", "nats:", 1), "" }, "unknown authority"},
	} {
		login := f.login(coordinator)
		c.change(&login)
		if _, err := bus.Connect(login, "coordinator.test", slog.New(slog.DiscardHandler)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: %v, want %s", name, err, c.want)
		}
	}
}
