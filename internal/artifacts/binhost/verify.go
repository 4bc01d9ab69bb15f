package binhost

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/gpkg"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/parallel"
)

// Problem is something wrong with a binhost.
type Problem struct {
	// Path names a file in the binhost, if one is wrong.
	Path string `json:"path,omitempty"`
	// Build is the key of a build, if a blob of it is wrong.
	Build   digest.Digest `json:"build,omitzero"`
	Message string        `json:"message"`
}

func (p Problem) String() string {
	if p.Path == "" {
		return p.Message
	}
	return p.Path + ": " + p.Message
}

// Verify reads all of the current generation: the index in both forms, the
// public key, each package, and the blobs from which it could be written again.
// It writes nothing, and needs no private key.
func (b Binhost) Verify(ctx context.Context) (*Generation, []Problem, error) {
	g, problems, err := b.verifyIndex(ctx)
	if err == nil && len(problems) > 0 { // a publisher may be at work
		if err = b.lease().Wait(ctx); err == nil {
			g, problems, err = b.verifyIndex(ctx)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	var key *signing.PublicKey
	if g.Signer.Key != "" {
		if key, err = b.publicKey(ctx, g.Signer); err != nil {
			problems = append(problems, Problem{Path: PublicKeyName, Message: err.Error()})
		}
	}
	byEntry := make([][]Problem, len(g.Entries))
	err = parallel.Each(ctx, max(4, runtime.NumCPU()), len(g.Entries), func(ctx context.Context, i int) (err error) {
		byEntry[i], err = b.verifyEntry(ctx, &g.Entries[i], key)
		return err
	})
	return g, append(problems, slices.Concat(byEntry...)...), err
}

func (b Binhost) verifyIndex(ctx context.Context) (g *Generation, problems []Problem, err error) {
	if g, err = b.Generation(ctx, 0); err != nil {
		return nil, nil, err
	}
	plain, plainErr := b.readShown(ctx)
	packed, packedErr := b.readPacked(ctx)
	want := g.index()
	for i, found := range [][]byte{plain.data, packed} {
		if !bytes.Equal(found, want) {
			message := fmt.Sprintf("it is missing, or is not the index of generation %d", g.Number)
			problems = append(problems, Problem{Path: []string{index.Name, packedIndexName}[i], Message: message})
		}
	}
	return g, problems, errors.Join(plainErr, packedErr)
}

func (b Binhost) publicKey(ctx context.Context, signer Signer) (*signing.PublicKey, error) {
	data, _, err := store.ReadAll(ctx, b.Store, b.key(PublicKeyName))
	if err != nil {
		return nil, err
	}
	key, err := signing.ParsePublic(data)
	if err != nil {
		return nil, err
	}
	if key.Fingerprint() != signer.Key {
		return nil, fmt.Errorf("it is the key %s, and the packages are signed with %s", key.Fingerprint(), signer.Key)
	}
	return &key, nil
}

func (b Binhost) verifyEntry(ctx context.Context, e *Entry, key *signing.PublicKey) (problems []Problem, _ error) {
	path := e.Listed[index.Path]
	var signature error
	found, err := b.sumFile(ctx, path, func(file io.Reader) { signature = checkSignature(file, key) })
	switch {
	case errors.Is(err, store.ErrNotFound):
		problems = append(problems, Problem{Path: path, Message: "it is missing"})
	case err != nil:
		return nil, err
	case found.Digest != e.File:
		problems = append(problems, Problem{Path: path, Message: "it is not the file that the index describes"})
	case signature != nil:
		problems = append(problems, Problem{Path: path, Message: "its signature is not good: " + signature.Error()})
	}
	for _, blob := range e.Blobs() {
		err := b.Store.ReadBlob(ctx, blob, func(io.Reader) error { return nil })
		if _, corrupt := errors.AsType[*artifacts.CorruptError](err); corrupt {
			problems = append(problems, Problem{Build: e.Key, Message: fmt.Sprintf("the build of %s: %v", e.Label(), err)})
		} else if err != nil {
			return nil, err
		}
	}
	return problems, nil
}

func checkSignature(file io.Reader, key *signing.PublicKey) error {
	if key == nil {
		return nil
	}
	manifest, err := gpkg.ReadManifest(file)
	if err != nil {
		return err
	}
	return key.CheckClear(manifest)
}
