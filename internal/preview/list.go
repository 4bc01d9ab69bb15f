package preview

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/progress"
	"github.com/rookery-farm/rookery/internal/resolver"
	"github.com/rookery-farm/rookery/internal/target"
)

// change is what a package does to the base.
type change uint8

// The changes, in the order of the total.
const (
	upgrade change = iota
	downgrade
	added
	newSlot
	reinstall
)

var changes = [...]struct {
	letters, one, many string
	colour             colour
}{
	upgrade:   {"    U ", "upgrade", "upgrades", cyan},
	downgrade: {"    UD", "downgrade", "downgrades", blue},
	added:     {" N    ", "new", "new", green},
	newSlot:   {" NS   ", "in new slot", "in new slots", green},
	reinstall: {"  R   ", "reinstall", "reinstalls", yellow},
}

var liftMarks = [...]string{config.NotLifted: " ", config.Testing: "~", config.Unkeyworded: "*", config.Unmasked: "#"}

// Listing says how to write a list.
type Listing struct {
	// Slots is the number of builds at once that the estimate supposes.
	Slots  int
	Colour bool
}

type lister struct {
	*bufio.Writer
	palette
	systems map[*target.System]*systemView
	counts  [len(changes)]int
	// counted holds the sources that an earlier line has downloaded.
	counted   map[string]bool
	downloads int64
}

// List writes a line for each step, and the totals.
func (p *Preview) List(w io.Writer, o Listing) error {
	l := lister{Writer: bufio.NewWriter(w), palette: palette(o.Colour), systems: map[*target.System]*systemView{}, counted: map[string]bool{}}
	if len(p.rows) > 0 {
		fmt.Fprint(l, "These are the packages that would be built, in order:\n\n")
	}
	for _, r := range p.rows {
		l.row(r)
	}
	for _, r := range p.rows {
		if r.unsized != nil {
			fmt.Fprintf(l, "\n%s will fail: %s\n", r.Package.CPV, progress.Text(r.unsized.Error()))
		}
	}
	for _, unmet := range p.plan.Unmet {
		fmt.Fprintf(l, "\n%s\n", progress.Text(unmet.Reason))
	}
	fmt.Fprintf(l, "\nTotal: %s%s, Size of downloads: %s", progress.Count(len(p.rows), "package"), l.kinds(), kibibytes(l.downloads))
	if len(p.plan.Unmet) > 0 {
		fmt.Fprintf(l, "; %d cannot be built", len(p.plan.Unmet))
	}
	fmt.Fprintln(l)
	if len(p.rows) > 0 {
		p.listTime(l, o.Slots)
	}
	return l.Flush()
}

func (l *lister) row(r row) {
	view := l.systems[r.System()]
	if view == nil {
		view = newSystemView(r.System())
		l.systems[r.System()] = view
	}
	kind, others := compare(r.Package, view.installed[r.Package.CPV.Name])
	l.counts[kind]++
	showSlot := kind == newSlot || slices.ContainsFunc(others, func(old *resolver.Package) bool { return !sameSlot(old.Slot, r.Package.Slot) })
	fmt.Fprintf(l, "[%s %s%s] %s ", l.paint(green, "ebuild"), l.paint(changes[kind].colour, changes[kind].letters), liftMarks[r.Lifted],
		l.paint(green, r.Package.CPV.String()+origin(r.Package, showSlot)))
	if kind != added && (kind != reinstall || showSlot || others[0].Repo != r.Package.Repo) {
		var versions []string
		for _, old := range others {
			versions = append(versions, old.CPV.Version.String()+origin(old, showSlot))
		}
		fmt.Fprint(l, l.paint(blue, "["+progress.Text(strings.Join(versions, ", "))+"]"))
		if r.Sysroot() != "" {
			fmt.Fprint(l, " ")
		}
	}
	if r.Sysroot() != "" {
		fmt.Fprint(l, "to ", r.Sysroot())
	}
	var old *resolver.Package
	if kind != added {
		old = others[len(others)-1]
	}
	fmt.Fprintf(l, " %s%s%s\n", view.flags(r.Task, old, l.palette), l.size(r), notes(r))
}

// compare finds what the base has of a package: the version in its slot, or else all others.
func compare(p *resolver.Package, installed []*resolver.Package) (change, []*resolver.Package) {
	i := slices.IndexFunc(installed, func(old *resolver.Package) bool { return old.CPV == p.CPV || old.Slot.Name == p.Slot.Name })
	if len(installed) == 0 {
		return added, nil
	} else if i < 0 {
		return newSlot, installed
	}
	switch order := p.CPV.Version.Compare(installed[i].CPV.Version); {
	case order > 0:
		return upgrade, installed[i : i+1]
	case order < 0:
		return downgrade, installed[i : i+1]
	default:
		return reinstall, installed[i : i+1]
	}
}

func sameSlot(a, b atom.Slot) bool {
	return a.Name == b.Name && cmp.Or(a.Sub, a.Name) == cmp.Or(b.Sub, b.Name)
}

// origin is the slot, unless that goes without saying, and the repository.
func origin(p *resolver.Package, showSlot bool) (text string) {
	if sub := cmp.Or(p.Slot.Sub, p.Slot.Name); sub != p.Slot.Name {
		text = ":" + p.Slot.Name + "/" + sub
	} else if showSlot || sub != "0" {
		text = ":" + sub
	}
	if p.Repo != "" {
		text += "::" + p.Repo
	}
	return text
}

func (l *lister) size(r row) string {
	if r.unsized != nil {
		return "[bad Manifest or SRC_URI]"
	}
	var sum int64
	for name, size := range r.absent {
		if !l.counted[name] {
			l.counted[name] = true
			sum += size
		}
	}
	l.downloads += sum
	return kibibytes(sum)
}

func kibibytes(n int64) string { return fmt.Sprintf("%d KiB", (n+1023)/1024) }

// notes are what emerge has no word for.
func notes(r row) (text string) {
	if r.Variant != "" {
		text += " (variant " + r.Variant + ")"
	}
	if r.Native {
		text += " (on the native base)"
	}
	if r.Bootstrap {
		text += " (opens a cycle; not published)"
	}
	return text
}

func (l *lister) kinds() string {
	var parts []string
	for kind, n := range l.counts {
		if n == 1 {
			parts = append(parts, "1 "+changes[kind].one)
		} else if n > 1 {
			parts = append(parts, fmt.Sprint(n, " ", changes[kind].many))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

func (p *Preview) listTime(w io.Writer, slots int) {
	timed, built := 0, 0
	for _, r := range p.rows {
		if r.timed {
			timed++
		}
		if r.built {
			built++
		}
	}
	basis := fmt.Sprintf("%d timed in earlier builds, %d guessed from the size of the sources", timed, len(p.rows)-timed)
	if timed == 0 {
		basis = "a guess from the size of the sources"
	} else if timed == len(p.rows) {
		basis = "as timed in earlier builds"
	}
	fmt.Fprintf(w, "Estimated time: %s with %s (%s)\n", rough(p.estimate(slots, func(row) bool { return true })), progress.Count(slots, "job"), basis)
	if built == len(p.rows) {
		fmt.Fprintln(w, "The store has a build of each, which is reused if nothing has changed.")
	} else if built > 0 {
		fmt.Fprintf(w, "The store has builds of %d, which are reused if nothing has changed; the rest take %s.\n",
			built, rough(p.estimate(slots, func(r row) bool { return !r.built })))
	}
}

// rough is no more exact than an estimate can be.
func rough(d time.Duration) string {
	switch minutes := int(d.Round(time.Minute).Minutes()); {
	case d < 90*time.Second:
		return fmt.Sprintf("%d s", max(1, int(d.Round(time.Second).Seconds())))
	case minutes < 60:
		return fmt.Sprintf("%d min", minutes)
	default:
		return fmt.Sprintf("%d h %d min", minutes/60, minutes%60)
	}
}
