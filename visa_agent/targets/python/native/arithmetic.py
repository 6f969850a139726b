"""Operators on numbers, lists and text."""

import ast

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.conditions import test
from visa_agent.targets.python.native.conversions import call_python, convert, present
from visa_agent.targets.python.native.kinds import (
    BOOL,
    FLOAT,
    INT,
    PYTHON,
    STR,
    Kind,
    Untranslatable,
    Value,
)
from visa_agent.targets.python.native.writer import Ready, Writer, handles

# For each: its name in `operator`, then its C for whole numbers and for floats.
_OPERATORS: dict[type[ast.operator], tuple[str, str, str]] = {
    ast.Add: ("add", "int_add({}, {})", "{} + {}"),
    ast.Sub: ("sub", "int_subtract({}, {})", "{} - {}"),
    ast.Mult: ("mul", "int_multiply({}, {})", "{} * {}"),
    ast.Div: ("truediv", "float_divide(exact_float({}), exact_float({}))", "float_divide({}, {})"),
    ast.FloorDiv: ("floordiv", "int_floor_divide({}, {})", "float_floor_divide({}, {})"),
    ast.Mod: ("mod", "int_modulo({}, {})", "float_modulo({}, {})"),
    ast.Pow: ("pow", "int_power({}, {})", "float_power({}, {})"),
    ast.BitAnd: ("and_", "{} & {}", ""),
    ast.BitOr: ("or_", "{} | {}", ""),
    ast.BitXor: ("xor", "{} ^ {}", ""),
    ast.LShift: ("lshift", "int_shift_left({}, {})", ""),
    ast.RShift: ("rshift", "int_shift_right({}, {})", ""),
}


@handles(ast.BinOp)
def _binary(w: Writer, node: ast.BinOp, wanted: Kind | None) -> Value:
    hint = wanted if wanted and wanted.name == "list" else None
    left, right = w.value(node.left, hint), w.value(node.right, hint)
    if isinstance(node.op, ast.Pow) and isinstance(node.right, ast.UnaryOp) and right.kind == INT:
        right = convert(w, right, FLOAT)
    return operate(w, left, node.op, right)


def operate(w: Writer, left: Value, operator: ast.operator, right: Value) -> Value:
    left, right = present(w, left), present(w, right)
    name, on_ints, on_floats = _OPERATORS.get(type(operator), ("matmul", "", ""))
    pair = left.kind, right.kind
    if PYTHON in pair:
        return call_python(w, f"operator.{name}", left, right)
    if left.kind.numeric and right.kind.numeric:
        if FLOAT in pair and on_floats:
            return w.let(
                FLOAT, on_floats.format(*(convert(w, v, FLOAT).code for v in (left, right)))
            )
        if FLOAT not in pair and on_ints:
            logical = pair == (BOOL, BOOL) and name in ("and_", "or_", "xor")
            kind = FLOAT if name == "truediv" else BOOL if logical else INT
            return w.let(kind, on_ints.format(left.code, right.code))
    if name == "mul" and left.kind in (INT, BOOL):
        left, right = right, left
    if name == "add" and kinds.FROZEN in (left.kind.label, right.kind.label):
        left, right = (convert(w, one, kinds.common(pair)) for one in (left, right))
    match left.kind.name, name, right.kind.name:
        case "str", "add", "str":
            return w.let(STR, f"joined({left.code}, {right.code})")
        case "str", "mul", "int" | "bool":
            return convert(w, call_python(w, "operator.mul", left, right), STR)
        case "list", "add", "list":
            both = convert(w, copied(w, left), kinds.common(pair))
            extend(w, both, right)
            return both
        case "dict", "or_", "dict":
            return w.value(ast.Dict([None, None], [Ready(left), Ready(right)]))
        case "list", "mul", "int" | "bool":
            layout = w.unit.layout(left.kind.item)
            return w.let(left.kind, f"repeated({left.code}, {right.code}, {layout})", fresh=True)
    raise Untranslatable(f"applies {name} to {left.kind} and {right.kind}")


def copied(w: Writer, items: Value) -> Value:
    code, layout = items.code, w.unit.layout(items.kind.item)
    return w.let(items.kind, f"part_of({code}, 0, {code}->length, {layout})", fresh=True)


def extend(w: Writer, items: Value, more: Value) -> None:
    # Only its items are taken, so a converted copy serves as well.
    added = convert(w, Value(more.code, more.kind, fresh=True), items.kind)
    end, layout = f"{items.code}->length", w.unit.layout(items.kind.item)
    w.emit(f"splice({items.code}, {end}, {end}, {added.code}, {layout});")


@handles(ast.UnaryOp)
def _unary(w: Writer, node: ast.UnaryOp, wanted: Kind | None) -> Value:
    if isinstance(node.op, ast.Not):
        return w.let(BOOL, test(w, node))
    value = present(w, w.value(node.operand))
    if value.kind == FLOAT and not isinstance(node.op, ast.Invert):
        return w.let(FLOAT, "-" * isinstance(node.op, ast.USub) + value.code)
    if value.kind not in (INT, BOOL):
        raise Untranslatable(f"gives a sign to {value.kind}")
    forms = {ast.USub: "int_subtract(0, {})", ast.UAdd: "{}", ast.Invert: "~(Int){}"}
    return w.let(INT, forms[type(node.op)].format(value.code))
