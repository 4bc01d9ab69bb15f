package evaluator

import (
	"fmt"
	"sync/atomic"

	"mvdan.cc/sh/v3/syntax"
)

// command is compiled code. It leaves its exit status in the shell.
type command func(*shell)

// jump is a break, continue or return on its way out.
type jump struct {
	kind  jumpKind
	loops int // that it has yet to leave
}

type jumpKind uint8

const (
	noJump jumpKind = iota
	breaking
	continuing
	returning
)

func (sh *shell) jumping() bool { return sh.jump.kind != noJump }

func (sh *shell) succeedIf(ok bool) {
	sh.status = 1
	if ok {
		sh.status = 0
	}
}

// statement is compiled when it first runs, so code that global scope never
// reaches costs nothing and may hold anything.
type statement struct {
	node     *syntax.Stmt
	compiled atomic.Pointer[command]
}

func (s *statement) run(sh *shell) {
	sh.line = s.node.Position.Line()
	compiled := s.compiled.Load()
	if compiled == nil {
		compiled = new(compileStatement(s.node))
		s.compiled.Store(compiled)
	}
	sh.descend()
	(*compiled)(sh)
	sh.lastWord, sh.colonWord = sh.colonWord, value{}
	sh.ascend()
}

func lazily(node *syntax.Stmt) command { return (&statement{node: node}).run }

type list []statement

func newList(nodes []*syntax.Stmt) list {
	l := make(list, len(nodes))
	for i, node := range nodes {
		l[i].node = node
	}
	return l
}

func (l list) run(sh *shell) {
	if len(l) == 0 {
		sh.status = 0
	}
	for i := 0; i < len(l) && !sh.jumping(); i++ {
		l[i].run(sh)
	}
}

func (s *Script) run(sh *shell) {
	if len(s.body) == 0 {
		sh.status = 0
	}
	for i := 0; i < len(s.body) && !sh.jumping(); i++ {
		refuseIf(s.needsExtglob[i] && !sh.extglob, "an extended pattern without extglob")
		s.body[i].run(sh)
	}
}

func compileStatement(node *syntax.Stmt) command {
	refuseIf(node.Background || node.Coprocess, "a background job")
	run := compileCommand(node.Cmd, compileRedirections(node.Redirs))
	if !node.Negated {
		return run
	}
	return func(sh *shell) {
		run(sh)
		refuseIf(sh.jumping(), "a negated jump")
		sh.succeedIf(sh.status != 0)
	}
}

func compileCommand(node syntax.Command, redirects redirections) command {
	var run command
	switch n := node.(type) {
	case *syntax.CallExpr:
		return compileCall(n, redirects)
	case *syntax.DeclClause:
		return compileDeclaration(n, redirects)
	case *syntax.FuncDecl:
		run = compileFunction(n)
	case *syntax.Block:
		run = newList(n.Stmts).run
	case *syntax.Subshell:
		body := newList(n.Stmts).run
		run = func(sh *shell) { sh.subshell(body) }
	case *syntax.BinaryCmd:
		run = compileBinary(n)
	case *syntax.IfClause:
		run = compileIf(n)
	case *syntax.CaseClause:
		run = compileCase(n)
	case *syntax.WhileClause:
		run = compileWhile(n)
	case *syntax.ForClause:
		run = compileFor(n)
	case *syntax.TestClause:
		test := compileCondition(n.X)
		run = func(sh *shell) { sh.succeedIf(test(sh)) }
	case *syntax.ArithmCmd:
		value := compileArithmetic(n.X)
		run = func(sh *shell) { sh.succeedIf(value(sh) != 0) }
	default:
		refuse(fmt.Sprintf("the command %T", node))
	}
	if len(redirects) == 0 {
		return run
	}
	return func(sh *shell) {
		outer := redirects.apply(sh)
		run(sh)
		sh.streams = outer
	}
}

func compileFunction(node *syntax.FuncDecl) command {
	name, body := node.Name.Value, lazily(node.Body)
	checkFunctionName(name)
	return func(sh *shell) {
		sh.define(name, body)
		sh.status = 0
	}
}

func compileBinary(node *syntax.BinaryCmd) command {
	left, right := lazily(node.X), lazily(node.Y)
	if node.Op == syntax.Pipe {
		return func(sh *shell) {
			status, stdin := sh.status, sh.stdin
			sh.stdin, sh.status = &input{rest: sh.capture(left)}, status
			sh.subshell(right)
			sh.stdin = stdin
		}
	}
	refuseIf(node.Op == syntax.PipeAll, "|&")
	onSuccess := node.Op == syntax.AndStmt
	return func(sh *shell) {
		if left(sh); !sh.jumping() && (sh.status == 0) == onSuccess {
			right(sh)
		}
	}
}

func compileIf(node *syntax.IfClause) command {
	then := newList(node.Then)
	if len(node.Cond) == 0 {
		return then.run // an else
	}
	condition, otherwise := newList(node.Cond), list{}.run
	if node.Else != nil {
		otherwise = compileIf(node.Else)
	}
	return func(sh *shell) {
		switch condition.run(sh); {
		case sh.jumping():
		case sh.status == 0:
			then.run(sh)
		default:
			otherwise(sh)
		}
	}
}

type caseItem struct {
	patterns []*word
	body     list
	after    syntax.CaseOperator
}

func (item *caseItem) matches(sh *shell, subject string) bool {
	for _, pattern := range item.patterns {
		if sh.matches(subject, pattern, sh.extglob) {
			return true
		}
	}
	return false
}

func compileCase(node *syntax.CaseClause) command {
	subject, items := compileWord(node.Word, unquoted), make([]caseItem, len(node.Items))
	for i, item := range node.Items {
		items[i] = caseItem{body: newList(item.Stmts), after: item.Op}
		for _, pattern := range item.Patterns {
			items[i].patterns = append(items[i].patterns, compileWord(pattern, unquoted))
		}
	}
	return func(sh *shell) {
		text, status, fallen := sh.text(subject), 0, false
		for i := range items {
			if item := &items[i]; fallen || item.matches(sh, text) {
				item.body.run(sh)
				if item.after == syntax.Break || sh.jumping() {
					return
				}
				status, fallen = sh.status, item.after == syntax.Fallthrough
			}
		}
		sh.status = status
	}
}
