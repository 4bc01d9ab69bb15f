package main

import (
	"runtime/debug"
	"strings"
	"testing"
)

func TestReleaseNamesTheCommit(t *testing.T) {
	const commit = "0123456789abcdef0123456789abcdef01234567"
	clone := []debug.BuildSetting{{Key: "vcs.revision", Value: commit}, {Key: "vcs.time", Value: "2026-03-04T05:06:07Z"}}
	for name, c := range map[string]struct {
		version  string
		settings []debug.BuildSetting
		want     string
	}{
		"a tag in a clone":   {"v1.2.0", clone, "rookery v1.2.0\ncommit " + commit + " of 2026-03-04\n"},
		"an edited clone":    {"v1.2.0+dirty", append(clone, debug.BuildSetting{Key: "vcs.modified", Value: "true"}), "2026-03-04, with changes\n"},
		"a module's commit":  {"v0.0.0-20260304050607-0123456789ab", nil, "commit 0123456789ab of 2026-03-04\n"},
		"the same after tag": {"v1.2.1-0.20260304050607-0123456789ab", nil, "commit 0123456789ab of 2026-03-04\n"},
		"bare sources":       {"(devel)", nil, "rookery devel\ncommit not recorded"},
	} {
		got := releaseOf(&debug.BuildInfo{Main: debug.Module{Version: c.version}, Settings: c.settings}).String()
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got\n%s\nwant %q", name, got, c.want)
		}
	}
}
