package image

import (
	"context"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

// mask is a list in the form of INSTALL_MASK. The last rule that matches decides.
type mask []maskRule

type maskRule struct {
	keep     bool // the word began with -
	anchored bool // the pattern is a path, and not a file's name in any directory
	patterns globs
}

func parseMask(words []string) mask {
	rules := make(mask, len(words))
	for i, word := range words {
		word, keep := strings.CutPrefix(word, "-")
		rest, anchored := strings.CutPrefix(word, "/")
		rules[i] = maskRule{keep, anchored, []*regexp.Regexp{glob(rest)}}
		if anchored {
			rules[i].patterns = append(rules[i].patterns, glob(strings.TrimRight(rest, "/")+"/*"))
		}
	}
	return rules
}

// hides takes a directory's name with a slash at its end.
func (m mask) hides(name string) bool {
	_, base := path.Split(name)
	for _, rule := range slices.Backward(m) {
		if rule.anchored && rule.patterns.match(name) || !rule.anchored && rule.patterns.match(base) {
			return !rule.keep
		}
	}
	return false
}

// Mask takes out of an image what INSTALL_MASK, and the features noman, noinfo
// and nodoc, keep from being installed.
func Mask(ctx context.Context, dir, installMask string, features []string) error {
	f := &finisher{ctx: ctx, Options: Options{Dir: dir, Features: features}}
	return f.removeMasked(installMask)
}

func (f *finisher) applyMask() error { return f.removeMasked(f.Vars["PKG_INSTALL_MASK"]) }

func (f *finisher) removeMasked(list string) error {
	var unwanted []string
	for _, kind := range []string{"man", "info", "doc"} {
		if f.feature("no" + kind) {
			unwanted = append(unwanted, "/usr/share/"+kind)
		}
	}
	rules := parseMask(append(strings.Fields(list), unwanted...))
	if len(rules) == 0 {
		return nil
	}
	err := f.each(anyType, func(entry file) error {
		if entry.IsDir() || !rules.hides(entry.name) {
			return nil
		}
		return os.Remove(entry.path)
	})
	if err != nil {
		return err
	}
	_, err = f.removeEmptyDirs(func(name string) bool { return rules.hides(name+"/") || name == "/usr/share" && len(unwanted) > 0 })
	return err
}
