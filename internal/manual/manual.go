// Package manual describes a tree of commands and its settings: as one page of
// Markdown, and as man pages.
package manual

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Manual is what there is to describe.
type Manual struct {
	Root *cobra.Command
	// FileSettings are the keys of rookery.yaml that are no visible flags.
	FileSettings []Setting
	// TargetKeys are the keys that a target's section may have.
	TargetKeys []string
}

// Setting is a key of rookery.yaml, or a flag with its value's name.
type Setting struct {
	Key string
	// Meaning is plain text.
	Meaning string
}

const exitStatus = `The exit status is 0 when all is done, 1 when a build failed or the request cannot be met, 2 for
wrong usage, and 130 after Ctrl-C.
`

const settingsIntro = "rookery reads `--config FILE`, else `rookery.yaml` in the working directory, else\n" +
	"`/etc/rookery/rookery.yaml`. A top-level key is the name of any flag of any command; a flag that may\n" +
	"be repeated takes a list. Relative paths start at the file, except in `profile`, where they are names\n" +
	"under a repository's `profiles/`.\n\n" +
	"The first of these wins: the command line, the target's own section, a variable, the top level of the\n" +
	"file. The variable of `--state-dir` is `ROOKERY_STATE_DIR`, and commas separate a list in it.\n" +
	"`--target` chooses a section under `targets`, and is not needed when there is only one.\n"

// commands lists what is below a command, parents first.
func commands(parent *cobra.Command) (all []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			all = append(append(all, cmd), commands(cmd)...)
		}
	}
	return all
}

func slug(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

func synopsis(cmd *cobra.Command) string {
	if cmd.HasAvailableSubCommands() {
		return cmd.CommandPath() + " COMMAND"
	}
	return cmd.CommandPath() + strings.TrimPrefix(cmd.Use, cmd.Name())
}

// flags lists the flags that a command adds to those of its parents.
func flags(cmd *cobra.Command) (all []Setting) {
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden || f.Name == "help" {
			return
		}
		value, meaning := pflag.UnquoteUsage(f)
		key := strings.TrimSpace("--" + f.Name + " " + strings.ToUpper(value))
		if f.Shorthand != "" {
			key = "-" + f.Shorthand + ", " + key
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
			meaning += " (default: " + strings.Trim(f.DefValue, "[]") + ")"
		}
		all = append(all, Setting{key, meaning})
	})
	return all
}

// markup matches what Markdown would not take as text, and spans of code, which it does.
var markup = regexp.MustCompile("`[^`]+`|[\\\\`*_<>|~\\[]")

func escape(text string) string {
	return markup.ReplaceAllStringFunc(text, func(found string) string {
		if len(found) > 1 {
			return found
		}
		return `\` + found
	})
}

// description is a command's help as Markdown. Indented paragraphs keep their layout.
func description(cmd *cobra.Command) string {
	if cmd.Long == "" {
		return escape(cmd.Short) + ".\n\n"
	}
	var out strings.Builder
	for paragraph := range strings.SplitSeq(strings.TrimSpace(cmd.Long), "\n\n") {
		if strings.Contains("\n"+paragraph, "\n  ") {
			out.WriteString(code("text", paragraph))
		} else {
			out.WriteString(escape(paragraph) + "\n\n")
		}
	}
	return out.String()
}

func code(language, text string) string {
	return "```" + language + "\n" + strings.ReplaceAll("\n"+text, "\n  ", "\n")[1:] + "\n```\n\n"
}

func (m Manual) targetKeys() string {
	return fmt.Sprintf("A target's section takes `%s`.\n", strings.Join(slices.Sorted(slices.Values(m.TargetKeys)), "`, `"))
}
