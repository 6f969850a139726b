"""Truth, comparison, and the expressions that choose."""

import ast
from functools import partial

from visa_agent.targets.python.native import comparisons, kinds
from visa_agent.targets.python.native.annotations import kind_of
from visa_agent.targets.python.native.conversions import (
    Branch,
    call_python,
    choose,
    is_none,
    present,
)
from visa_agent.targets.python.native.kinds import BOOL, PYTHON, STR, Kind, Untranslatable, Value
from visa_agent.targets.python.native.modules import Class
from visa_agent.targets.python.native.writer import Ready, Writer, handles


def method_call(w: Writer, receiver: Value, name: str, *arguments: Value) -> Value:
    return w.value(ast.Call(ast.Attribute(Ready(receiver), name), [*map(Ready, arguments)], []))


def truth(w: Writer, value: Value) -> str:
    kind, code = value.kind, value.code
    if kind.name == "optional":
        holds = w.let(BOOL, f"!{is_none(value)}").code
        with w.braces(f"if ({holds})"):
            w.emit(f"{holds} = {truth(w, present(w, value))};")
        return holds
    if kind.name == "object" and kind.classes:
        sized = [bool(one.find("__len__")) for one in w.unit.project.possible(kind)]
        return f"({method_call(w, value, '__len__').code} != 0)" if any(sized) else "true"
    if kind.name in ("list", "dict"):
        return w.let(BOOL, f"{code}->length").code
    if kind == PYTHON:
        return w.let(BOOL, f"is_true({code})").code
    if kind == STR or kind.numeric:
        return f"({code} != {'empty_text' if kind == STR else 0})"
    return "false" if kind in (kinds.NONE, kinds.NOTHING, kinds.tuple_of([])) else "true"


def test(w: Writer, node: ast.expr) -> str:
    """Whether it is true, where its value is of no further use."""
    with w.tolerant(node):
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return f"(!{test(w, operand)})"
            case ast.BoolOp(operator, [first, *rest]):
                both = isinstance(operator, ast.And)
                holds = w.let(BOOL, test(w, first)).code
                with w.braces(f"if ({'' if both else '!'}{holds})"):
                    assume(w, first, both)
                    later = test(w, ast.BoolOp(operator, rest) if rest[1:] else rest[0])
                    w.emit(f"{holds} = {later};")
                return holds
        return truth(w, w.value(node))
    return "false"


def assume(w: Writer, node: ast.expr, holds: bool) -> None:
    """Note what a test shows of variables' kinds. Each use is checked, so none need be right."""
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            assume(w, operand, not holds)
        case ast.BoolOp(operator, parts) if holds == isinstance(operator, ast.And):
            for part in parts:
                assume(w, part, holds)
        case ast.Compare(subject, [ast.Is() | ast.IsNot() as operator], [ast.Constant(None)]):
            if holds == isinstance(operator, ast.IsNot):
                assume(w, subject, True)
        case ast.Name(id=name) | ast.NamedExpr(target=ast.Name(id=name)) if holds:
            w.narrowed.setdefault(name, kinds.NOTHING)
        case ast.Call(ast.Name("isinstance"), [ast.Name(id=name), tested]) if holds:
            if isinstance(w.meaning(tested), Class):
                w.narrowed[name] = kind_of(w.scope.module, tested)


@handles(ast.IfExp)
def _either(w: Writer, node: ast.IfExp, wanted: Kind | None) -> Value:
    def branch(result: ast.expr, holds: bool) -> Value:
        assume(w, node.test, holds)
        return w.value(result, wanted)

    holds = test(w, node.test)
    first: Branch = (lambda: holds, partial(branch, node.body, True))
    second: Branch = (None, partial(branch, node.orelse, False))
    return choose(w, [first, second], PYTHON if wanted == PYTHON else None)


@handles(ast.BoolOp)
def _first_deciding(w: Writer, node: ast.BoolOp, wanted: Kind | None) -> Value:
    head, *rest = node.values
    first, both = w.value(head, wanted), isinstance(node.op, ast.And)

    def later() -> Value:
        assume(w, head, both)
        return w.value(ast.BoolOp(node.op, rest) if rest[1:] else rest[0], wanted)

    holds = truth(w, first)
    if both:
        return choose(w, [(lambda: holds, later), (None, lambda: first)])
    return choose(w, [(lambda: holds, lambda: present(w, first)), (None, later)])


@handles(ast.Compare)
def _compare(w: Writer, node: ast.Compare, wanted: Kind | None) -> Value:
    left, operator, other = w.value(node.left), node.ops[0], node.comparators[0]
    if isinstance(operator, ast.In | ast.NotIn):
        if node.ops[1:]:
            raise Untranslatable("chains `in` with another comparison")
        return w.let(BOOL, "!" * isinstance(operator, ast.NotIn) + _contains(w, other, left))
    right = w.value(other)
    if isinstance(operator, ast.Eq | ast.NotEq):
        holds = comparisons.equal(w, left, right)
    elif isinstance(operator, ast.Is | ast.IsNot):
        holds = comparisons.identical(left, right)
    else:
        sorting = w.scope.module.name == "prelude"
        holds = comparisons.in_order(w, left, type(operator), right, sorting)
    result = w.let(BOOL, "!" * isinstance(operator, ast.NotEq | ast.IsNot) + holds)
    if node.ops[1:]:
        with w.braces(f"if ({result.code})"):
            rest = w.value(ast.Compare(Ready(right), node.ops[1:], node.comparators[1:]))
            w.emit(f"{result.code} = {rest.code};")
    return result


def _contains(w: Writer, node: ast.expr, item: Value) -> str:
    match node:
        case ast.Tuple(parts) | ast.List(parts) if not any(
            isinstance(p, ast.Starred) for p in parts
        ):
            tests = [comparisons.equal(w, one, item, True) for one in [*map(w.value, parts)]]
            return f"({' || '.join(tests) or 'false'})"
        case ast.Call(ast.Name("range") | ast.Attribute(attr="keys" | "values" | "items")):
            node = ast.Call(ast.Name("list"), [node], [])
    holder = present(w, w.value(node))
    match holder.kind.name:
        case "dict":
            return f"({comparisons.find_entry(w, holder, item)} != 0)"
        case "object":
            return truth(w, method_call(w, holder, "__contains__", item))
        case "str" | "python":
            return truth(w, call_python(w, "operator.contains", holder, item))
        case "list":
            return f"({comparisons.position_in(w, holder, item)} < {holder.code}->length)"
        case "tuple":
            return _contains(w, ast.Call(ast.Name("list"), [Ready(holder)], []), item)
    raise Untranslatable(f"looks for something in {holder.kind}")
