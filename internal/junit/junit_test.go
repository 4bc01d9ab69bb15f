package junit

import (
	"bytes"
	"encoding/xml"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func TestAnyLogGivesValidXML(t *testing.T) {
	cpv, err := atom.ParseCPV("test/a-1")
	if err != nil {
		t.Fatal(err)
	}
	pieces := []string{"]]>", "</failure>", "<![CDATA[", "&", "&#0;", `"`, "\x00", "\x1b[31m", "\xff", "\xed\xa0\x80", "\uffff", "\r", "\n", "é"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		text := "<rook>"
		for range random.IntN(12) {
			text += pieces[random.IntN(len(pieces))] + string([]byte{byte(random.UintN(256))})
		}
		var report Report
		failure := &protocol.Failure{Cause: protocol.Cause(text), Message: text, Tail: []string{text}}
		report.Add(protocol.Event{Kind: protocol.Failed, Task: &protocol.TaskInfo{CPV: cpv}, Failure: failure}, func(protocol.TaskRef) string { return text })
		var out bytes.Buffer
		if err := report.Write(&out, text); err != nil {
			t.Fatal(err)
		}
		var read document
		if err := xml.Unmarshal(out.Bytes(), &read); err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if c := read.Suite.Cases; read.Failures != 1 || len(c) != 1 || !strings.HasPrefix(c[0].Log, "<rook>") || !strings.Contains(c[0].Failure.Message, "<rook>") {
			t.Fatalf("%q gave %s", text, &out)
		}
	}
}
