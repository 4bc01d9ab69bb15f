package settings

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// parse gives a file's top node, or nil if it is empty or wrong.
func parse(path, text string) (*yaml.Node, error) {
	lines := slices.Collect(strings.Lines(withoutBadComments(text)))
	for i, line := range lines { // YAML allows a tab after a dash, and the library does not
		if strings.HasPrefix(strings.TrimLeft(line, " "), "-\t") {
			lines[i] = strings.Replace(line, "-\t", "- ", 1)
		}
	}
	fail := func(line int, cause string) (*yaml.Node, error) {
		return nil, textfile.Pos{File: path, Line: line}.Wrap(errors.New(cause))
	}
	documents, err := decode(lines)
	if err != nil {
		return fail(explain(lines, err))
	}
	switch len(documents) {
	case 0:
		return nil, nil
	case 1:
		if line, cause := pastedIn(documents[0]); cause != "" {
			return fail(line, cause)
		}
		return documents[0], nil
	default:
		return fail(documents[1].Line, "a second YAML document starts here; delete the --- above it")
	}
}

// decode gives the top node of each document that is not empty.
func decode(lines []string) (documents []*yaml.Node, _ error) {
	decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines, "")))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return documents, nil
		} else if err != nil {
			return nil, err
		}
		if top := document.Content[0]; top.Tag != "!!null" {
			documents = append(documents, top)
		}
	}
}

// pastedIn finds a character outside quotes that YAML takes for part of a word,
// and a person for a space, a quote or nothing.
func pastedIn(node *yaml.Node) (line int, cause string) {
	if node.Kind == yaml.ScalarNode && node.Style == 0 {
		return node.Line, textfile.Pasted(node.Value)
	}
	for _, child := range node.Content {
		if line, cause = pastedIn(child); cause != "" {
			break
		}
	}
	return line, cause
}

// withoutBadComments drops bytes that are not UTF-8 from comments, where they do no harm.
func withoutBadComments(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		before, comment, found := strings.Cut(line, "#")
		if out.WriteString(before); found {
			out.WriteString("#" + strings.ToValidUTF8(comment, "?"))
		}
	}
	return out.String()
}

// explain finds the line and the cause of a syntax error.
func explain(lines []string, err error) (line int, cause string) {
	// The library names no line, the one before, or the start of the enclosing
	// block. The right one is the first with which the error comes.
	position := regexp.MustCompile(`^yaml: (line \d+: )?`)
	cause = position.ReplaceAllString(err.Error(), "")
	last := sort.Search(len(lines)-1, func(i int) bool {
		_, err := decode(lines[:i+1])
		return err != nil && position.ReplaceAllString(err.Error(), "") == cause
	})
	for i, text := range lines[:last+1] {
		if slip := slipIn(text); slip != "" {
			return i + 1, slip
		}
	}
	switch text := lines[last]; {
	case strings.Contains(cause, "cannot start any token") && regexp.MustCompile(`(^|[\s\[,])@`).MatchString(text):
		cause = `a value that starts with @ needs quotes: "@world"`
	case strings.Contains(cause, "alphabetic or numeric") && strings.Contains(text, "*"):
		cause = `a value that starts with * needs quotes: "*/5 * * * *"`
	case strings.Contains(cause, "expected comment or line break") && strings.Contains(text, ">"):
		cause = `a value that starts with > needs quotes: ">=app-misc/foo-1"`
	case strings.Contains(cause, "unexpected end of stream"):
		cause = "a quote is never closed"
	case strings.Contains(cause, "expected key"), strings.Contains(cause, "not allowed in this context"), strings.Contains(cause, "expected ':'"):
		cause += "; check the indentation, and that a colon and a space follow each name, here and on the line before"
	}
	return last + 1, cause
}

// slipIn names what an editor or a clipboard has done to a line.
func slipIn(line string) string {
	text, _, _ := strings.Cut(line, "#")
	switch indent := text[:len(text)-len(strings.TrimLeft(text, " \t"))]; {
	case strings.Contains(indent, "\t"):
		return "YAML is indented with spaces, and this line has a tab"
	case !utf8.ValidString(text):
		return "this line is not UTF-8; save the file as UTF-8"
	default:
		return textfile.Pasted(text)
	}
}
