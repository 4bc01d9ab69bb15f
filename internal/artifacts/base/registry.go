package base

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/containerd/containerd/v2/core/remotes/docker"
	"github.com/containerd/log"
	"github.com/distribution/reference"
	v1 "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/rookery-farm/rookery/internal/activity"
	"github.com/rookery-farm/rookery/internal/textfile"
)

// pull takes an image from a registry: over HTTPS, or on loopback over HTTP.
func (o opener) pull(ctx context.Context) (string, error) {
	text := strings.TrimPrefix(o.place, registryScheme)
	if o.sum != (checksum{}) {
		text += "@" + o.sum.String()
	}
	name, err := reference.ParseDockerRef(text)
	if err != nil {
		return "", err
	}
	log.L.Logger.SetOutput(io.Discard) // the library logs what it also returns
	defer activity.Begin("Pulling "+reference.FamiliarName(name), activity.Items).End()
	client := newClient()
	defer client.CloseIdleConnections()
	resolver := docker.NewResolver(docker.ResolverOptions{Hosts: docker.ConfigureDefaultRegistries(
		docker.WithClient(client), docker.WithPlainHTTP(docker.MatchLocalhost),
		docker.WithAuthorizer(docker.NewDockerAuthorizer(docker.WithAuthClient(client), docker.WithAuthCreds(dockerLogin))),
	)})
	_, top, err := resolver.Resolve(ctx, name.String())
	if errors.Is(err, docker.ErrInvalidAuthorization) {
		return "", fmt.Errorf("%w; check the name, or run `docker login %s`", err, reference.Domain(name))
	} else if err != nil {
		return "", err
	}
	if pinned, ok := name.(reference.Digested); ok {
		top.Digest = pinned.Digest() // whatever the registry says
	}
	blobs, err := resolver.Fetcher(ctx, name.String())
	if err != nil {
		return "", err
	}
	img, err := findImage(ctx, blobs, []v1.Descriptor{top}, o.image)
	if err != nil {
		return "", err
	}
	return o.once(ctx, o.entry(img.facts()...), func(work string) (string, error) { return img.flatten(ctx, work) })
}

// dockerLogin gives what `docker login` has kept for a registry that asks for it.
func dockerLogin(host string) (user, password string, _ error) {
	path := filepath.Join(cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(os.Getenv("HOME"), ".docker")), "config.json")
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", "", nil
	} else if err != nil {
		return "", "", err
	}
	var config struct {
		Auths map[string]struct{ Auth string }
	}
	if err := json.Unmarshal([]byte(text), &config); err != nil {
		return "", "", fmt.Errorf("%s: %w", path, err)
	}
	if host == "registry-1.docker.io" {
		host = "index.docker.io/v1/"
	}
	login, err := base64.StdEncoding.DecodeString(cmp.Or(config.Auths[host].Auth, config.Auths["https://"+host].Auth))
	if err != nil {
		return "", "", fmt.Errorf("%s: the login for %s: %w", path, host, err)
	}
	user, password, _ = strings.Cut(string(login), ":")
	return user, password, nil
}
