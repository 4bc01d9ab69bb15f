// Package deploy_test runs the files of deploy/, as they are shipped, on real servers.
package deploy_test

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/testenv"
)

type role string

const (
	coordinator role = "coordinator"
	worker      role = "worker"
)

// farm is a site whose directory "secrets" deploy/make-secrets has filled.
type farm struct {
	*site.Site
	nats, s3, api string // URLs
	// started holds the processes whose output must have no secret in it.
	started []*site.Process
}

func shipped(name string) string { return testenv.Project("deploy", name) }

func newFarm(s *site.Site) *farm {
	s.T.Helper()
	s.StartProgram(shipped("make-secrets"), s.Path("secrets")).Expect(0)
	s.Store = "s3://rookery"
	return &farm{Site: s}
}

func (f *farm) secretFile(name string) string { return f.Path("secrets/" + name) }

func (f *farm) read(path string) string {
	f.T.Helper()
	data, err := os.ReadFile(path)
	f.Check(err)
	return string(data)
}

// secret is the last word of a file of secrets.
func (f *farm) secret(name string) string {
	f.T.Helper()
	text := strings.TrimSpace(f.read(f.secretFile(name)))
	return text[strings.LastIndexAny(text, " =")+1:]
}

// with gives a site whose programs have more in their environment.
func (f *farm) with(env ...string) *site.Site {
	s := *f.Site
	s.Env = slices.Concat(s.Env, env)
	return &s
}

func (f *farm) withFile(name string, env ...string) *site.Site {
	return f.with(append(strings.Fields(f.read(f.secretFile(name))), env...)...)
}

func (f *farm) keep(p *site.Process) *site.Process {
	f.started = append(f.started, p)
	return p
}

func (f *farm) startNATS() {
	f.T.Helper()
	address := f.FreeAddress()
	host, port, _ := strings.Cut(address, ":")
	s := f.withFile("nats.env", "NATS_CERT="+f.secretFile("nats.pem"), "NATS_KEY="+f.secretFile("nats.key"), "NATS_STORE="+f.Path("nats"))
	f.keep(s.StartProgram(testenv.Tool(f.T, "nats-server"), "--config", shipped("nats.conf"), "--addr", host, "--port", port)).Await("Server is ready")
	f.nats = "tls://" + address
}

func (f *farm) startS3() {
	f.T.Helper()
	address := f.FreeAddress()
	f.s3 = "https://" + address
	f.Check(os.Mkdir(f.Path("s3"), 0o755))
	s := f.withFile("s3.env")
	f.keep(s.StartProgram(testenv.Tool(f.T, "versitygw"), "--port", address, "--cert", f.secretFile("s3.pem"), "--key", f.secretFile("s3.key"),
		"--iam-dir", f.Path("secrets"), "--quiet", "posix", f.Path("s3")))
	f.makeBucket()
}

func (f *farm) makeBucket() {
	f.T.Helper()
	f.keep(f.withFile("s3.env").StartProgram(shipped("make-bucket"), f.s3, f.secretFile("ca.pem"))).Expect(0)
}

// as gives a site whose daemons have a role's credentials. They are in the
// environment, from where a build or a log would most easily pick them up.
func (f *farm) as(r role) *site.Site {
	return f.with(
		"ROOKERY_NATS_USER="+string(r), "ROOKERY_NATS_PASSWORD="+f.secret(string(r)+".nats"), "ROOKERY_NATS_CA="+f.secretFile("ca.pem"),
		"AWS_ACCESS_KEY_ID=rookery-"+string(r), "AWS_SECRET_ACCESS_KEY="+f.secret(string(r)+".aws"),
		"ROOKERY_S3_ENDPOINT="+f.s3, "ROOKERY_S3_CA="+f.secretFile("ca.pem"), "ROOKERY_LOG_LEVEL=debug")
}

func (f *farm) startCoordinator() {
	f.T.Helper()
	f.keep(f.Start("key", "generate", "--signing-key", f.secretFile("signing-key.asc"))).Expect(0)
	p, api := f.as(coordinator).Coordinator("coordinator", f.nats, "--offline", "--token-file", f.secretFile("token"),
		"--signing-key", f.secretFile("signing-key.asc"), "--tls-cert", f.secretFile("coordinator.pem"), "--tls-key", f.secretFile("coordinator.key"))
	f.keep(p)
	f.api = api
}

// client starts a command that speaks to the API, with the token.
func (f *farm) client(command string, args ...string) *site.Process {
	f.T.Helper()
	return f.keep(f.Start(append([]string{command, "--config", f.secretFile("client.yaml"), "--coordinator", f.api}, args...)...))
}

func (f *farm) transport() *http.Transport {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(f.read(f.secretFile("ca.pem"))))
	return &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}
}

// ask makes a request without credentials. The status is 0 if there is no answer.
func (f *farm) ask(method, url string) (status int, body string) {
	f.T.Helper()
	request, err := http.NewRequest(method, url, nil)
	f.Check(err)
	response, err := f.transport().RoundTrip(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	f.Check(err)
	return response.StatusCode, string(data)
}

func (f *farm) get(url string) string {
	f.T.Helper()
	status, body := f.ask(http.MethodGet, url)
	if status != http.StatusOK {
		f.T.Fatalf("GET %s: %d %s", url, status, body)
	}
	return body
}
