package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rookery-farm/rookery/internal/protocol"
	"github.com/rookery-farm/rookery/internal/settings"
	"github.com/rookery-farm/rookery/internal/suggest"
)

// unknownCommand is the action of a command that only holds others.
func unknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.Join(cmd.Help(), usage(errors.New("name a command")))
	}
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	return usage(fmt.Errorf("unknown command %q%s", args[0], suggest.Hint(args[0], names)))
}

// explainFlag adds to the error for an unknown flag what was likely meant.
func explainFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usage(err)
	}
	if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
		return unknownCommand(cmd, words) // the flag may be right for the command that was meant
	}
	name := unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" { // a long flag with one dash
		if name, _, _ = strings.Cut(letters, "="); strings.Trim(name, "apv1uDN") == "" {
			return usage(fmt.Errorf("%w; rookery takes none of emerge's letters, and `rookery plan` is its emerge -pv", err))
		}
	}
	var takers []string
	for _, other := range cmd.Root().Commands() {
		if other != cmd && other.Flags().Lookup(name) != nil {
			takers = append(takers, other.Name())
		}
	}
	own := flagNames(cmd.Flags(), "--")
	if len(takers) > 0 && !slices.Contains(own, "--"+name) {
		return usage(fmt.Errorf("%w; it belongs to: %s", err, strings.Join(takers, ", ")))
	}
	near := suggest.Nearest(name, flagNames(cmd.Flags(), ""))
	if near != "" {
		near = "--" + near
	} else if i := slices.IndexFunc(own, func(flag string) bool { return len(name) > 2 && strings.HasPrefix(flag, "--"+name) }); i >= 0 {
		near = own[i]
	}
	return usage(fmt.Errorf("%w%s", err, suggest.Ask(near)))
}

// warnOfVariables names each ROOKERY_* variable that is nearly a setting.
func warnOfVariables(cmd *cobra.Command) {
	var known []string
	for _, entry := range os.Environ() {
		variable, _, _ := strings.Cut(entry, "=")
		name, ours := strings.CutPrefix(variable, settings.Variable(""))
		if name = strings.ToLower(strings.ReplaceAll(name, "_", "-")); !ours || cmd.Flags().Lookup(name) != nil {
			continue
		}
		if known == nil {
			for _, flag := range settingNames(cmd.Root()) {
				known = append(known, flag, strings.TrimSuffix(flag, "-file")) // a secret has a variable of its own
			}
		}
		if near := suggest.Within(1+len(name)/8, name, known); near != "" && near != name {
			warn(variable + " is no setting" + suggest.Ask(settings.Variable(near)))
		}
	}
}

// checkTargetName refuses a name that is nearly one of rookery.yaml. Any other
// is a target of the shared settings alone.
func (s *sharedFlags) checkTargetName() error {
	name, names := string(s.target.Name), s.sectionNames()
	if near := suggest.Nearest(name, names); near != "" && s.target.Name != protocol.DefaultTarget && !slices.Contains(names, name) {
		return usage(fmt.Errorf("the settings have no target %s%s", name, suggest.Ask(near)))
	}
	return nil
}
