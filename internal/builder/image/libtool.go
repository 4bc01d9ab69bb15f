package image

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxLibtoolFile is far above any real one. Audio files end in .la too.
	maxLibtoolFile = 1 << 20

	libsKey  = "dependency_libs"
	flagsKey = "inherited_linker_flags"
)

func readLibtoolFile(entry file) ([]byte, error) {
	if path.Ext(entry.name) != ".la" || entry.Size() > maxLibtoolFile {
		return nil, nil
	}
	return os.ReadFile(entry.path)
}

// fixLibtoolFiles makes each .la file name libraries and not other .la files,
// which their packages are free to drop.
func (f *finisher) fixLibtoolFiles() error {
	if !f.feature("fixlafiles") {
		return nil
	}
	return f.each(regular, func(entry file) error {
		text, err := readLibtoolFile(entry)
		if err != nil || text == nil {
			return err
		}
		fixed, fault := fixLibtool(string(text))
		if fault != nil && bytes.Contains(text, []byte("libtool library file")) {
			f.logf("QA: %s is left as it is: %v", entry.name, fault)
		}
		if fault == nil && fixed != string(text) {
			return replace(func(temp string) error { return os.WriteFile(temp, []byte(fixed), 0o600) }, entry)
		}
		return nil
	})
}

func fixLibtool(text string) (string, error) {
	lines := strings.Split(text, "\n")
	libsAt, libs, libsErr := findAssignment(lines, libsKey)
	flagsAt, flags, flagsErr := findAssignment(lines, flagsKey)
	if err := errors.Join(libsErr, flagsErr); err != nil {
		return "", err
	}
	if libsAt < 0 {
		return "", errors.New("it sets no " + libsKey)
	}
	line := linkLine{flags: flags, takesFlags: flagsAt >= 0}
	for _, word := range libs {
		if err := line.add(word); err != nil {
			return "", err
		}
	}
	lines[libsAt] = assignment(libsKey, slices.Concat(line.runPaths, line.dirs, line.libs))
	if line.takesFlags {
		lines[flagsAt] = assignment(flagsKey, line.flags)
	}
	return strings.Join(lines, "\n"), nil
}

// findAssignment gives the index of the line key='words', or -1.
func findAssignment(lines []string, key string) (at int, words []string, err error) {
	at = -1
	for i, line := range lines {
		rest, assigns := strings.CutPrefix(line, key+"='")
		value, after, closed := strings.Cut(rest, "'")
		if !assigns || !closed || after != "" {
			continue
		}
		if at >= 0 {
			return 0, nil, fmt.Errorf("line %d sets %s again", i+1, key)
		}
		at, words = i, strings.Fields(value)
	}
	return at, words, nil
}

func assignment(key string, words []string) string {
	return key + "='" + strings.Join(append([]string{""}, words...), " ") + "'"
}

// linkLine sorts the words of dependency_libs by kind, without repeats.
type linkLine struct {
	runPaths, dirs, libs, flags []string
	takesFlags                  bool // the file has inherited_linker_flags
}

func (l *linkLine) add(word string) error {
	dir, base := path.Split(word)
	switch {
	case strings.HasPrefix(word, "-l"):
		addOnce(&l.libs, word)
	case dir != "" && matchesAny(base, "lib*.la"):
		addOnce(&l.libs, "-l"+base[len("lib"):len(base)-len(".la")])
		addOnce(&l.dirs, "-L"+dir[:max(len(strings.TrimRight(dir, "/")), 1)])
	case strings.HasSuffix(word, ".la"):
		addOnce(&l.libs, word)
	case strings.HasPrefix(word, "-L"):
		addOnce(&l.dirs, usualLibraryDir(word))
	case strings.HasPrefix(word, "-R"):
		addOnce(&l.runPaths, word)
	case !matchesAny(word, "-mt*", "-[kKp]thread*", "--thread-safe*", "-threads*"):
		return fmt.Errorf("%s has the unknown word %q", libsKey, word)
	case l.takesFlags:
		addOnce(&l.flags, word)
	default:
		addOnce(&l.libs, word)
	}
	return nil
}

func addOnce(list *[]string, word string) {
	if !slices.Contains(*list, word) {
		*list = append(*list, word)
	}
}

// usualLibraryDir moves a path to where Gentoo keeps libraries, and cuts a
// detour through pkgconfig/ out of it.
func usualLibraryDir(dir string) string {
	dir = strings.NewReplacer("X11R6/lib", "lib", "local/lib", "lib").Replace(dir)
	if !strings.Contains(dir, "/pkgconfig/..") {
		return dir
	}
	detour := regexp.MustCompile(`usr/lib[^/]*/pkgconfig(/\.\.){1,2}`)
	return detour.ReplaceAllStringFunc(dir, path.Clean)
}
