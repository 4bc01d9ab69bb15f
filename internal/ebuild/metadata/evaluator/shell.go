package evaluator

import (
	"maps"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/ebuild/metadata/evaluator/glob"
)

// The budgets of one ebuild, each far above what a real one needs.
const (
	maxSteps      = 2_000_000
	maxMatchSteps = 20_000_000
	maxBytes      = 64 << 20
	maxDepth      = 500
)

// shell is the state of one evaluation.
type shell struct {
	process
	ebuild  Ebuild
	vars    map[string]*variable
	frames  []frame
	locals  []string // the names that frames have made local, oldest first
	journal []undo   // how to take back what subshells did to vars
	pieces  []piece  // a stack of the words that are being expanded
	jump    jump
	inherit inheritance

	substitutions int // counts $(...), whose status an assignment takes
	subshells     int
	line          uint

	steps, bytes, depth int
	matcher             glob.Matcher

	patterns cache[patternKey, *glob.Pattern]
	regexps  cache[string, *expression]
	evals    cache[string, *Script]
}

// process is the part of the state that a subshell gets a copy of.
type process struct {
	streams
	options
	id        int // 0 in the main shell
	args      []string
	status    int
	loops     int // around the running command, within its function
	functions map[string]command
	// lastWord is $_, which is known only right after a : command. That leaves
	// its last argument in colonWord.
	lastWord, colonWord value
	// sharesFunctions holds until a subshell defines a function.
	sharesFunctions bool
}

// reset prepares for an ebuild, keeping only caches and allocated room.
func (sh *shell) reset(ebuild Ebuild, printed *output) {
	if sh.vars == nil {
		sh.vars, sh.functions = map[string]*variable{}, map[string]command{}
	}
	clear(sh.vars)
	clear(sh.functions)
	*sh = shell{
		process: process{functions: sh.functions, streams: streams{stdin: &input{}, stdout: printed, stderr: printed}},
		ebuild:  ebuild, vars: sh.vars, frames: sh.frames[:0], locals: sh.locals[:0], pieces: sh.pieces[:0],
		matcher: glob.Matcher{Steps: maxMatchSteps}, patterns: sh.patterns, regexps: sh.regexps, evals: sh.evals,
	}
	for name, value := range ebuild.Vars {
		if !isSpecial(name) {
			sh.set(name, value)
		}
	}
	sh.set("IFS", defaultIFS)
	sh.set("LC_ALL", "C")
	sh.writable("LC_ALL").attributes |= exported
}

func (sh *shell) step() {
	sh.steps++
	refuseIf(sh.steps > maxSteps, "too many steps")
}

// charge accounts for bytes that are about to be made or read through.
func (sh *shell) charge(bytes int) {
	sh.bytes += bytes
	refuseIf(sh.bytes > maxBytes, "too much text")
}

// chargeList accounts for a list of words, and for the room that each takes.
func (sh *shell) chargeList(words []string) {
	bytes := 16 * len(words)
	for _, word := range words {
		bytes += len(word)
	}
	sh.charge(bytes)
}

func (sh *shell) descend() {
	sh.step()
	sh.depth++
	refuseIf(sh.depth > maxDepth, "too deep")
}

func (sh *shell) ascend() { sh.depth-- }

// subshell runs body and then takes back all that it changed but the status.
func (sh *shell) subshell(body command) {
	outer, journal, locals := sh.process, len(sh.journal), len(sh.locals)
	sh.subshells++
	sh.id, sh.loops, sh.sharesFunctions = sh.subshells, 0, true
	body(sh)
	for _, u := range slices.Backward(sh.journal[journal:]) {
		sh.store(u.name, u.was)
	}
	outer.status = sh.status
	sh.process, sh.journal, sh.locals, sh.jump = outer, sh.journal[:journal], sh.locals[:locals], jump{}
}

func (sh *shell) define(name string, body command) {
	if sh.sharesFunctions {
		sh.charge(32 * len(sh.functions))
		sh.functions, sh.sharesFunctions = maps.Clone(sh.functions), false
	}
	sh.functions[name] = body
}

// place names the function or file that is running.
func (sh *shell) place() string {
	names := make([]string, len(sh.frames))
	for i, f := range sh.frames {
		names[i] = f.name
	}
	return strings.Join(names[max(0, len(names)-3):], " > ")
}

// cache remembers compiled text, up to a size.
type cache[K comparable, V any] struct {
	entries map[K]V
	bytes   int
}

func (c *cache[K, V]) get(key K, size int, compile func() (V, error)) V {
	const maxCached = 256 << 10
	value, ok := c.entries[key]
	if ok {
		return value
	}
	value, err := compile()
	if err != nil {
		refuse(err.Error())
	}
	if c.bytes += size + 16; c.entries == nil || c.bytes > maxCached {
		c.entries, c.bytes = map[K]V{}, size
	}
	c.entries[key] = value
	return value
}
