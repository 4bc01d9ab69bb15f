package dashboard

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/coordinator/night"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type targetView struct {
	standing
	// Shelf is nil if nothing is published.
	Shelf  *shelf
	Locked bool
	// URL is the binhost's as this browser reached it, and KeyURL its key's, quoted for a shell.
	URL, KeyURL string
	Failures    failures
	Kept        paged[keptGeneration]
}

type keptGeneration struct {
	binhost.Summary
	// Before is the number of the kept one before it, or 0.
	Before int
}

func (s *server) target(r *http.Request) (night.Target, error) {
	targets, err := s.targets(r.Context())
	if err != nil {
		return night.Target{}, err
	}
	i := slices.IndexFunc(targets, func(t night.Target) bool { return string(t.Name) == r.PathValue("target") })
	if i < 0 {
		return night.Target{}, missing("there is no target %.70q", r.PathValue("target"))
	}
	return targets[i], nil
}

func (s *server) targetPage(r *http.Request) (page, error) {
	target, err := s.target(r)
	if err != nil {
		return page{}, err
	}
	runs, err := s.summaries(r.Context())
	if err != nil {
		return page{}, err
	}
	var v targetView
	if v.standing, err = s.standing(r.Context(), target, runs); err != nil {
		return page{}, err
	}
	if published := v.Published(); published != nil {
		v.Shelf, err = s.shelf(r, v.Name, *published)
		if v.Locked = errors.Is(err, errLocked); errors.Is(err, artifacts.ErrUnreadable) {
			v.Problem = err.Error()
		} else if err != nil && !v.Locked {
			return page{}, err
		}
	}
	v.URL = binhostURL(r, v.Name, v.Shelf != nil && v.Shelf.Private)
	if v.KeyURL, err = syntax.Quote(v.URL+"/"+binhost.PublicKeyName, syntax.LangBash); err != nil {
		return page{}, err
	}
	kept := make([]keptGeneration, len(v.Generations))
	for i, g := range v.Generations {
		if kept[i].Summary = g; i > 0 {
			kept[i].Before = v.Generations[i-1].Number
		}
	}
	slices.Reverse(kept)
	v.Kept, v.Failures = paginate(r, kept), currentFailures([]standing{v.standing}).brief("/failures")
	return page{Title: string(v.Name), Section: "overview", view: show("target", v)}, nil
}

func binhostURL(r *http.Request, target protocol.TargetName, private bool) string {
	start := "http://"
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		start = "https://"
	}
	if private {
		start += "client:TOKEN@"
	}
	return start + r.Host + binhost.Route + string(target)
}

// change is a package that differs between two generations.
type change struct {
	binhost.Change
	Name atom.Name
}

type diffView struct {
	Target   protocol.TargetName
	Kept     []binhost.Summary
	From, To binhost.Summary
	// Growth is in bytes; Shrinks says that it is a loss.
	Growth  int64
	Shrinks bool
	Kinds   map[binhost.ChangeKind]int
	Shown   binhost.ChangeKind
	Total   int
	List    paged[change]
}

func (s *server) diffPage(r *http.Request) (page, error) {
	target, err := s.target(r)
	if err != nil {
		return page{}, err
	}
	v := diffView{Target: target.Name, Kinds: map[binhost.ChangeKind]int{}, Shown: binhost.ChangeKind(r.FormValue("kind"))}
	if v.Kept, err = s.binhost(v.Target).Generations(r.Context()); err != nil {
		return page{}, err
	}
	to, err := v.place(r, "to", len(v.Kept)-1)
	if err != nil {
		return page{}, err
	}
	from, err := v.place(r, "from", max(to-1, 0))
	if err != nil {
		return page{}, err
	}
	v.From, v.To = v.Kept[from], v.Kept[to]
	old, oldErr := s.shelf(r, v.Target, v.From)
	now, err := s.shelf(r, v.Target, v.To)
	if err := cmp.Or(oldErr, err); err != nil {
		return page{}, err
	}
	changes, err := s.diffs.get(r.Context(), [2]digest.Digest{v.From.Blob, v.To.Blob}, func(context.Context) (list []change, _ error) {
		for _, c := range binhost.Diff(old.Generation, now.Generation) {
			list = append(list, change{c, cmp.Or(c.To.Name, c.From.Name)})
		}
		return list, nil
	})
	var shown []change
	for _, c := range changes {
		if v.Kinds[c.Kind]++; v.Shown == "" || v.Shown == c.Kind {
			shown = append(shown, c)
		}
	}
	v.Total, v.List, v.Growth, v.Shrinks = len(changes), paginate(r, shown), max(now.Size-old.Size, old.Size-now.Size), now.Size < old.Size
	return page{Title: "Changes in " + string(v.Target), Section: "overview", view: show("diff", v)}, err
}

// place finds in Kept the generation that a parameter names.
func (v *diffView) place(r *http.Request, parameter string, otherwise int) (int, error) {
	number, err := numberIn(r, parameter)
	switch i := slices.IndexFunc(v.Kept, func(g binhost.Summary) bool { return g.Number == number }); {
	case len(v.Kept) == 0:
		return 0, missing("nothing has been published to %s", v.Target)
	case number == 0:
		return otherwise, err
	case i < 0:
		return 0, missing("the target %s has no generation %d: the oldest that is kept is %d, and the newest %d", v.Target, number, v.Kept[0].Number, v.Kept[len(v.Kept)-1].Number)
	default:
		return i, nil
	}
}
