"""Statements."""

import ast
from collections.abc import Callable, Sequence

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.annotations import kind_of
from visa_agent.targets.python.native.arithmetic import operate
from visa_agent.targets.python.native.conditions import assume, method_call, test
from visa_agent.targets.python.native.conversions import (
    add,
    as_kind,
    call_python,
    convert,
    item_at,
    present,
)
from visa_agent.targets.python.native.expressions import (
    checked_position,
    python_index,
    slice_bounds,
)
from visa_agent.targets.python.native.kinds import PYTHON, Kind, Untranslatable, Value
from visa_agent.targets.python.native.loops import as_list, iterate, unpacked
from visa_agent.targets.python.native.methods import widened
from visa_agent.targets.python.native.objects import expected_of, set_attribute
from visa_agent.targets.python.native.writer import Ready, Writer, handles, local_names


@handles(ast.Pass, ast.Nonlocal)
def _nothing(w: Writer, node: ast.stmt) -> None:
    """There is nothing to do."""


@handles(ast.Expr)
def _expression(w: Writer, node: ast.Expr) -> None:
    match node.value:
        case ast.Yield(ast.expr() as item) if on_yield := w.scope.on_yield:
            on_yield(w.value(item))
        case value if not isinstance(value, ast.Constant):
            w.value(value)


def _expected(w: Writer, target: ast.expr) -> Kind | None:
    """A hint at the kind of a target, found without leaving any code."""
    if isinstance(target, ast.Name):
        return variable.kind if (variable := w.variable(target.id)) else None
    if not isinstance(target, ast.Attribute | ast.Subscript):
        return None
    lines, w.lines = w.lines, []
    try:
        with w.braces():
            holder = w.value(target.value)
    finally:
        w.lines = lines
    if isinstance(target, ast.Attribute):
        return expected_of(w, holder, target.attr)
    kind = holder.kind.present
    if isinstance(target.slice, ast.Slice) or kind.name not in ("list", "dict"):
        return kind
    return kind.parts[-1]


@handles(ast.Assign)
def _assignment(w: Writer, node: ast.Assign) -> None:
    value = w.value(node.value, _expected(w, node.targets[0]))
    for target in node.targets:
        assign(w, target, Value(value.code, value.kind, value.fresh and not node.targets[1:]))


@handles(ast.AnnAssign)
def _annotated(w: Writer, node: ast.AnnAssign) -> None:
    # `list[Any]` says nothing, so such a list takes the kind of what is put in it.
    if isinstance(node.target, ast.Name) and ast.unparse(node.annotation) != "list[Any]":
        kind = kinds.substituted(kind_of(w.scope.module, node.annotation), w.scope.bindings)
        w.declare(node.target.id, kind, declared=True)
    if node.value:
        _assignment(w, ast.Assign([node.target], node.value))


@handles(ast.NamedExpr)
def _named(w: Writer, node: ast.NamedExpr, wanted: Kind | None) -> Value:
    value = w.value(node.value, _expected(w, node.target))
    assign(w, node.target, Value(value.code, value.kind))
    return Value(value.code, value.kind)


def assign(w: Writer, target: ast.expr, value: Value) -> None:
    match target:
        case ast.Name("_"):
            pass
        case ast.Name(name):
            variable = w.declare(name, value.kind)
            w.write(variable, convert(w, value, variable.kind).code)
            w.narrowed.pop(name, None)
        case ast.Tuple(parts) | ast.List(parts):
            for part, item in zip(parts, unpacked(w, value, len(parts)), strict=True):
                assign(w, part, item)
        case ast.Attribute(holder, name):
            set_attribute(w, w.value(holder), name, value)
        case ast.Subscript(holder, index):
            _set_item(w, holder, index, value)
        case _:
            raise Untranslatable("assigns to a starred name")


def _set_item(w: Writer, node: ast.expr, index: ast.expr, value: Value) -> None:
    holder = present(w, w.value(node))
    if holder.kind == PYTHON:
        call_python(w, "operator.setitem", holder, python_index(w, index), value)
    elif holder.kind.name == "dict":
        key = w.value(index, holder.kind.parts[0])
        add(w, widened(w, node, holder, key.kind, value.kind), key, value)
    elif holder.kind.name != "list":
        raise Untranslatable(f"sets an item of {holder.kind}")
    elif isinstance(index, ast.Slice):
        added = as_list(w, Ready(value))
        _splice(w, holder, index, convert(w, Value(added.code, added.kind, True), holder.kind).code)
    else:
        holder = widened(w, node, holder, value.kind)
        item = convert(w, value, holder.kind.item)
        w.emit(f"{item_at(w, holder, checked_position(w, holder, index))} = {item.code};")


def _splice(w: Writer, items: Value, cut: ast.Slice, added: str) -> None:
    if cut.step:
        raise Untranslatable("changes a slice that has a step")
    start, end, _ = slice_bounds(w, items, cut)
    w.emit(f"splice({items.code}, {start}, {end}, {added}, {w.unit.layout(items.kind.item)});")


@handles(ast.AugAssign)
def _augmented(w: Writer, node: ast.AugAssign) -> None:
    target: ast.expr = node.target
    if isinstance(target, ast.Attribute):
        target = ast.Attribute(Ready(w.value(target.value)), target.attr)
    elif isinstance(target, ast.Subscript):
        holder = (
            target.value if isinstance(target.value, ast.Name) else Ready(w.value(target.value))
        )
        target = ast.Subscript(holder, Ready(w.value(target.slice)))
    before = present(w, w.value(target))
    if before.kind.name == "list" and isinstance(node.op, ast.Add) and not before.kind.label:
        receiver = target if isinstance(target, ast.Name) else Ready(before)
        w.value(ast.Call(ast.Attribute(receiver, "extend"), [node.value], []))
        assign(w, target, before)
    elif before.kind.name in ("list", "dict", "python") and not before.kind.label:
        raise Untranslatable(f"changes {before.kind} in place with an operator")
    else:
        assign(w, target, operate(w, before, node.op, w.value(node.value)))


@handles(ast.Delete)
def _delete(w: Writer, node: ast.Delete) -> None:
    for target in node.targets:
        if not isinstance(target, ast.Subscript):
            raise Untranslatable("deletes a variable")
        holder = present(w, w.value(target.value))
        if holder.kind.name == "list" and isinstance(target.slice, ast.Slice):
            _splice(w, holder, target.slice, "0")
        else:
            method_call(w, holder, "pop", w.value(target.slice))


@handles(ast.Return)
def _return(w: Writer, node: ast.Return) -> None:
    if w.scope.return_label:
        w.emit(f"goto {w.scope.return_label};")
    else:
        w.emit(f"return {as_kind(w, node.value or ast.Constant(None), w.result).code};")
    w.ended = True


@handles(ast.Raise)
def _raise(w: Writer, node: ast.Raise) -> None:
    w.emit("give_up();")
    w.ended = True


@handles(ast.Assert)
def _assert(w: Writer, node: ast.Assert) -> None:
    w.emit(f"check({test(w, node.test)});")
    assume(w, node.test, True)


@handles(ast.Try)
def _try(w: Writer, node: ast.Try) -> None:
    """Any exception hands the run to the interpreter, so no handler is ever needed."""
    if node.finalbody:
        raise Untranslatable("uses `finally`")
    w.block([*node.body, *node.orelse])


@handles(ast.If)
def _if(w: Writer, node: ast.If) -> None:
    holds, continuing = test(w, node.test), []
    for heading, statements in ((f"if ({holds})", node.body), ("else", node.orelse)):
        with w.braces(heading):
            assume(w, node.test, statements is node.body)
            w.block(statements)
            if not w.ended:
                continuing.append((w.assigned, w.narrowed))
    if not continuing:
        w.ended = True
        return
    (assigned, narrowed), (also_assigned, also_narrowed) = continuing[0], continuing[-1]
    w.assigned = assigned & also_assigned
    w.narrowed = dict(narrowed.items() & also_narrowed.items())


@handles(ast.Match)
def _match(w: Writer, node: ast.Match) -> None:
    subject = Ready(w.value(node.subject))

    def matches(pattern: ast.pattern) -> ast.expr:
        match pattern:
            case ast.MatchValue(value):
                return ast.Compare(subject, [ast.Eq()], [value])
            case ast.MatchOr(patterns):
                return ast.BoolOp(ast.Or(), [*map(matches, patterns)])
            case ast.MatchAs(None, None):
                return ast.Constant(True)
        raise Untranslatable("matches on more than plain values")

    chain: list[ast.stmt] = []
    for case in reversed(node.cases):
        holds = matches(case.pattern)
        guarded = ast.BoolOp(ast.And(), [holds, case.guard]) if case.guard else holds
        chain = [ast.copy_location(ast.If(guarded, case.body, chain), node)]
    w.block(chain)


def _loop(
    w: Writer, node: ast.For | ast.While, repeat: Callable[[Callable[[], None]], None]
) -> None:
    again, done = w.label(), w.label()

    def body() -> None:
        w.loops.append((again, done))
        with w.braces():
            w.block(node.body)
        w.loops.pop()
        w.emit(f"{again}:;")

    _forget(w, [node])
    with w.braces():
        repeat(body)
        w.block(node.orelse)
    w.emit(f"{done}:;")


def _forget(w: Writer, statements: Sequence[ast.stmt]) -> None:
    for name in local_names(statements):
        w.narrowed.pop(name, None)


@handles(ast.For)
def _for(w: Writer, node: ast.For) -> None:
    if _is_written_out(w, node):
        return

    def repeat(body: Callable[[], None]) -> None:
        def step(item: Value) -> None:
            assign(w, node.target, item)
            body()

        iterate(w, node.iter, step)

    _loop(w, node, repeat)


def _is_written_out(w: Writer, node: ast.For) -> bool:
    """A plain loop over a few attributes is repeated for each, since their kinds may differ."""
    match node:
        case ast.For(ast.Name(name), ast.Tuple(parts), [ast.Expr()], []) if all(
            isinstance(part, ast.Attribute) for part in parts
        ):
            if w.variable(name):
                return False
            for value in [*map(w.value, parts)]:
                with w.within(w.inner_scope()):
                    w.scope.values[name] = value
                    w.block(node.body)
            return True
    return False


@handles(ast.While)
def _while(w: Writer, node: ast.While) -> None:
    def repeat(body: Callable[[], None]) -> None:
        with w.braces("for (;;)"):
            w.emit(f"if (!{test(w, node.test)}) break;")
            assume(w, node.test, True)
            body()

    _loop(w, node, repeat)


@handles(ast.Continue, ast.Break)
def _jump(w: Writer, node: ast.stmt) -> None:
    w.emit(f"goto {w.loops[-1][isinstance(node, ast.Break)]};")
    w.ended = True
