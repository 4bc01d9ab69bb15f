package store

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/rookery-farm/rookery/internal/artifacts/stall"
)

const silenceLimit = stall.Limit(2 * time.Minute)

// openBucket takes what follows s3:// in the location.
func openBucket(location string, o Options) (Store, error) {
	name, prefix, err := parseLocation(location)
	if err != nil {
		return nil, err
	}
	endpoint, err := parseEndpoint(cmp.Or(o.Endpoint, os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "s3.amazonaws.com"))
	if err != nil {
		return nil, err
	}
	transport, err := newTransport(cmp.Or(o.CAFile, os.Getenv("AWS_CA_BUNDLE")))
	if err != nil {
		return nil, err
	}
	keys, err := findKeys(o)
	if err != nil {
		return nil, err
	}
	client, err := minio.NewCore(endpoint.Host, &minio.Options{
		Creds:     keys,
		Secure:    endpoint.Scheme == "https",
		Region:    cmp.Or(o.Region, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
		Transport: transport,
	})
	if err != nil {
		return nil, fmt.Errorf("the S3 endpoint %s: %w", endpoint, err)
	}
	return &bucket{client: client, keys: keys, name: name, prefix: prefix, singleLimit: singleLimit, partSize: partSize}, nil
}

func parseLocation(location string) (name, prefix string, err error) {
	name, prefix, _ = strings.Cut(location, "/")
	if strings.ContainsAny(name, ":@") {
		return "", "", errors.New("the store's URL must be s3://bucket/prefix; the endpoint and the keys are settings of their own")
	}
	if err := s3utils.CheckValidBucketName(name); err != nil {
		return "", "", fmt.Errorf("the store's bucket %q: %w", name, err)
	}
	if prefix = strings.Trim(prefix, "/"); prefix == "" {
		return name, "", nil
	}
	return name, prefix + "/", Key(prefix).check()
}

// parseEndpoint never quotes the text, which may have a password in it.
func parseEndpoint(text string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "https://" + text
	}
	u, err := url.Parse(strings.TrimSuffix(text, "/"))
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.User != nil || u.Path != "" || u.RawQuery != "" {
		return nil, errors.New("the S3 endpoint must be https://HOST[:PORT] or http://HOST[:PORT], without keys or a path")
	}
	return u, nil
}

func newTransport(caFile string) (*http.Transport, error) {
	transport := silenceLimit.Transport()
	if caFile == "" {
		return transport, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("reading the S3 server's CA: %w", err)
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", caFile)
	}
	transport.TLSClientConfig = &tls.Config{RootCAs: pool}
	return transport, nil
}

func findKeys(o Options) (*credentials.Credentials, error) {
	if (o.AccessKey == "") != (o.SecretKey == "") {
		return nil, errors.New("S3 needs both an access key and a secret key, and only one is set")
	}
	if o.AccessKey != "" {
		// A key that was read from a file often ends in a newline.
		return credentials.NewStaticV4(strings.TrimSpace(o.AccessKey), strings.TrimSpace(o.SecretKey), strings.TrimSpace(o.SessionToken)), nil
	}
	usual := credentials.NewChainCredentials([]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}})
	if found, err := usual.GetWithContext(nil); err == nil && found.SecretAccessKey != "" {
		return usual, nil
	}
	if o.InstanceCredentials {
		return credentials.NewIAM(""), nil
	}
	return nil, errors.New("found no keys for S3: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, " +
		"put them in ~/.aws/credentials, or turn on instance credentials")
}
