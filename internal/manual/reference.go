package manual

import (
	"fmt"
	"strings"
)

// Reference is the text of docs/reference.md.
func (m Manual) Reference() string {
	var out strings.Builder
	out.WriteString("# Commands and settings\n\n`make docs` writes this page from the code. `--help` and the man pages say the same.\n\n")
	out.WriteString(exitStatus + "\n| Command | Does |\n|---|---|\n")
	for _, cmd := range m.Root.Commands() {
		if cmd.IsAvailableCommand() {
			fmt.Fprintf(&out, "| [%s](#%s) | %s |\n", cmd.Name(), slug(cmd), escape(cmd.Short))
		}
	}
	out.WriteString("\n## Settings\n\n" + settingsIntro + "\n" + table("Key without a flag", m.FileSettings) + m.targetKeys())
	out.WriteString("\n## Flags of every command\n\n" + table("Flag", flags(m.Root)))
	for _, cmd := range commands(m.Root) {
		fmt.Fprintf(&out, "## %s\n\n`%s`\n\n%s", cmd.CommandPath(), synopsis(cmd), description(cmd))
		if cmd.Example != "" {
			out.WriteString(code("sh", cmd.Example))
		}
		out.WriteString(table("Flag", flags(cmd)))
	}
	return strings.TrimSuffix(out.String(), "\n")
}

func table(heading string, rows []Setting) string {
	if len(rows) == 0 {
		return ""
	}
	var out strings.Builder
	fmt.Fprintf(&out, "| %s | Meaning |\n|---|---|\n", heading)
	for _, row := range rows {
		fmt.Fprintf(&out, "| `%s` | %s |\n", row.Key, escape(row.Meaning))
	}
	return out.String() + "\n"
}
