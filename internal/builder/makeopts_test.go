package builder

import (
	"runtime"
	"strconv"
	"testing"
)

func TestThrottled(t *testing.T) {
	all := runtime.NumCPU()
	for _, test := range []struct {
		makeopts string
		halvings int
		want     string
		jobs     int
	}{
		{" ", 0, "-j" + strconv.Itoa(all), all},
		{"-j8 -l9", 0, "-j8 -l9", 8},
		{"-j 8", 1, "-j 8 -j4", 4},
		{"--jobs=12 -k", 2, "--jobs=12 -k -j3", 3},
		{"-j2 --jobs 6", 0, "-j2 --jobs 6", 6},
		{"-j3", 5, "-j3 -j1", 1},
		{"-j -k", 0, "-j -k", all},
		{"-k", 0, "-k", 1},
	} {
		if got, jobs := throttled(test.makeopts, test.halvings); got != test.want || jobs != test.jobs {
			t.Errorf("%+v: got %q, %d", test, got, jobs)
		}
	}
}
