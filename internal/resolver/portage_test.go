//go:build conformance

package resolver

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
)

// portageCase is a generated system and its requests, as ask_portage.py reads it.
type portageCase struct {
	Ebuilds, Installed map[string]map[metadata.Key]string
	Masked, Provided   []string
	Requests           [][]string

	text string
}

type portageAnswer struct {
	Refusal string // what stopped it, if anything did
	Merged  []string
}

func newPortageCase(text string, requests ...string) portageCase {
	c := portageCase{
		Ebuilds: map[string]map[metadata.Key]string{}, Installed: map[string]map[metadata.Key]string{},
		Masked: []string{}, Provided: []string{}, text: text,
	}
	values := func(p *Package) map[metadata.Key]string {
		v := maps.Clone(p.Metadata.Values)
		v[metadata.Keywords] = "x86"
		return v
	}
	system := parseSystem(text)
	for _, packages := range system.ebuilds {
		for _, p := range packages {
			if c.Ebuilds[p.CPV.String()] = values(p); len(p.Masks) > 0 {
				c.Masked = append(c.Masked, "="+p.CPV.String())
			}
		}
	}
	for _, p := range system.installed {
		c.Installed[p.CPV.String()] = values(p)
		c.Installed[p.CPV.String()]["USE"] = p.Use.String()
	}
	for _, cpv := range system.provided {
		c.Provided = append(c.Provided, cpv.String())
	}
	for _, atoms := range requests {
		c.Requests = append(c.Requests, strings.Fields(atoms))
	}
	return c
}

func askPortage(t *testing.T, cases []portageCase) [][]portageAnswer {
	t.Helper()
	checkout := os.Getenv("ROOKERY_TEST_PORTAGE")
	if checkout == "" {
		t.Fatal("set ROOKERY_TEST_PORTAGE to a checkout of Portage")
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "python3", "-B", filepath.Join("testdata", "ask_portage.py"))
	cmd.Env = append(os.Environ(), "PYTHONPATH="+filepath.Join(checkout, "lib"), "PYTHONHASHSEED=0")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(must(json.Marshal(cases))), &stderr
	out, err := cmd.Output()
	var answers [][]portageAnswer
	if err = cmp.Or(err, json.Unmarshal(out, &answers)); err != nil {
		t.Fatalf("%v\n%s", err, stderr.Bytes()[max(0, stderr.Len()-4096):])
	}
	return answers
}

func number(name string, fallback int) int {
	return must(strconv.Atoi(cmp.Or(os.Getenv(name), strconv.Itoa(fallback))))
}

func TestAgreesWithPortage(t *testing.T) {
	seed := number("ROOKERY_TEST_SEED", 0)
	cases := make([]portageCase, number("ROOKERY_TEST_SYSTEMS", 300))
	for i := range cases {
		g := newGenerator(rand.New(rand.NewPCG(uint64(seed+i), 0)).IntN)
		cases[i] = newPortageCase(g.system(), g.names[0], g.names[1], g.atoms(), g.atoms())
	}
	counts := map[verdict]int{}
	for i, answers := range askPortage(t, cases) {
		for j, theirs := range answers {
			atoms := strings.Join(cases[i].Requests[j], " ")
			v, ours := judge(newRequest(cases[i].text, atoms), theirs)
			if counts[v]++; v == unexplained {
				t.Errorf("seed %d, %s: Portage gives %v and we give %s in\n%s", seed+i, atoms, theirs, ours, cases[i].text)
			}
		}
	}
	for _, v := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%5d %s", counts[v], v)
	}
}
