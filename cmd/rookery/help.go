package main

import (
	"slices"

	"github.com/spf13/cobra"
)

// commandGroups are the headings of `rookery --help`. A command that none
// lists comes last, as an additional one.
var commandGroups = []struct {
	title    string
	commands []string
}{
	{"Getting started:", []string{"init", "doctor", "plan", "build"}},
	{"Finding out why:", []string{"why", "why-rebuild", "shell", "reproduce", "compare"}},
	{"Keeping a binhost:", []string{"night", "key", "generations", "diff", "inputs", "coverage", "promote", "rollback", "verify", "gc"}},
	{"Running a farm:", []string{"coordinator", "worker", "status", "logs", "cancel", "retry", "workers"}},
	{"Repositories, sources and images:", []string{"metadata", "migrate", "fetch", "image"}},
}

func groupCommands(root *cobra.Command) {
	for _, group := range commandGroups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range root.Commands() {
			if slices.Contains(group.commands, cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
}
