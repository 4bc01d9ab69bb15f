package dashboard

import (
	"net/http"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type searchView struct {
	stock
	Query  string
	Target protocol.TargetName
	Runs   []protocol.RunSummary
	Page   paged[listed]
	Hits   []hit
}

// hit is a package with what each target has of it. With nothing, it has only been built or has failed.
type hit struct {
	Name        atom.Name
	Description string
	Published   []offer
}

type offer struct {
	Target protocol.TargetName
	*binhost.Entry
}

// How well a package matches, the best first.
const (
	sameName = iota
	nameStarts
	inName
	inDescription
	noMatch
)

// rank wants every word in the name or the description.
func (l listed) rank(words []string) int {
	worst := sameName
	_, short, _ := strings.Cut(l.name, "/")
	for _, word := range words {
		switch {
		case word == short || word == l.name:
		case strings.HasPrefix(short, word):
			worst = max(worst, nameStarts)
		case strings.Contains(l.name, word):
			worst = max(worst, inName)
		case strings.Contains(l.description, word):
			worst = inDescription
		default:
			return noMatch
		}
	}
	return worst
}

// searchWords takes an atom or a CPV for the name of its package.
func searchWords(query string) []string {
	const most = 8
	words := strings.Fields(query)
	words = words[:min(len(words), most)]
	for i, word := range words {
		if cpv, err := atom.ParseCPV(word); err == nil {
			word = cpv.Name.String()
		} else if a, err := atom.ParseUser(word); err == nil && a.Name.Category != "" {
			word = a.Name.String()
		}
		words[i] = strings.ToLower(word)
	}
	return words
}

func (s *server) searchPage(r *http.Request) (_ page, err error) {
	v := searchView{Query: protocol.Clip(strings.TrimSpace(r.FormValue("q")), 200), Target: protocol.TargetName(r.FormValue("target"))}
	if v.stock, err = s.stock(r, v.Target); err != nil {
		return page{}, err
	}
	var built []atom.Name
	if v.Query != "" && v.Target == "" {
		if built, err = s.history.names(r.Context(), s.Farm.Bus); err != nil {
			return page{}, err
		}
		if v.Runs, err = s.runsLike(r, v.Query); err != nil {
			return page{}, err
		}
	}
	v.Page = paginate(r, v.matches(searchWords(v.Query), built))
	for _, l := range v.Page.Items {
		h := hit{Name: l.Name}
		for _, shelf := range v.shelves {
			for _, e := range shelf.byName[l.Name] {
				h.Description, h.Published = e.Listed[index.Description], append(h.Published, offer{shelf.target, e})
			}
		}
		v.Hits = append(v.Hits, h)
	}
	return page{Title: "Packages", Section: "packages", Query: v.Query, view: show("search", v)}, nil
}

func (s *server) runsLike(r *http.Request, query string) ([]protocol.RunSummary, error) {
	const shown = 5
	runs, err := s.summaries(r.Context())
	runs = slices.DeleteFunc(runs, func(run protocol.RunSummary) bool {
		return !strings.HasPrefix(string(run.ID), query) && !strings.HasSuffix(string(run.ID), "-"+query)
	})
	runs = runs[:min(len(runs), shown)]
	if err == nil {
		err = s.withCounts(r.Context(), runs)
	}
	return runs, err
}

// matches searches the shelves, and the further names that none of them has.
func (k stock) matches(words []string, further []atom.Name) []listed {
	var ranked [noMatch][]listed
	add := func(l listed) {
		if rank := l.rank(words); rank != noMatch {
			ranked[rank] = append(ranked[rank], l)
		}
	}
	known := func(name atom.Name, shelves []targetShelf) bool {
		return slices.ContainsFunc(shelves, func(s targetShelf) bool { return s.byName[name] != nil })
	}
	for i, shelf := range k.shelves {
		for _, l := range shelf.names {
			if !known(l.Name, k.shelves[:i]) {
				add(l)
			}
		}
	}
	for _, name := range further {
		if !known(name, k.shelves) {
			add(listed{Name: name, name: strings.ToLower(name.String())})
		}
	}
	for _, list := range ranked {
		slices.SortFunc(list, func(a, b listed) int { return strings.Compare(a.name, b.name) })
	}
	return slices.Concat(ranked[:]...)
}
