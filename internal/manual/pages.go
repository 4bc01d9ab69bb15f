package manual

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/cobra"
)

// page is a man page, whose body is Markdown.
type page struct {
	name    string
	section int
	summary string
	body    string
}

// WritePages writes a page for each command into dir/man1, and one for
// rookery.yaml into dir/man5. The date may be zero.
func (m Manual) WritePages(dir, version string, date time.Time) error {
	pages := []page{m.settingsPage(), commandPage(m.Root)}
	for _, cmd := range commands(m.Root) {
		pages = append(pages, commandPage(cmd))
	}
	day := ""
	if !date.IsZero() {
		day = date.Format(time.DateOnly)
	}
	for _, p := range pages {
		text := fmt.Sprintf("%% %q %d %q %q \"rookery manual\"\n\n# NAME\n\n%s - %s\n\n%s",
			strings.ToUpper(p.name), p.section, day, "rookery "+version, p.name, escape(p.summary), p.body)
		path := filepath.Join(dir, fmt.Sprintf("man%d/%s.%[1]d", p.section, p.name))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, md2man.Render([]byte(text)), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func commandPage(cmd *cobra.Command) page {
	var subcommands []Setting
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			subcommands = append(subcommands, Setting{slug(sub) + "(1)", sub.Short})
		}
	}
	body := section("SYNOPSIS", "`"+synopsis(cmd)+"` \\[FLAGS]") + section("DESCRIPTION", description(cmd)) +
		section("COMMANDS", list(subcommands)) + section("OPTIONS", list(flags(cmd)))
	if cmd.Example != "" {
		body += section("EXAMPLES", code("", cmd.Example))
	}
	if cmd.HasParent() {
		body += section("SEE ALSO", "**rookery**(1) for the flags of every command, **rookery.yaml**(5)")
	} else {
		body += section("EXIT STATUS", exitStatus) + section("SEE ALSO", "**rookery.yaml**(5), **emerge**(1), and the guides in /usr/share/doc")
	}
	return page{slug(cmd), 1, cmd.Short, body}
}

func (m Manual) settingsPage() page {
	return page{"rookery.yaml", 5, "The settings of rookery", section("DESCRIPTION", settingsIntro+"\n"+m.targetKeys()) +
		section("KEYS WITHOUT A FLAG", list(m.FileSettings)) + section("SEE ALSO", "**rookery**(1)")}
}

func section(title, body string) string {
	if body == "" {
		return ""
	}
	return "# " + title + "\n\n" + body + "\n\n"
}

// list is a list of definitions.
func list(items []Setting) string {
	var out strings.Builder
	for _, item := range items {
		fmt.Fprintf(&out, "`%s`\n: %s\n\n", item.Key, escape(item.Meaning))
	}
	return out.String()
}
