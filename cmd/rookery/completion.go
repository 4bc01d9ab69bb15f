package main

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/builder/export"
	"github.com/rookery-farm/rookery/internal/completion"
)

// offer completes one word.
type offer func(typed string) ([]string, cobra.ShellCompDirective)

func offerFiles(string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveDefault
}

func offerDirs(string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

func oneOf(words ...string) offer {
	return func(typed string) ([]string, cobra.ShellCompDirective) {
		return completion.Matching(words, typed), cobra.ShellCompDirectiveNoFileComp
	}
}

// completer offers what the settings and the command line so far lead to. It
// reads this machine's files, and never asks a server.
type completer struct{ shared *sharedFlags }

// offerCompletion teaches each command to complete its arguments, by their
// names in its Use, and its flags, by the names of their values.
func offerCompletion(root *cobra.Command, shared *sharedFlags) {
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case cobra.ShellCompRequestCmd:
			// Settings are read later, for the command that is being completed.
			cmd.PersistentPreRun = withoutSettings
			completer{shared}.attach(root)
		case "completion":
			describeCompletion(cmd)
		}
	}
}

// describeCompletion replaces the help of cobra's own command.
func describeCompletion(cmd *cobra.Command) {
	cmd.PersistentPreRun, cmd.Long = withoutSettings, ""
	for _, shell := range cmd.Commands() {
		shell.Short, shell.Long = "Print the script that completes commands, atoms, sets, targets and profiles in "+shell.Name(), ""
		shell.Example, shell.Hidden = completionExamples[shell.Name()], completionExamples[shell.Name()] == ""
	}
}

var completionExamples = map[string]string{
	"bash": "  rookery completion bash >/usr/share/bash-completion/completions/rookery",
	"zsh":  "  rookery completion zsh >/usr/local/share/zsh/site-functions/_rookery",
	"fish": "  rookery completion fish >~/.config/fish/completions/rookery.fish",
}

func (c completer) attach(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		// This fails only for a flag that has its own function.
		_ = cmd.RegisterFlagCompletionFunc(f.Name, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return c.complete(cmd, c.ofFlag(f), typed)
		})
	})
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			return c.complete(cmd, c.ofArgument(argumentName(cmd.Use, len(args))), typed)
		}
	}
	for _, sub := range cmd.Commands() {
		c.attach(sub)
	}
}

func (c completer) complete(cmd *cobra.Command, o offer, typed string) ([]string, cobra.ShellCompDirective) {
	_ = applySettings(cmd, c.shared) // the flags may be enough
	return o(typed)
}

// argumentName is the word of a command's Use that stands for an argument, or "".
func argumentName(use string, position int) string {
	var names []string
	for words := strings.Fields(use)[1:]; len(words) > 0; words = words[1:] {
		if strings.HasPrefix(strings.TrimLeft(words[0], "["), "--") && len(words) > 1 {
			words = words[1:] // a flag and its value
		} else {
			names = append(names, words[0])
		}
	}
	switch last := len(names) - 1; {
	case last < 0 || position > last && !strings.Contains(names[last], "..."):
		return ""
	case position < last && names[position] == "[RUN]": // only a farm knows its runs
		return names[position+1]
	default:
		return names[min(position, last)]
	}
}

func (c completer) ofArgument(name string) offer {
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
	}
	switch {
	case has("@SET", "REQUEST"):
		return c.atomsAndSets
	case has("ATOM", "PACKAGE"):
		return c.atoms
	case has("GENERATION", "FROM", "TO"):
		return c.targets
	case has("DIR", "OLD", "NEW"):
		return offerDirs
	case has("FILE"):
		return offerFiles
	case name == strings.ToLower(name): // the words themselves, as in [a|b]
		return oneOf(strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune("[|]", r) })...)
	}
	return oneOf()
}

func (c completer) ofFlag(f *pflag.Flag) offer {
	switch f.Name {
	case "target":
		return c.targets
	case "profile", "build-profile":
		return c.profiles
	case "format":
		return oneOf(strings.Fields(strings.NewReplacer(",", "", " or ", " ").Replace(export.Formats))...)
	case "policy":
		return oneOf("abi", "exact")
	case "binpkg-format":
		return oneOf("gpkg", "xpak")
	case "log-level":
		return oneOf("debug", "info", "warn", "error")
	}
	switch value, _ := pflag.UnquoteUsage(f); strings.ToLower(value) {
	case "dir":
		return offerDirs
	case "atom":
		return c.atoms
	case "eapi":
		var names []string
		for _, e := range eapi.All() {
			names = append(names, e.String())
		}
		return oneOf(names...)
	case "file", "path":
		return offerFiles
	}
	return oneOf()
}

func (c completer) tree() completion.Tree {
	planner := c.shared.planner()
	return completion.Open(planner.Target.Config.Root, planner.ReposOnDisk())
}

func (c completer) atoms(typed string) ([]string, cobra.ShellCompDirective) {
	found, directive := c.tree().Atoms(typed), cobra.ShellCompDirectiveNoFileComp
	if len(found) > 0 && strings.HasSuffix(found[0], "/") {
		directive |= cobra.ShellCompDirectiveNoSpace
	}
	return found, directive
}

func (c completer) atomsAndSets(typed string) ([]string, cobra.ShellCompDirective) {
	if strings.HasPrefix(typed, "@") {
		return c.tree().Sets(typed), cobra.ShellCompDirectiveNoFileComp
	}
	return c.atoms(typed)
}

func (c completer) profiles(typed string) ([]string, cobra.ShellCompDirective) {
	if strings.HasPrefix(typed, ".") || strings.HasPrefix(typed, "/") {
		return offerDirs(typed)
	}
	return c.tree().Profiles(typed), cobra.ShellCompDirectiveNoFileComp
}

// targets offers those of rookery.yaml, and the binhosts of a store in a directory.
func (c completer) targets(typed string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, t := range c.shared.sections {
		names = append(names, string(t.Name))
	}
	store := cmp.Or(c.shared.store.Location, filepath.Join(c.shared.stateDir, "store"))
	binhosts, _ := os.ReadDir(filepath.Join(store, "binhost")) // there may be none
	for _, entry := range binhosts {
		names = append(names, entry.Name())
	}
	return oneOf(names...)(typed)
}
