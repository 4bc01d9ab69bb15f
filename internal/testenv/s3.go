package testenv

import (
	"crypto/rand"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// S3Server says how to reach a bucket.
type S3Server struct {
	Endpoint             string // http://127.0.0.1:PORT
	Bucket               string
	AccessKey, SecretKey string
}

// S3 starts a versitygw with one empty bucket on loopback, until the test ends.
func S3(t testing.TB) S3Server {
	t.Helper()
	server := S3Server{Bucket: "rookery", AccessKey: rand.Text(), SecretKey: rand.Text()}
	root := t.TempDir()
	if err := os.Mkdir(filepath.Join(root, server.Bucket), 0o755); err != nil {
		t.Fatal(err)
	}
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()

	address := unusedAddress(t)
	cmd := exec.CommandContext(t.Context(), Tool(t, "versitygw"), "--port", address, "--quiet", "posix", root)
	cmd.Env = []string{"ROOT_ACCESS_KEY=" + server.AccessKey, "ROOT_SECRET_KEY=" + server.SecretKey}
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it ends by being killed

	if !awaitListener(address) {
		output, _ := os.ReadFile(log.Name())
		t.Fatalf("versitygw does not listen on %s:\n%s", address, output)
	}
	server.Endpoint = "http://" + address
	return server
}

func unusedAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func awaitListener(address string) bool {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			conn.Close()
			return true
		}
	}
	return false
}
