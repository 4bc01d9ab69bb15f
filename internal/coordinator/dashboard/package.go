package dashboard

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/index"
	"github.com/rookery-farm/rookery/internal/protocol"
)

type packageView struct {
	stock
	Name        atom.Name
	Description string
	Published   []publishedPackage
	History     []historyRow
}

// publishedPackage is an entry of a target's current generation.
type publishedPackage struct {
	*binhost.Entry
	Target protocol.TargetName
	Flags  []useFlag
	// Size is the file's, and Installed what is in it; 0 if that is not known.
	Size, Installed int64
	Homepages       []string
	// Build is nil if its record is gone. RunKept says that its run has a page.
	Build   *artifacts.Build
	RunKept bool
}

// Field is a value of the index.
func (p publishedPackage) Field(name index.Field) string { return p.Listed[name] }

type useFlag struct {
	Name string
	On   bool
}

type historyRow struct {
	Label, Failure string
	Run            protocol.RunID
	Target         protocol.TargetName
	Task           int
	Ended          time.Time
	Took           time.Duration
	Build          *artifacts.Build
}

func nameIn(r *http.Request) (atom.Name, error) {
	name, err := atom.ParseName(r.PathValue("category") + "/" + r.PathValue("name"))
	if err != nil {
		return name, missing("%v", err)
	}
	return name, nil
}

func parseSize(text string) int64 {
	size, _ := strconv.ParseInt(text, 10, 64) // 0 is not shown
	return size
}

func (s *server) packagePage(r *http.Request) (_ page, err error) {
	var v packageView
	if v.Name, err = nameIn(r); err != nil {
		return page{}, err
	}
	if v.stock, err = s.stock(r, ""); err != nil {
		return page{}, err
	}
	runs, err := s.summaries(r.Context())
	if err != nil {
		return page{}, err
	}
	targetOf := map[protocol.RunID]protocol.TargetName{}
	for _, run := range runs {
		targetOf[run.ID] = run.Request.Target
	}
	for _, shelf := range v.shelves {
		for _, e := range slices.Backward(shelf.byName[v.Name]) {
			p, err := s.describe(r.Context(), shelf.target, e)
			if err != nil {
				return page{}, err
			}
			if p.RunKept = p.Build != nil && targetOf[p.Build.Attempt.Run] != ""; v.Description == "" {
				v.Description = e.Listed[index.Description]
			}
			v.Published = append(v.Published, p)
		}
	}
	if v.History, err = s.historyRows(r.Context(), v.Name, targetOf); err != nil {
		return page{}, err
	}
	if len(v.Published)+len(v.History)+len(v.Locked) == 0 {
		return page{}, missing("no target has published %s, and no run that is kept has built it", v.Name)
	}
	return page{Title: v.Name.String(), Section: "packages", view: show("package", v)}, nil
}

func (s *server) describe(ctx context.Context, target protocol.TargetName, e *binhost.Entry) (p publishedPackage, err error) {
	p = publishedPackage{Entry: e, Target: target, Size: parseSize(e.Listed[index.Size])}
	on := strings.Fields(e.Listed[index.Use])
	for flag := range strings.FieldsSeq(e.Listed[index.IUSE]) {
		name := strings.TrimLeft(flag, "+-")
		p.Flags = append(p.Flags, useFlag{name, slices.Contains(on, name)})
	}
	slices.SortFunc(p.Flags, func(a, b useFlag) int { return strings.Compare(a.Name, b.Name) })
	slices.SortStableFunc(p.Flags, func(a, b useFlag) int { return trueFirst(a.On, b.On) })
	p.Flags = slices.Compact(p.Flags)
	// Without its metadata the package is still worth showing.
	if metadata, err := artifacts.GetDocument[artifacts.Metadata](ctx, s.Farm.Store, e.Metadata); err == nil {
		p.Installed = parseSize(metadata.Get("SIZE"))
		p.Homepages = slices.DeleteFunc(strings.Fields(metadata.Get("HOMEPAGE")), func(url string) bool {
			return !strings.HasPrefix(url, "https://") && !strings.HasPrefix(url, "http://")
		})
	}
	p.Build, err = s.build(ctx, e.Key)
	return p, err
}

func (s *server) historyRows(ctx context.Context, name atom.Name, targetOf map[protocol.RunID]protocol.TargetName) (rows []historyRow, _ error) {
	builds, err := s.history.of(ctx, s.Farm.Bus, name)
	if err != nil {
		return nil, err
	}
	for _, b := range builds {
		row := historyRow{Label: b.label.Value(), Failure: b.failure.Value(), Run: protocol.RunID(b.run.Value()), Task: b.task, Ended: time.Unix(b.ended, 0), Took: b.took}
		if row.Target = targetOf[row.Run]; row.Target == "" { // it has aged out
			continue
		}
		if row.Failure == "" {
			if row.Build, err = s.build(ctx, b.key); err != nil {
				return nil, err
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}
