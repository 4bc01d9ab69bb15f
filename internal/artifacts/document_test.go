package artifacts_test

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestMain(m *testing.M) { ebuildtest.Seeded(m) }

type sample struct {
	Took  time.Duration            `json:"took,omitempty"`
	Files map[digest.Digest][]byte `json:"files"`
	Lines []string                 `json:"lines"`
}

// A generation is told from the last by its packed bytes, and other programs read them as JSON.
func TestADocumentIsPlainJSONAndAlwaysTheSameBytes(t *testing.T) {
	plain, err := zstd.NewReader(nil)
	if err != nil {
		t.Fatal(err)
	}
	defer plain.Close()
	rapid.Check(t, func(t *rapid.T) {
		value := sample{Took: time.Duration(rapid.Int64().Draw(t, "took")), Files: map[digest.Digest][]byte{}}
		for _, line := range rapid.SliceOf(rapid.String()).Draw(t, "lines") {
			line = strings.Repeat(line, rapid.SampledFrom([]int{1, 3000}).Draw(t, "times")) // so that some fill many blocks
			value.Lines, value.Files[digest.Of([]byte(line))] = append(value.Lines, line), []byte("<"+line)
		}
		packed, err := artifacts.Pack(value)
		if again, _ := artifacts.Pack(value); err != nil || !bytes.Equal(packed, again) {
			t.Fatalf("packing twice gives other bytes, or fails: %v", err)
		}
		want, _ := json.Marshal(value)
		if text, err := plain.DecodeAll(packed, nil); err != nil || string(text) != `{"format":1,"value":`+string(want)+"}" {
			t.Fatalf("the text is %.200s, %v", text, err)
		}
		if got, err := artifacts.Unpack[sample](bytes.NewReader(packed)); err != nil || !reflect.DeepEqual(got, value) {
			t.Fatalf("unpacking gives another value, or fails: %v", err)
		}
		if _, err := artifacts.Unpack[sample](bytes.NewReader(packed[:rapid.IntRange(0, len(packed)-1).Draw(t, "cut")])); err == nil {
			t.Fatal("a part of a document was taken for the whole")
		}
	})
}

func TestALaterFormatIsNamed(t *testing.T) {
	z, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	_, err = artifacts.Unpack[sample](bytes.NewReader(z.EncodeAll([]byte(`{"format":2,"value":"unlike today's"}`), nil)))
	if err == nil || !strings.Contains(err.Error(), "has format 2") {
		t.Errorf("got %v", err)
	}
}
