package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/coordinator/api"
	"github.com/rookery-farm/rookery/internal/settings"
)

// remoteFlags say how to reach a farm's API.
type remoteFlags struct {
	urls  []string
	token secret
	ca    string
}

func (r *remoteFlags) register(f *pflag.FlagSet, defaults []string) {
	f.StringSliceVar(&r.urls, "coordinator", defaults, "`URLs` of the farm's coordinators, with commas between them")
	r.token.register(f, "token", "the API's token")
	f.StringVar(&r.ca, "coordinator-ca", "", "`file` of certificates to trust for the coordinator")
	settings.MarkPaths(f, "coordinator-ca")
}

func (r *remoteFlags) client() (*api.Client, error) {
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSHandshakeTimeout: 10 * time.Second,
		DialContext: (&net.Dialer{Timeout: 10 * time.Second, KeepAlive: 5 * time.Second}).DialContext,
	}
	client := &api.Client{HTTP: &http.Client{Transport: transport}, Warn: warn}
	for _, address := range r.urls {
		if !strings.Contains(address, "://") {
			address = "http://" + address
		}
		if u, err := url.Parse(address); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
			return nil, usage(fmt.Errorf("--coordinator takes the URL of a coordinator's API, such as http://%s", defaultAPI))
		}
		client.URLs = append(client.URLs, strings.TrimRight(address, "/"))
	}
	if len(client.URLs) == 0 {
		return nil, usage(fmt.Errorf("name a farm with --coordinator, such as http://%s", defaultAPI))
	}
	if r.ca != "" {
		pem, err := os.ReadFile(r.ca)
		if err != nil {
			return nil, err
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no PEM certificate", r.ca)
		}
	}
	var err error
	client.Token, err = r.token.read()
	return client, err
}
