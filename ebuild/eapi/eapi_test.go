package eapi_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func TestParse(t *testing.T) {
	for name, want := range map[string]string{"": "0", "0": "0", "9": "9"} {
		if e, err := eapi.Parse(name); err != nil || e.String() != want {
			t.Errorf("Parse(%q) = %v, %v; want %s", name, e, err, want)
		}
	}
	for _, name := range []string{"10", "08", " 8", "5-progress"} {
		_, err := eapi.Parse(name)
		if unknown, ok := errors.AsType[*eapi.UnknownError](err); !ok || unknown.Name != name {
			t.Errorf("Parse(%q) gave the error %v", name, err)
		}
	}
}

func ExampleEAPI_Require() {
	e, _ := eapi.Parse("6")
	fmt.Println(e.Require(eapi.SubSlots, "a sub-slot"))
	fmt.Println(e.Require(eapi.Bdepend, "BDEPEND"))
	fmt.Println(e.Require(eapi.Dosed, "dosed"))
	// Output:
	// <nil>
	// BDEPEND needs EAPI 7 or later, and this is EAPI 6
	// dosed is no longer available in EAPI 6
}
