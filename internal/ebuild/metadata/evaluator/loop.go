package evaluator

import "mvdan.cc/sh/v3/syntax"

// loop runs body for as long as next says so.
func (sh *shell) loop(next func() bool, body list) {
	status := 0
	sh.loops++
	for next() {
		sh.step()
		body.run(sh)
		status = sh.status
		if sh.jump.kind == returning {
			break
		}
		if sh.jumping() && !sh.landInLoop() {
			break
		}
	}
	sh.loops--
	sh.status = status
}

// landInLoop takes a break or continue out of one loop, and reports whether that loop goes on.
func (sh *shell) landInLoop() bool {
	if sh.jump.loops--; sh.jump.loops > 0 {
		return false
	}
	kind := sh.jump.kind
	sh.jump = jump{}
	return kind == continuing
}

func compileWhile(node *syntax.WhileClause) command {
	condition, body := newList(node.Cond), newList(node.Do)
	return func(sh *shell) {
		sh.loop(func() bool {
			condition.run(sh)
			refuseIf(sh.jumping(), "a jump in a loop's condition")
			return (sh.status == 0) != node.Until
		}, body)
	}
}

func compileFor(node *syntax.ForClause) command {
	refuseIf(node.Select, "select")
	if counted, ok := node.Loop.(*syntax.CStyleLoop); ok {
		return compileCountedLoop(counted, newList(node.Do))
	}
	iter := node.Loop.(*syntax.WordIter)
	name, words, body := iter.Name.Value, compileFields(iter.Items), newList(node.Do)
	refuseIf(!isName(name), "an invalid name")
	return func(sh *shell) {
		items := sh.args
		if iter.InPos.IsValid() {
			items = sh.fields(words)
		}
		sh.loop(func() bool {
			if len(items) == 0 {
				return false
			}
			v := sh.binding(name)
			refuseIf(v != nil && v.has(nameref), "a loop over a nameref")
			sh.set(name, items[0])
			items = items[1:]
			return true
		}, body)
	}
}

func compileCountedLoop(node *syntax.CStyleLoop, body list) command {
	clause := func(expr syntax.ArithmExpr) arithmetic {
		if expr == nil {
			return func(*shell) int64 { return 1 }
		}
		return compileArithmetic(expr)
	}
	first, condition, later := clause(node.Init), clause(node.Cond), clause(node.Post)
	return func(sh *shell) {
		advance := first
		sh.loop(func() bool {
			advance(sh)
			advance = later
			return condition(sh) != 0
		}, body)
	}
}

func (sh *shell) leaveLoops(kind jumpKind, args []string) {
	loops := count(args, 1)
	refuseIf(loops < 1 || loops > sh.loops, "a jump out of more loops than there are")
	sh.jump, sh.status = jump{kind: kind, loops: loops}, 0
}
