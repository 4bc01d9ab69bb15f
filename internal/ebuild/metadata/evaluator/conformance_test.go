//go:build conformance

package evaluator_test

import (
	"os"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/eapi"
)

func TestOutsideProbes(t *testing.T) {
	for _, o := range oracles(t) {
		for _, script := range probes(t, os.Getenv("ROOKERY_TEST_BASH_PROBES")) {
			for _, e := range eapi.All() {
				if err := o.check(script, e); err != nil && e == eapi.Latest() {
					t.Logf("%s\nis left to bash: %v", script, err)
				}
			}
		}
	}
}
