package binhost

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/digest"
)

// drawn is a candidate p<name>-<version> that needs at least some versions of others.
type drawn struct {
	*candidate
	name, version int
	atLeast       map[int]int
}

func draw(r *rapid.T, name, version int, fresh bool) drawn {
	cpv, _ := atom.ParseCPV(fmt.Sprintf("a/p%d-%d", name, version))
	d := drawn{candidate: &candidate{fresh: fresh}, name: name, version: version}
	d.CPV, d.Given, d.Listed = cpv, digest.Of(fmt.Append(nil, cpv, fresh)), index.Entry{index.Slot: "0"}
	if rapid.IntRange(0, 9).Draw(r, "restricted") == 9 {
		d.Listed[index.Restrict] = "bindist"
	}
	d.atLeast = rapid.MapOfN(rapid.IntRange(0, 5), rapid.IntRange(1, 2), 0, 2).Draw(r, "needs")
	for name := range 6 {
		if version, needed := d.atLeast[name]; needed {
			d.Needs += fmt.Sprintf(" >=a/p%d-%d", name, version)
		}
	}
	return d
}

func (d drawn) installsWith(all []drawn) bool {
	for name, version := range d.atLeast {
		if !slices.ContainsFunc(all, func(o drawn) bool { return o.name == name && o.version >= version }) {
			return false
		}
	}
	return !d.restricted()
}

func TestAllThatIsChosenInstalls(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		var all []drawn
		var planned []Offer
		var candidates []*candidate
		for name := range 6 {
			d := draw(r, name, rapid.IntRange(1, 2).Draw(r, "version"), true)
			if planned = append(planned, d.offer()); rapid.IntRange(0, 3).Draw(r, "failed") < 3 {
				all = append(all, d)
			}
			if rapid.Bool().Draw(r, "published before") {
				all = append(all, draw(r, name, 1, false))
			}
		}
		for _, d := range all {
			candidates = append(candidates, d.candidate)
		}
		chosen, omitted := choose(candidates, planned, Terms{Prune: rapid.Bool().Draw(r, "prune")})
		in := slices.DeleteFunc(slices.Clone(all), func(d drawn) bool { return !slices.Contains(chosen, d.candidate) })
		places := map[place]bool{}
		for _, d := range in {
			if !d.installsWith(in) || places[d.place()] {
				r.Fatalf("%s is chosen twice, or cannot be installed", d.CPV)
			}
			places[d.place()] = true
		}
		for _, d := range all {
			told := slices.ContainsFunc(omitted, func(o Omission) bool { return o.Fresh && o.CPV.Name == d.CPV.Name })
			if d.fresh && told == slices.Contains(chosen, d.candidate) {
				r.Fatalf("%s is not either chosen or explained", d.CPV)
			}
		}
	})
}
