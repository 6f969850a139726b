"""Names, literals and subscripts."""

import ast
import math
import re
from collections.abc import Callable
from typing import Any

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.annotations import kind_of
from visa_agent.targets.python.native.comparisons import find_entry
from visa_agent.targets.python.native.conversions import (
    as_kind,
    boxed,
    call_python,
    convert,
    each_entry,
    item_at,
    new_tuple,
    parts_of,
    present,
)
from visa_agent.targets.python.native.kinds import (
    FLOAT,
    INT,
    PYTHON,
    STR,
    Kind,
    Untranslatable,
    Value,
)
from visa_agent.targets.python.native.loops import as_list, c_array, gather, hints, iterate
from visa_agent.targets.python.native.modules import Foreign, Global, Meaning
from visa_agent.targets.python.native.writer import Ready, Scope, Writer, handles

_FIXED_DIGITS = re.compile(r"[^{}]*[ef%]")
_CONSTANTS = {f"math.{name}": getattr(math, name) for name in ("pi", "e", "tau", "inf", "nan")}
_IMMUTABLE = (ast.Constant, ast.Tuple, ast.UnaryOp, ast.BinOp, ast.operator, ast.unaryop, ast.Load)


@handles(ast.Constant)
def _constant(w: Writer, node: ast.Constant, wanted: Kind | None) -> Value:
    return literal(w, node.value)


def literal(w: Writer, value: object) -> Value:
    match value:
        case None:
            return kinds.NO_VALUE
        case bool():
            return Value(str(value).lower(), kinds.BOOL)
        case int() if abs(value) < 2**63:
            return Value(f"({value}L)", INT)
        case float() if math.isfinite(value):
            return Value(f"({value.hex()})", FLOAT)
        case float():
            return Value("__builtin_inf()" if value > 0 else '__builtin_nan("")', FLOAT)
        case str():
            return Value(w.unit.text(value), STR)
    raise Untranslatable(f"uses the constant {value!r:.40}")


@handles(ast.Name)
def _name(w: Writer, node: ast.Name, wanted: Kind | None) -> Value:
    home = w.scope.home_of(node.id)
    if home is None:
        return named_value(w, w.meaning(node), node, wanted)
    if node.id in home.values:
        if home.function.writer is not w:
            raise Untranslatable(f"keeps the loop variable {node.id} in a lambda")
        value = home.values[node.id]
    elif node.id in home.variables:
        value = w.read(home.variables[node.id])
    else:
        raise Untranslatable(f"reads {node.id} before its type is known")
    if narrowed := w.narrowed.get(node.id):
        value = present(w, value)
        if narrowed.classes and value.kind.name == "object" and not value.kind.parts:
            return convert(w, value, narrowed)
    return value


def named_value(w: Writer, meaning: Meaning | None, node: ast.expr, wanted: Kind | None) -> Value:
    match meaning:
        case Foreign(name) if name in _CONSTANTS:
            return literal(w, _CONSTANTS[name])
        case Foreign(name):
            return Value(w.unit.foreign(name), PYTHON)
        case Global() if all(isinstance(one, _IMMUTABLE) for one in ast.walk(meaning.value)):
            with w.within(Scope(meaning.module)):
                return w.value(meaning.value)
        case Global():
            return _global(w, meaning)
    raise Untranslatable(f"uses {ast.unparse(node)} as a value")


def _global(w: Writer, one: Global) -> Value:
    """Taken from the Python module when it is first used."""
    dotted = f"{one.module.name}.{one.name}"
    kind = kinds.substituted(kind_of(one.module, one.annotation), {}) if one.annotation else PYTHON
    if kind == PYTHON:
        return Value(w.unit.foreign(dotted), PYTHON)
    name, _ = w.unit.globals.setdefault(one, (w.unit.unique(one.name), kind))
    with w.braces(f"if (RARELY(!globals.{name}_read))"):
        empty = isinstance(one.value, ast.List) and not one.value.elts
        w.unit.copied.add(dotted)
        held = w.value(one.value) if empty else Value(w.unit.foreign(dotted), PYTHON)
        w.emit(f"globals.{name} = {convert(w, held, kind).code}; globals.{name}_read = true;")
    return w.let(kind, f"globals.{name}")


@handles(ast.Tuple)
def _tuple(w: Writer, node: ast.Tuple, wanted: Kind | None) -> Value:
    if ast.Starred in map(type, node.elts):
        raise Untranslatable("spreads items into a tuple")
    shape = wanted.present if wanted else kinds.NOTHING
    if shape.name != "tuple" or len(shape.parts) != len(node.elts):
        return new_tuple(w, [w.value(part) for part in node.elts])
    return new_tuple(w, [*map(w.value, node.elts, shape.parts)])


@handles(ast.List)
def _list(w: Writer, node: ast.List, wanted: Kind | None) -> Value:
    def fill(put: Callable[[list[Value]], None]) -> None:
        for part in node.elts:
            if isinstance(part, ast.Starred):
                iterate(w, part.value, lambda item: put([item]))
            else:
                put([for_hint(w, part, hints(wanted, "list")[0])])

    return gather(w, "list", wanted, fill)


@handles(ast.Dict)
def _dict(w: Writer, node: ast.Dict, wanted: Kind | None) -> Value:
    def fill(put: Callable[[list[Value]], None]) -> None:
        key_hint, value_hint = hints(wanted, "dict")
        for key, value in zip(node.keys, node.values, strict=True):
            if key is not None:
                put([w.value(key, key_hint), for_hint(w, value, value_hint)])
                continue
            spread = w.value(value)
            if spread.kind == PYTHON:
                spread = convert(w, spread, Kind("dict", (STR, PYTHON)))
            if spread.kind.name != "dict":
                raise Untranslatable(f"spreads {spread.kind} into a dict")
            with each_entry(w, spread) as parts:
                put([parts[0], boxed(w, parts[1])] if wanted == PYTHON else parts)

    if wanted == PYTHON and not node.keys:
        return w.let(PYTHON, "hold(PyDict_New())")
    return gather(w, "dict", wanted, fill)


def for_hint(w: Writer, node: ast.expr, hint: Kind | None) -> Value:
    return as_kind(w, node, PYTHON) if hint == PYTHON else w.value(node, hint)


@handles(ast.JoinedStr)
def _formatted(w: Writer, node: ast.JoinedStr, wanted: Kind | None) -> Value:
    text = literal(w, "")
    for part in node.values:
        if isinstance(part, ast.FormattedValue):
            if part.conversion != -1:
                raise Untranslatable("uses a conversion in an f-string")
            piece = as_text(w, w.value(part.value), part.format_spec)
        else:
            piece = w.value(part)
        text = w.let(STR, f"joined({text.code}, {piece.code})")
    return text


def as_text(w: Writer, value: Value, form: ast.expr | None) -> Value:
    if value.kind == STR and not form:
        return value
    match form:
        case ast.JoinedStr([ast.Constant(str(given))]) if _FIXED_DIGITS.fullmatch(given):
            pass
        case _ if value.kind.mentions("list"):
            raise Untranslatable("turns a list into text")
        case _ if value.kind.mentions("float"):
            # Python would show an int that stands in a float variable as an int.
            raise Untranslatable("turns a float into text without a fixed number of digits")
    pattern = w.value(form) if form else literal(w, "")
    return convert(w, call_python(w, "builtins.format", value, pattern), STR)


@handles(ast.Subscript)
def _subscript(w: Writer, node: ast.Subscript, wanted: Kind | None) -> Value:
    match node:
        case ast.Subscript(ast.List([_, *_] as parts), index) if _is_plain(index, *parts):
            # A table that is written out and read once needs no place on the heap.
            array, item = c_array(w, [w.value(part) for part in parts])
            listed = w.let(kinds.list_of(item), f"&(List){{{len(parts)}, 0, (char *){array}}}")
            node = ast.Subscript(Ready(listed), index)
    holder = present(w, w.value(node.value))
    kind, index = holder.kind, node.slice
    if kind in (STR, PYTHON):
        return convert(w, call_python(w, "operator.getitem", holder, python_index(w, index)), kind)
    if kind.name == "dict":
        entry = find_entry(w, holder, w.value(index, kind.parts[0]))
        w.emit(f"check({entry});")
        return w.let(kind.parts[1], f"{entry}->value")
    if kind.name == "tuple":
        return _of_tuple(w, holder, index)
    if kind.name != "list":
        raise Untranslatable(f"takes an item of {kind}")
    if not isinstance(index, ast.Slice):
        return w.let(kind.item, item_at(w, holder, checked_position(w, holder, index)))
    start, end, step = slice_bounds(w, holder, index)
    taking = (
        f"every_nth({holder.code}, {start}, {end}, {step}"
        if index.step
        else f"part_of({holder.code}, {start}, {end}"
    )
    return w.let(kind, f"{taking}, {w.unit.layout(kind.item)})", fresh=True)


def _is_plain(*nodes: ast.expr) -> bool:
    return not any(isinstance(node, ast.Slice | ast.Starred) for node in nodes)


def python_index(w: Writer, index: ast.expr) -> Value:
    if not isinstance(index, ast.Slice):
        return w.value(index)
    bounds = (index.lower, index.upper, index.step)
    return call_python(
        w, "builtins.slice", *[w.value(one) if one else kinds.NO_VALUE for one in bounds]
    )


def checked_position(w: Writer, items: Value, index: ast.expr) -> str:
    return w.let(INT, f"position({items.code}, {as_kind(w, index, INT).code})").code


def slice_bounds(w: Writer, items: Value, cut: ast.Slice) -> tuple[str, str, str]:
    lower, upper, step = (
        one and as_kind(w, one, INT).code for one in (cut.lower, cut.upper, cut.step)
    )
    step, length = step or "1", f"{items.code}->length"
    w.emit(f"check({step});")
    low, high = f"-({step} < 0)", f"{length} - ({step} < 0)"
    start = (
        f"clamped({length}, {lower}, {low}, {high})" if lower else f"{step} < 0 ? {high} : {low}"
    )
    end = f"clamped({length}, {upper}, {low}, {high})" if upper else f"{step} < 0 ? {low} : {high}"
    return w.let(INT, start).code, w.let(INT, end).code, step


def _of_tuple(w: Writer, holder: Value, index: ast.expr) -> Value:
    parts = parts_of(holder)
    try:
        if isinstance(index, ast.Slice):
            bounds = (index.lower, index.upper, index.step)
            cut: list[Any] = [ast.literal_eval(one) if one else None for one in bounds]
            return new_tuple(w, parts[slice(*cut)])
        part: Value = parts[ast.literal_eval(index)]
    except (ValueError, TypeError, IndexError):
        if isinstance(index, ast.Slice):
            raise Untranslatable("cuts a tuple at a place that varies") from None
        return w.value(ast.Subscript(Ready(as_list(w, Ready(holder))), index))
    return part
