package metadata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/sandbox"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/textfile"
)

func (l *Loader) runBash(ctx context.Context, r request) (entry, error) {
	v := &view{request: r, eclasses: &l.eclasses}
	for {
		v.dirs = l.eclasses.dirs(r.Repo)
		out, err := l.shells.run(ctx, v.job("", l.options.Timeout))
		switch {
		case ctx.Err() != nil:
			return entry{}, ctx.Err()
		case errors.Is(err, errNoSandbox):
			return entry{}, textfile.Pos{File: r.Path}.Wrap(err)
		case err != nil:
			return entry{}, r.failure(l.trace(ctx, v).Wrap(fmt.Errorf("stopped at global scope: %w", err)))
		case out.Status == 0:
			return l.readAnswer(r, out.Stdout)
		case len(l.eclasses.dirs(r.Repo)) == len(v.dirs):
			return entry{}, r.failure(cmp.Or(v.unreadableEclass(), r.file.checkLineEnds(), lastWords(out)))
		}
		// Bash asked for an eclass of a master that it had not been told of.
	}
}

func (v *view) job(prelude string, timeout time.Duration) sandbox.Job {
	var script strings.Builder
	for name, value := range v.vars() {
		script.WriteString(name + "=" + shell.Quote(value) + "\n")
	}
	script.WriteString(prelude + "__metadata")
	for _, dir := range v.dirs {
		script.WriteString(" " + shell.Quote(dir))
	}
	return sandbox.Job{Script: script.String(), Timeout: timeout, Readable: v.readable}
}

func (l *Loader) readAnswer(r request, answer string) (entry, error) {
	variables := map[string]string{}
	for line := range strings.Lines(answer) {
		name, value, _ := strings.Cut(line, "=")
		variables[name] = value
	}
	if _, complete := variables[inheritedVariable]; !complete {
		return entry{}, r.failure(errors.New("it calls exit at global scope"))
	}
	return l.newEntry(r, variables)
}

// failure names the ebuild, unless the cause starts with it already.
func (r request) failure(cause error) error {
	if strings.HasPrefix(cause.Error(), absolute(r.Path)+":") || strings.HasPrefix(cause.Error(), r.Path+":") {
		return cause
	}
	return textfile.Pos{File: r.Path}.Wrap(cause)
}

// lastWords makes an error of the end of what bash said.
func lastWords(out sandbox.Output) error {
	const maxLines, maxLength = 5, 500
	said := strings.TrimSpace(out.Stderr)
	if said == "" {
		return fmt.Errorf("sourcing it ended with status %d", out.Status)
	}
	lines := strings.Split(said, "\n")
	lines = lines[max(0, len(lines)-maxLines):]
	position := regexp.MustCompile(`^(.*?): line (\d+): `)
	for i, line := range lines {
		// An ebuild must not be able to send commands to a terminal.
		line = strings.Map(printable, line[:min(len(line), maxLength)])
		lines[i] = position.ReplaceAllString(line, "$1:$2: ")
	}
	return errors.New(strings.Join(lines, "\n  "))
}

func printable(r rune) rune {
	if strconv.IsPrint(r) {
		return r
	}
	return ' '
}

// trace finds where the sandbox stops an ebuild, by running it again under set -x.
func (l *Loader) trace(ctx context.Context, v *view) textfile.Pos {
	const prelude = `exec 9>&2; BASH_XTRACEFD=9 PS4=$'+\036${BASH_SOURCE}\036${LINENO}\036'; set -x` + "\n"
	out, err := l.shells.run(ctx, v.job(prelude, min(l.options.Timeout, time.Second)))
	pos := textfile.Pos{File: v.Path}
	if err == nil {
		return pos
	}
	for line := range strings.Lines(out.Stderr) {
		fields := strings.SplitN(line, "\036", 4)
		if len(fields) == 4 && (filepath.Ext(fields[1]) == ".ebuild" || filepath.Ext(fields[1]) == ".eclass") {
			pos.File = strings.Map(printable, fields[1])
			pos.Line, _ = strconv.Atoi(fields[2])
		}
	}
	return pos
}
