package migrate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts/compare"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/migrate/rules"
)

// The findings that come from sourcing and from policy, not from the text.
const (
	ruleUnreadable  rules.Name = "unreadable"
	ruleSourcing    rules.Name = "sourcing"
	ruleMetadata    rules.Name = "metadata"
	ruleLayout      rules.Name = "layout"
	ruleUpgradePath rules.Name = "upgrade-path"
	ruleRevision    rules.Name = "revision"
)

// Options say what to migrate, and how.
type Options struct {
	To *eapi.EAPI
	// Arguments select ebuilds; none selects all.
	Arguments []string
	// Revbump leaves each ebuild as it is, and makes a new revision of it.
	Revbump bool
	// System is the profile's @system. Without it, profiles/base/packages is.
	System []atom.Atom
}

type analysis struct {
	*Tree
	Options
	library *rules.Library
	// scratch holds the rewritten ebuilds while they are sourced.
	scratch string
	system  map[atom.Name]bool
}

// Analyse judges each selected ebuild that has an older EAPI. It changes nothing.
func (t *Tree) Analyse(ctx context.Context, o Options) (*Report, error) {
	ebuilds, err := t.selected(ctx, o.Arguments)
	if err != nil {
		return nil, err
	}
	a := &analysis{Tree: t, Options: o, library: rules.NewLibrary(t.last)}
	if a.scratch, err = os.MkdirTemp("", "rookery-migrate-"); err != nil {
		return nil, err
	}
	defer os.RemoveAll(a.scratch)
	if o.To == eapi.Latest() {
		a.system = a.systemClosure(ctx)
	}
	results := make([]*Ebuild, len(ebuilds))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.NumCPU())
	for i, e := range ebuilds {
		group.Go(func() (err error) {
			results[i], err = a.judge(ctx, e)
			return errors.Join(err, ctx.Err())
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	report := &Report{To: o.To.String(), Ebuilds: slices.DeleteFunc(results, func(e *Ebuild) bool { return e == nil })}
	report.Holdups = holdups(report.Ebuilds)
	if standing := t.standingOf(report.To); standing != "" {
		report.Warnings = append(report.Warnings, fmt.Sprintf("the repository's layout.conf has EAPI %s %s", o.To, standing))
	}
	return report, nil
}

// judge gives nil for an ebuild that has nowhere to move.
func (a *analysis) judge(ctx context.Context, source metadata.Ebuild) (*Ebuild, error) {
	e := &Ebuild{CPV: source.CPV, Path: source.Path}
	from, err := e.read()
	if err == nil && (!from.Before(a.To) || a.Revbump && a.superseded(source)) {
		return nil, nil
	}
	var result *rules.Result
	old, sourcingErr := a.loader.Load(ctx, source)
	if sourcingErr != nil {
		old = &metadata.Metadata{}
	}
	if err == nil {
		result, err = rules.Apply(rules.Subject{CPV: e.CPV, Path: e.Path, Source: e.old, From: from, To: a.To, Values: old.Values, Library: a.library})
	}
	if err != nil {
		e.add(ruleUnreadable, rules.Blocking, 1, err.Error())
		return e.conclude(), nil
	}
	e.Findings, e.refusing = result.Findings, result.Refusing
	a.addPolicy(e, result)
	if len(e.refusing) > 0 {
		return e.conclude(), nil
	}
	e.rewritten = result.Source
	err = a.sourceAgain(ctx, e, result, old.Values, sourcingErr)
	return e.conclude(), err
}

func (e *Ebuild) read() (from *eapi.EAPI, err error) {
	if e.old, from, err = metadata.Declared(e.Path); err == nil {
		e.EAPI = from.String()
	}
	return from, err
}

func (e *Ebuild) add(rule rules.Name, action rules.Action, line int, message string) {
	e.Findings = append(e.Findings, rules.Finding{Rule: rule, File: e.Path, Line: line, Action: action, Message: message})
}

func (e *Ebuild) has(action rules.Action) bool {
	return slices.ContainsFunc(e.Findings, func(f rules.Finding) bool { return f.Action == action })
}

func (e *Ebuild) conclude() *Ebuild {
	switch {
	case e.has(rules.Blocking):
		e.Status = Blocked
	case e.has(rules.Manual):
		e.Status = NeedsWork
	default:
		e.Status = Ready
	}
	return e
}

// superseded reports whether the version has a later revision, which is the one to bump.
func (a *analysis) superseded(e metadata.Ebuild) bool {
	others, _ := a.last.Ebuilds(e.CPV.Name)
	return slices.ContainsFunc(others, func(o metadata.Ebuild) bool {
		return o.CPV.Version.WithoutRevision().Compare(e.CPV.Version.WithoutRevision()) == 0 && o.CPV.Version.Compare(e.CPV.Version) > 0
	})
}

func (a *analysis) addPolicy(e *Ebuild, result *rules.Result) {
	line := result.LineOf("EAPI")
	if standing := a.standingOf(e.EAPI); standing != "" {
		e.add(ruleLayout, rules.Advice, line, "layout.conf has its present EAPI "+standing)
	}
	if a.system[e.CPV.Name] {
		e.add(ruleUpgradePath, rules.Advice, line, "it is in @system or needed by it, and so should keep off the newest EAPI until an old Portage has had a year to be upgraded")
	}
	if line := result.LineWithRevision(); a.Revbump && line > 0 {
		e.add(ruleRevision, rules.Manual, line, "this names a file or a source by the revision, which a bump changes")
	}
}

// sourceAgain checks that the rewritten ebuild sources, and declares what it did.
func (a *analysis) sourceAgain(ctx context.Context, e *Ebuild, result *rules.Result, old map[metadata.Key]string, oldErr error) error {
	path := filepath.Join(a.scratch, e.CPV.Name.String(), filepath.Base(e.Path))
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, e.rewritten, 0o644)); err != nil {
		return err
	}
	now, err := a.loader.Load(ctx, metadata.Ebuild{CPV: e.CPV, Path: path, Repo: a.last})
	switch {
	case err != nil && oldErr != nil && !e.has(rules.Manual):
		e.add(ruleUnreadable, rules.Blocking, 1, oldErr.Error())
	case err != nil:
		e.add(ruleSourcing, rules.Manual, result.LineOf("EAPI"), "under the new EAPI it does not source: "+strings.ReplaceAll(err.Error(), path, e.Path))
	case oldErr == nil:
		compareMetadata(e, result, old, now.Values)
		return nil
	default:
		return nil
	}
	e.rewritten = nil
	return nil
}

func compareMetadata(e *Ebuild, result *rules.Result, old, now map[metadata.Key]string) {
	for _, key := range []metadata.Key{metadata.SrcURI, metadata.Slot, metadata.IUSE, metadata.Keywords, metadata.License, metadata.Restrict, metadata.Properties} {
		if !sameWords(old[key], now[key]) {
			e.add(ruleMetadata, rules.Manual, result.LineOf(string(key)), fmt.Sprintf("%s changes: %s", key, compare.Words(old[key], now[key])))
		}
	}
	// An eclass may rightly move a dependency from one variable to another.
	if before, after := allDependencies(old), allDependencies(now); !sameWords(before, after) {
		e.add(ruleMetadata, rules.Manual, result.LineOf("DEPEND"), "the dependencies change: "+compare.Words(before, after))
	}
}

func sameWords(a, b string) bool {
	set := func(s string) []string { return slices.Compact(slices.Sorted(strings.FieldsSeq(s))) }
	return slices.Equal(set(a), set(b))
}

// systemClosure is @system with all that any version of it needs by default.
func (a *analysis) systemClosure(ctx context.Context) map[atom.Name]bool {
	var todo []atom.Name
	for _, member := range a.System {
		todo = append(todo, member.Name)
	}
	for _, r := range a.repos {
		words, _ := conffile.Words(r.ProfilePath("base/packages")) // most overlays have none
		for _, word := range words {
			if member, err := atom.ParseUser(strings.TrimPrefix(word, "*")); err == nil && word[0] == '*' && a.System == nil {
				todo = append(todo, member.Name)
			}
		}
	}
	closure := map[atom.Name]bool{}
	for ; len(todo) > 0; todo = todo[1:] {
		if closure[todo[0]] {
			continue
		}
		closure[todo[0]] = true
		for _, r := range a.repos {
			ebuilds, _ := r.Ebuilds(todo[0])
			for _, e := range ebuilds {
				todo = append(todo, a.needs(ctx, e, true)...)
			}
		}
	}
	return closure
}
