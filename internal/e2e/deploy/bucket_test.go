package deploy_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

const bucket = "rookery"

func (f *farm) s3Client(r role) *minio.Core {
	f.T.Helper()
	client, err := minio.NewCore(strings.TrimPrefix(f.s3, "https://"), &minio.Options{
		Creds: credentials.NewFileAWSCredentials(f.secretFile(string(r)+".aws"), "default"), Secure: true, Transport: f.transport(),
	})
	f.Check(err)
	return client
}

func (f *farm) put(client *minio.Core, key string) error {
	_, err := client.Client.PutObject(f.T.Context(), bucket, key, strings.NewReader(key), int64(len(key)), minio.PutObjectOptions{})
	return err
}

// putInParts also abandons an upload, as the store does when one fails.
func (f *farm) putInParts(client *minio.Core, key string) error {
	ctx := f.T.Context()
	abandoned, err := client.NewMultipartUpload(ctx, bucket, key, minio.PutObjectOptions{})
	if err != nil {
		return err
	}
	f.Check(client.AbortMultipartUpload(ctx, bucket, key, abandoned))
	id, err := client.NewMultipartUpload(ctx, bucket, key, minio.PutObjectOptions{})
	f.Check(err)
	part, err := client.PutObjectPart(ctx, bucket, key, id, 1, strings.NewReader(key), int64(len(key)), minio.PutObjectPartOptions{})
	f.Check(err)
	_, err = client.CompleteMultipartUpload(ctx, bucket, key, id, []minio.CompletePart{{PartNumber: 1, ETag: part.ETag}}, minio.PutObjectOptions{})
	return err
}

func (f *farm) expectAllowed(want bool, what string, err error) {
	f.T.Helper()
	if want && err != nil || !want && minio.ToErrorResponse(err).StatusCode != http.StatusForbidden {
		f.T.Errorf("%s: %v, want allowed: %t", what, err, want)
	}
}

func TestBucketPolicy(t *testing.T) {
	t.Parallel()
	f := newFarm(site.New(t))
	f.startS3()
	f.makeBucket() // each `make up` does it again
	ctx, keeper, builder := t.Context(), f.s3Client(coordinator), f.s3Client(worker)

	for key, may := range map[string]struct{ workerReads, workerWrites, anyoneReads bool }{
		"format":                   {workerReads: true},
		"blobs/ab/abc":             {workerReads: true, workerWrites: true},
		"distfiles/blake2b-abc":    {workerReads: true, workerWrites: true},
		"logs/run/1.1.log":         {workerWrites: true},
		"builds/ab/abc.json":       {},
		"generations/default/1":    {},
		"leases/default":           {},
		"bases/abc.json":           {workerReads: true},
		"blobs-of-another":         {},
		"binhost/default/Packages": {workerReads: true, anyoneReads: true},
	} {
		f.Check(f.put(keeper, key))
		_, err := builder.StatObject(ctx, bucket, key, minio.StatObjectOptions{})
		f.expectAllowed(may.workerReads, "a worker reads "+key, err)
		f.expectAllowed(may.workerWrites, "a worker writes "+key, f.put(builder, key))
		f.expectAllowed(may.workerWrites, "a worker writes, in parts, "+key, f.putInParts(builder, key))
		f.expectAllowed(false, "a worker deletes "+key, builder.RemoveObject(ctx, bucket, key, minio.RemoveObjectOptions{}))
		for method, allowed := range map[string]bool{http.MethodGet: may.anyoneReads, http.MethodPut: false, http.MethodDelete: false} {
			if status, _ := f.ask(method, f.s3+"/rookery/"+key); allowed && status != http.StatusOK || !allowed && status != http.StatusForbidden {
				t.Errorf("%s %s without keys: status %d, want allowed: %t", method, key, status, allowed)
			}
		}
		f.Check(keeper.RemoveObject(ctx, bucket, key, minio.RemoveObjectOptions{}))
	}

	f.expectAllowed(false, "a worker changes the policy", builder.SetBucketPolicy(ctx, bucket, f.read(shipped("bucket-policy.json"))))
	f.expectAllowed(false, "a coordinator removes the policy", keeper.SetBucketPolicy(ctx, bucket, ""))
	if status, _ := f.ask(http.MethodGet, f.s3+"/rookery"); status != http.StatusForbidden {
		t.Errorf("listing without keys: status %d", status)
	}
	// Portage goes on to Packages only after a 404.
	if status, _ := f.ask(http.MethodGet, f.s3+"/rookery/binhost/default/Packages.gz"); status != http.StatusNotFound {
		t.Errorf("a missing file of a binhost: status %d", status)
	}
	if f.put(builder, "blobs/../binhost/default/Packages") == nil {
		t.Error("a worker wrote through blobs/..")
	}
}
