package distfiles

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/textproto"
	"net/url"
	"strings"
	"unicode"

	"github.com/jlaffaye/ftp"

	"github.com/rookery-farm/rookery/internal/artifacts/stall"
)

// openFTP starts a passive, binary transfer on a connection of its own.
func openFTP(ctx context.Context, limit stall.Limit, u *url.URL, offset int64) (transfer, error) {
	user, password := "anonymous", "rookery@"
	if u.User != nil {
		user = u.User.Username()
		password, _ = u.User.Password()
	}
	if strings.ContainsFunc(user+password+u.Path, unicode.IsControl) {
		return transfer{}, refusal{errors.New("the URL has a control character in it")}
	}
	ctx, hangUp := context.WithCancel(ctx)
	server, err := ftp.Dial(net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "21")), ftp.DialWithDialFunc(dialUntil(ctx, limit)))
	if err == nil {
		err = server.Login(user, password)
	}
	var body *ftp.Response
	if err == nil {
		path := strings.TrimPrefix(u.Path, "/") // from the login's directory, by RFC 1738
		if body, err = server.RetrFrom(path, uint64(offset)); isPermanent(err) && offset > 0 {
			offset = 0
			body, err = server.Retr(path)
		}
	}
	if err != nil {
		hangUp()
		if isPermanent(err) {
			err = refusal{err}
		}
		return transfer{}, err
	}
	return transfer{ReadCloser: ftpBody{body, hangUp}, offset: offset, total: unknownSize}, nil
}

// dialUntil makes connections that close when ctx ends.
func dialUntil(ctx context.Context, limit stall.Limit) func(network, address string) (net.Conn, error) {
	return func(network, address string) (net.Conn, error) {
		conn, err := limit.Dial(ctx, network, address)
		if err == nil {
			context.AfterFunc(ctx, func() { conn.Close() })
		}
		return conn, err
	}
}

func isPermanent(err error) bool {
	reply, ok := errors.AsType[*textproto.Error](err)
	return ok && reply.Code >= ftp.StatusBadCommand
}

type ftpBody struct {
	response *ftp.Response
	hangUp   context.CancelFunc
}

// Read asks at the end of the data whether that was all: only the control connection says.
func (b ftpBody) Read(p []byte) (int, error) {
	n, err := b.response.Read(p)
	if errors.Is(err, io.EOF) {
		err = cmp.Or(b.response.Close(), err)
	}
	return n, err
}

func (b ftpBody) Close() error {
	b.hangUp()
	return nil
}
