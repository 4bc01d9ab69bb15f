// Package bus carries the protocol's messages over NATS, and defines the
// JetStream streams that keep them.
package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/retry"
)

const (
	// MaxMessage leaves room for headers under a server's default limit of 1 MiB.
	MaxMessage = 900 << 10
	minPayload = 1_000_000
	// CallTimeout bounds one request, so that a lost one is soon made again.
	CallTimeout = 5 * time.Second
)

// Options say how to reach NATS.
type Options struct {
	// URL lists servers, with commas between them.
	URL                       string
	User, Password            string
	CredsFile                 string
	CAFile, CertFile, KeyFile string
	// Server, if set, is a server in this process, and takes the place of URL.
	Server *Server
}

// Bus is a connection to NATS. It reconnects for ever.
type Bus struct {
	Conn *nats.Conn
	JS   jetstream.JetStream
	log  *slog.Logger
}

// Connect joins the bus under a name such as "worker.NAME". Replies come to
// rookery.inbox.<name>, so that rights can keep one party from another's.
func Connect(o Options, name string, log *slog.Logger) (*Bus, error) {
	options := []nats.Option{
		nats.Name("rookery " + name), nats.CustomInboxPrefix("rookery.inbox." + name),
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		// A frozen or cut-off server is left within seconds.
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(2),
		// A message that waited for a connection would be out of date when it came.
		nats.ReconnectBufSize(-1),
		nats.UserInfo(o.User, o.Password),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS", "error", err) }),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the connection to NATS", "error", err)
			}
		}),
		nats.ReconnectHandler(func(c *nats.Conn) { log.Info("connected to NATS again", "server", c.ConnectedUrlRedacted()) }),
	}
	if o.Server != nil {
		options = append(options, nats.InProcessServer(o.Server.nats))
	}
	if o.CredsFile != "" {
		options = append(options, nats.UserCredentials(o.CredsFile))
	}
	if o.CAFile != "" {
		options = append(options, nats.RootCAs(o.CAFile))
	}
	if o.CertFile != "" {
		options = append(options, nats.ClientCert(o.CertFile, o.KeyFile))
	}
	conn, err := nats.Connect(o.URL, options...)
	if bad, ok := errors.AsType[*url.Error](err); ok {
		err = fmt.Errorf("not a URL: %w", bad.Err) // its own text would show a password
	}
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS at %s: %w", redact(o.URL), err)
	}
	if limit := conn.MaxPayload(); limit < minPayload {
		conn.Close()
		return nil, fmt.Errorf("NATS at %s has a max_payload of %d bytes, and rookery needs the default of 1MB or more", redact(o.URL), limit)
	}
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(CallTimeout))
	if err != nil {
		conn.Close()
		return nil, err
	}
	return &Bus{Conn: conn, JS: js, log: log}, nil
}

// Unavailable reports whether an error says only that NATS, or its JetStream,
// is not up yet.
func Unavailable(err error) bool {
	api, _ := errors.AsType[*jetstream.APIError](err)
	const unavailable, noPeers = 503, 10005
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, nats.ErrNoResponders) || errors.Is(err, nats.ErrTimeout) || errors.Is(err, io.EOF) ||
		api != nil && (api.Code == unavailable || api.ErrorCode == noPeers)
}

func redact(urls string) string {
	list := strings.Split(urls, ",")
	for i, u := range list {
		list[i] = u[strings.LastIndexByte(u, '@')+1:]
	}
	return strings.Join(list, ",")
}

// Close sends what is buffered, briefly, and disconnects.
func (b *Bus) Close() {
	if b.Conn.IsConnected() {
		_ = b.Conn.FlushTimeout(time.Second) // nothing that matters is sent without an acknowledgement
	}
	b.Conn.Close()
}

// Tell sends a message that may be lost.
func Tell[T any](b *Bus, subject protocol.Subject, message T) {
	data, err := json.Marshal(message)
	if err == nil {
		err = b.Conn.Publish(string(subject), data)
	}
	if err != nil {
		b.log.Debug("a message was not sent", "subject", subject, "error", err)
	}
}

// Hear calls handle with each message that Tell sends to a subject, until ctx
// ends. sender is the last part of the message's own subject.
func Hear[T any](ctx context.Context, b *Bus, subject protocol.Subject, handle func(sender protocol.WorkerID, message T)) error {
	return b.subscribe(ctx, subject, func(m *nats.Msg) {
		if message, ok := decode[T](b, m.Subject, m.Data); ok {
			handle(senderOf(m.Subject), message)
		}
	})
}

func senderOf(subject string) protocol.WorkerID {
	return protocol.WorkerID(subject[strings.LastIndexByte(subject, '.')+1:])
}

func (b *Bus) subscribe(ctx context.Context, subject protocol.Subject, handle nats.MsgHandler) error {
	subscription, err := b.Conn.Subscribe(string(subject), handle)
	if err == nil {
		context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() }) // fails once the connection is closed
	}
	return err
}

func decode[T any](b *Bus, subject string, data []byte) (message T, ok bool) {
	if err := json.Unmarshal(data, &message); err != nil {
		b.log.Warn("dropping a malformed message", "subject", subject, "error", err)
		return message, false
	}
	return message, true
}

type reply[T any] struct {
	Value T      `json:"value"`
	Error string `json:"error,omitempty"`
}

// Answer serves the requests of Ask until ctx ends. If serve gives an error that
// is no protocol.Refusal, there is no reply, and the request is made again.
func Answer[Q, A any](ctx context.Context, b *Bus, subject protocol.Subject, serve func(Q) (A, error)) error {
	return b.subscribe(ctx, subject, func(m *nats.Msg) {
		question, ok := decode[Q](b, m.Subject, m.Data)
		if !ok {
			return
		}
		go func() {
			value, err := serve(question)
			if refusal, ok := errors.AsType[*protocol.Refusal](err); ok {
				Tell(b, protocol.Subject(m.Reply), reply[A]{Error: refusal.Reason})
			} else if err == nil {
				Tell(b, protocol.Subject(m.Reply), reply[A]{Value: value})
			}
		}()
	})
}

// Ask makes a request, and repeats it while nobody answers, for up to patience.
func Ask[A, Q any](ctx context.Context, b *Bus, subject protocol.Subject, question Q, patience time.Duration) (A, error) {
	var answer reply[A]
	data, err := json.Marshal(question)
	if err != nil {
		return answer.Value, err
	}
	if len(data) > MaxMessage {
		return answer.Value, &protocol.Refusal{Reason: fmt.Sprintf("the request is larger than the limit of %d KiB", MaxMessage>>10)}
	}
	err = retry.For(ctx, patience, func() error {
		ctx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		m, err := b.Conn.RequestWithContext(ctx, string(subject), data)
		if err != nil {
			return err
		}
		return retry.Final(json.Unmarshal(m.Data, &answer))
	})
	if err == nil && answer.Error != "" {
		err = &protocol.Refusal{Reason: answer.Error}
	}
	return answer.Value, err
}
