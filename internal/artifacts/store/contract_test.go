package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/internal/testenv"
)

func s3Options(server testenv.S3Server, prefix string) Options {
	return Options{
		Location: "s3://" + server.Bucket + "/" + prefix, Endpoint: server.Endpoint, Region: "us-east-1",
		AccessKey: server.AccessKey, SecretKey: server.SecretKey,
	}
}

// open makes parts as small as S3 allows, so that a test's object needs several.
func open(t *testing.T, o Options) Store {
	t.Helper()
	s, err := Open(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	if b, ok := s.(*bucket); ok {
		b.singleLimit, b.partSize = 5<<20, 5<<20
	}
	return s
}

func put(t *testing.T, s Store, key Key, content string, when Condition) Version {
	t.Helper()
	version, err := s.Put(t.Context(), key, Bytes([]byte(content)), when)
	if err != nil {
		t.Fatal(err)
	}
	return version
}

func wantContent(t *testing.T, s Store, key Key, want string) {
	t.Helper()
	if got, _, err := ReadAll(t.Context(), s, key); err != nil || string(got) != want {
		t.Fatalf("%s holds %.20q (%d bytes), %v; want %.20q (%d bytes)", key, got, len(got), err, want, len(want))
	}
}

func wantConflict(t *testing.T, s Store, key Key, content string, when Condition) {
	t.Helper()
	if _, err := s.Put(t.Context(), key, Bytes([]byte(content)), when); !errors.Is(err, ErrConflict) {
		t.Fatalf("Put with %+v: %v; want a conflict", when, err)
	}
}

func keys(t *testing.T, s Store, prefix Key) (found []Key) {
	t.Helper()
	for info, err := range s.List(t.Context(), prefix) {
		if err != nil {
			t.Fatal(err)
		}
		found = append(found, info.Key)
	}
	return found
}

func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return string(data)
}

func TestContract(t *testing.T) {
	server := testenv.S3(t)
	for name, test := range map[string]func(*testing.T, Options){
		"round-trip": testRoundTrip, "missing": testMissing, "conditions": testConditions, "counter": testCounter,
		"seek": testSeek, "one-version": testOneVersion, "list": testList, "bad-keys": testBadKeys,
		"failed-put": testFailedPut, "verify": testVerify,
	} {
		t.Run("directory/"+name, func(t *testing.T) { test(t, Options{Location: t.TempDir()}) })
		t.Run("s3/"+name, func(t *testing.T) { test(t, s3Options(server, name)) })
	}
}

func testRoundTrip(t *testing.T, o Options) {
	s := open(t, o)
	for key, content := range map[Key]string{"empty": "", "a/gtk+-1 é%41?#.tar": "odd", "large": noise(11 << 20)} {
		version := put(t, s, key, content, Condition{})
		wantContent(t, s, key, content)
		info, err := s.Stat(t.Context(), key)
		if err != nil || info.Key != key || info.Version != version || info.Size != int64(len(content)) || info.Modified.IsZero() {
			t.Errorf("Stat(%s) = %+v, %v; want version %s", key, info, err, version)
		}
		if !slices.Contains(keys(t, s, ""), key) {
			t.Errorf("%s is not listed", key)
		}
	}
}

func testMissing(t *testing.T, o Options) {
	s := open(t, o)
	put(t, s, "dir/kept", "x", Condition{})
	put(t, s, "gone/object", "x", Condition{})
	for _, key := range []Key{"gone/object", "never"} {
		if err := s.Delete(t.Context(), key); err != nil {
			t.Errorf("Delete(%s): %v", key, err)
		}
	}
	for _, key := range []Key{"gone/object", "never", "dir", "dir/kept/below"} {
		_, getErr := s.Get(t.Context(), key)
		_, statErr := s.Stat(t.Context(), key)
		if !errors.Is(getErr, ErrNotFound) || !errors.Is(statErr, ErrNotFound) || !strings.Contains(getErr.Error(), s.Locate(key)) {
			t.Errorf("%s: Get: %v; Stat: %v", key, getErr, statErr)
		}
	}
	put(t, s, "gone", "a name that was a folder", Condition{})
}

func testConditions(t *testing.T, o Options) {
	s := open(t, o)
	for key, padding := range map[Key]string{"small": "", "large": noise(5 << 20)} {
		wantConflict(t, s, key, padding+"0", Condition{Version: "0123"})
		first := put(t, s, key, padding+"1", Condition{Absent: true})
		wantConflict(t, s, key, padding+"2", Condition{Absent: true})
		wantConflict(t, s, key, padding+"1", Condition{Absent: true}) // equal bytes are still another write
		put(t, s, key, padding+"3", Condition{Version: first})
		wantConflict(t, s, key, padding+"4", Condition{Version: first})
		wantContent(t, s, key, padding+"3")
	}
}

// Writers that share nothing but the location lose no update.
func testCounter(t *testing.T, o Options) {
	const writers, each = 4, 10
	put(t, open(t, o), "counter", "0", Condition{})
	var group errgroup.Group
	for range writers {
		s := open(t, o)
		group.Go(func() error {
			for done := 0; done < each; {
				if err := increment(t.Context(), s); err == nil {
					done++
				} else if !errors.Is(err, ErrConflict) {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	wantContent(t, open(t, o), "counter", strconv.Itoa(writers*each))
}

func increment(ctx context.Context, s Store) error {
	data, version, err := ReadAll(ctx, s, "counter")
	if err != nil {
		return err
	}
	n, err := strconv.Atoi(string(data))
	if err == nil {
		_, err = s.Put(ctx, "counter", Bytes(fmt.Append(nil, n+1)), Condition{Version: version})
	}
	return err
}

func testSeek(t *testing.T, o Options) {
	s := open(t, o)
	put(t, s, "digits", "0123456789", Condition{})
	object, err := s.Get(t.Context(), "digits")
	if err != nil {
		t.Fatal(err)
	}
	defer object.Close()
	for _, step := range []struct {
		offset int64
		whence int
		want   string
	}{{-3, io.SeekEnd, "78"}, {0, io.SeekStart, "01"}, {2, io.SeekCurrent, "45"}, {9, io.SeekStart, "9"}, {5, io.SeekEnd, ""}} {
		_, seekErr := object.Seek(step.offset, step.whence)
		if got, err := io.ReadAll(io.LimitReader(object, 2)); seekErr != nil || err != nil || string(got) != step.want {
			t.Errorf("%+v: read %q, %v, %v", step, got, seekErr, err)
		}
	}
}

func testOneVersion(t *testing.T, o Options) {
	s := open(t, o)
	put(t, s, "k", "old old", Condition{})
	object, err := s.Get(t.Context(), "k")
	if err != nil {
		t.Fatal(err)
	}
	defer object.Close()
	put(t, s, "k", "new new", Condition{})
	if _, err := object.Seek(4, io.SeekStart); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(object); string(got) != "old" && !errors.Is(err, ErrConflict) {
		t.Errorf("read %q, %v; want the old bytes or a conflict", got, err)
	}
}

func testList(t *testing.T, o Options) {
	s := open(t, o)
	all := []Key{"a-b", "a.b/c", "a/b", "a/c/d", "a0", "b"}
	for _, key := range slices.Backward(all) {
		put(t, s, key, "x", Condition{})
	}
	for prefix, want := range map[Key][]Key{"": all, "a": all[:5], "a/": all[2:4], "a/c": all[3:4], "b/": nil, "none/": nil} {
		if got := keys(t, s, prefix); !slices.Equal(got, want) {
			t.Errorf("List(%q) = %v; want %v", prefix, got, want)
		}
	}
	for _, err := range s.List(t.Context(), "") {
		if err == nil {
			break // a list that went on would panic
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var last error
	for _, last = range s.List(ctx, "") {
		continue
	}
	if !errors.Is(last, context.Canceled) {
		t.Errorf("a cancelled list ends with %v", last)
	}
}

func testBadKeys(t *testing.T, o Options) {
	s := open(t, o)
	for _, key := range []Key{"", ".", "../x", "a/../../x", "/x", "a//b", "a/", ".staging/lock", "a\x00"} {
		_, putErr := s.Put(t.Context(), key, Bytes(nil), Condition{})
		_, getErr := s.Get(t.Context(), key)
		for _, err := range []error{putErr, getErr, s.Delete(t.Context(), key)} {
			if err == nil || !strings.Contains(err.Error(), "not a valid key") {
				t.Errorf("%q: %v", key, err)
			}
		}
	}
}

func testFailedPut(t *testing.T, o Options) {
	s := open(t, o)
	put(t, s, "k", "whole", Condition{})
	for _, claimed := range []int64{100, 6 << 20} {
		short := io.NewSectionReader(bytes.NewReader(make([]byte, claimed-1)), 0, claimed)
		if _, err := s.Put(t.Context(), "k", short, Condition{}); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("short content: %v", err)
		}
	}
	wantContent(t, s, "k", "whole")
}

func testVerify(t *testing.T, o Options) {
	s := open(t, o)
	if err := Verify(t.Context(), s); err != nil {
		t.Fatal(err)
	}
	if left := keys(t, s, ""); left != nil {
		t.Errorf("Verify left %v", left)
	}
}
