package builder

import (
	"slices"
	"testing"

	"github.com/rookery-farm/rookery/internal/builder/layers"
	"github.com/rookery-farm/rookery/internal/digest"
)

func layerWith(name, phases string) *layers.Layer {
	l := &layers.Layer{Prefix: "/"}
	l.Package.Content, l.Metadata = digest.Of([]byte(name)), map[string]string{"DEFINED_PHASES": phases}
	return l
}

func TestQuietHooksAreLeftOutAfterTheSameHistory(t *testing.T) {
	memory, base := hookMemory(t.TempDir()), digest.Of([]byte("base"))
	plain, account, other, chatty := layerWith("plain", "install"), layerWith("account", "preinst"), layerWith("other", "preinst"), layerWith("chatty", "postinst")
	type list = []*layers.Layer
	expect := func(what string, base digest.Digest, all, want list) {
		t.Helper()
		if got := memory.needed(base, all); !slices.Equal(got, want) {
			t.Errorf("%s: %d hooks are needed, want %d", what, len(got), len(want))
		}
	}
	expect("at first", base, list{plain, account, chatty}, list{account, chatty})
	if err := memory.learn(base, list{account, chatty}, []bool{true, false}); err != nil {
		t.Fatal(err)
	}
	expect("again", base, list{plain, account, chatty}, list{account})
	expect("without what wrote before it", base, list{chatty}, list{chatty})
	expect("after an unknown hook", base, list{account, other, chatty}, list{account, other, chatty})
	expect("on another base", digest.Of(nil), list{account, chatty}, list{account, chatty})
}
