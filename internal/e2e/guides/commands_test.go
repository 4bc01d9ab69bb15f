package guides_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/russross/blackfriday/v2"
	"mvdan.cc/sh/v3/syntax"

	"github.com/rookery-farm/rookery/internal/e2e/site"
)

// calls lists the arguments of each call of rookery in a script. A word that
// the shell would work out is given as "1", which suits most flags.
func calls(script string) (all [][]string, err error) {
	file, err := syntax.NewParser().Parse(strings.NewReader(script), "")
	if err != nil {
		return nil, err
	}
	for node := range syntax.Preorder(file) {
		if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 1 && filepath.Base(call.Args[0].Lit()) == "rookery" {
			var args []string
			for _, word := range call.Args[1:] {
				if args = append(args, word.Lit()); word.Lit() == "" {
					args[len(args)-1] = "1"
				}
			}
			all = append(all, args)
		}
	}
	return all, nil
}

// TestCommandsExist covers what cannot be run here: each command and flag that
// a page names in a call of rookery must be in the help.
func TestCommandsExist(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	helps := map[string]string{}
	help := func(command []string) string {
		key := strings.Join(command, " ")
		if helps[key] == "" {
			helps[key] = s.Start(slices.Concat(command, []string{"--help"})...).Expect(0).Stdout()
		}
		return helps[key]
	}
	for _, page := range pages(t) {
		for _, n := range nodes(t, page) {
			if !isBlock(n, "sh") && n.Type != blackfriday.Code {
				continue
			}
			found, err := calls(string(n.Literal))
			if err != nil && n.Type == blackfriday.CodeBlock {
				t.Errorf("%s: %v in\n%s", page, err, n.Literal)
			}
			for _, args := range found {
				if word := unknownWord(args, help); word != "" {
					t.Errorf("%s: rookery has no %s, in `rookery %s`", page, word, strings.Join(args, " "))
				}
			}
		}
	}
	if len(helps) < 20 {
		t.Errorf("the pages name only %d commands", len(helps))
	}
}

func unknownWord(args []string, help func(command []string) string) string {
	var command []string
	for _, arg := range args {
		flag, _, _ := strings.Cut(strings.Trim(arg, "[]"), "=")
		switch text := help(command); {
		case arg == "--":
			return ""
		case strings.HasPrefix(flag, "--"):
			if !strings.Contains(text, " "+flag+" ") {
				return flag
			}
		case !strings.Contains(text, " [command]\n") || arg == strings.ToUpper(arg):
		case strings.Contains(text, "\n  "+arg+" "):
			command = append(command, arg)
		default:
			return arg
		}
	}
	return ""
}

// TestSettingsAreRead gives rookery each rookery.yaml that a page shows.
func TestSettingsAreRead(t *testing.T) {
	t.Parallel()
	s := site.New(t)
	for _, page := range pages(t) {
		for _, n := range nodes(t, page) {
			if text := string(n.Literal); isBlock(n, "yaml") && strings.Contains("\n"+text, "\ntargets:") {
				name := filepath.Base(page) + ".yaml"
				s.Write(name, text)
				s.Start("generations", "--config", name, "--store", s.Store, "--state-dir", s.Path("state")).Expect(0, "Nothing has been published")
			}
		}
	}
}
