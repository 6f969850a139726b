"""The built-in functions that take many items and give one value."""

import ast
import sys
from collections.abc import Callable

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.arithmetic import operate
from visa_agent.targets.python.native.comparisons import in_order
from visa_agent.targets.python.native.conditions import test
from visa_agent.targets.python.native.conversions import call_python, choose, convert, present
from visa_agent.targets.python.native.kinds import BOOL, FLOAT, INT, Untranslatable, Value
from visa_agent.targets.python.native.loops import apply, as_list, is_lazy, iterate
from visa_agent.targets.python.native.writer import Ready, Writer

# From then on Python's `sum` corrects for rounding, in ways that differ from version to version.
_PLAIN_SUMS = sys.version_info < (3, 12)


class _Slot:
    """A C variable that is declared before the loop which shows its kind."""

    def __init__(self, w: Writer) -> None:
        self._w, self._line = w, w.blank()
        self.value = Value(w.unit.unique(""), kinds.NOTHING)

    def declare(self, kind: kinds.Kind, start: str = "{0}") -> Value:
        self._w.lines[self._line] = f"{self._w.c(kind)} {self.value.code} = {start};"
        self.value = Value(self.value.code, kind)
        return self.value


def _arguments(name: str, call: ast.Call, *keywords: str) -> dict[str | None, ast.expr]:
    named = {one.arg: one.value for one in call.keywords}
    if not call.args or not set(named) <= set(keywords):
        raise Untranslatable(f"calls {name} in an unusual way")
    return named


def _total(w: Writer, name: str, call: ast.Call) -> Value:
    named = _arguments(name, call, "start")
    source, *rest = [*call.args, *named.values()]
    if not _PLAIN_SUMS and name == "sum" and not _counts(source):
        source = Ready(as_list(w, source))
    elif not is_lazy(w, source):
        source = Ready(w.value(source))
    start = present(w, w.value(rest[0] if rest else ast.Constant(int(name != "sum"))))
    if isinstance(source, Ready) and not _PLAIN_SUMS and name == "sum":
        kind = kinds.common([start.kind, FLOAT if source.ready.kind.mentions("float") else INT])
        return convert(w, call_python(w, "builtins.sum", source.ready, start), kind)
    slot = _Slot(w)

    def step(item: Value) -> None:
        kind = kinds.common([start.kind, item.kind.present, kinds.INT])
        if not kind.numeric:
            raise Untranslatable(f"adds up {kind}")
        total = slot.declare(kind, start.code)
        if _counts(source) and name == "sum" and kind == kinds.INT and not rest:
            w.emit(f"{total.code}++;")
        else:
            more = operate(w, total, ast.Add() if name == "sum" else ast.Mult(), item)
            w.emit(f"{total.code} = {more.code};")

    iterate(w, source, step)
    return slot.value


def _counts(source: ast.expr) -> bool:
    match source:
        case ast.GeneratorExp(elt=ast.Constant(int(1))):
            return True
    return False


def _any_or_all(w: Writer, name: str, call: ast.Call) -> Value:
    _arguments(name, call)
    result, done = w.let(BOOL, str(name == "all").lower()), w.label()

    def step(item: Value) -> None:
        deciding = "!" * (name == "all") + test(w, Ready(item))
        w.emit(f"if ({deciding}) {{ {result.code} = !{result.code}; goto {done}; }}")

    iterate(w, call.args[0], step)
    w.emit(f"{done}:;")
    return result


def _extreme(w: Writer, name: str, call: ast.Call) -> Value:
    named, order = _arguments(name, call, "key", "default"), ast.Lt if name == "min" else ast.Gt
    if call.args[1:] and not named:
        values = [present(w, w.value(one)) for one in call.args]
        kind = kinds.common(one.kind for one in values)
        first, *rest = (convert(w, one, kind) for one in values)
        best = w.let(kind, first.code)
        for one in rest:
            w.emit(f"if ({in_order(w, one, order, best)}) {best.code} = {one.code};")
        return best
    source = ast.Tuple(call.args) if call.args[1:] else call.args[0]
    if not is_lazy(w, source):
        source = Ready(w.value(source))
    default = w.value(named["default"]) if "default" in named else None
    found, item_slot, key_slot = w.let(BOOL, "false").code, _Slot(w), _Slot(w)

    def step(item: Value) -> None:
        key = present(w, apply(w, named["key"], item) if "key" in named else item)
        best, least = item_slot.declare(item.kind), key_slot.declare(key.kind)
        better = w.let(BOOL, f"!{found}").code
        with w.braces(f"if ({found})"):
            w.emit(f"{better} = {in_order(w, key, order, least)};")
        w.emit(
            f"if ({better}) {best.code} = {item.code}, {least.code} = {key.code}, {found} = true;"
        )

    iterate(w, source, step)
    return _or_default(w, found, item_slot.value, default)


def _first(w: Writer, name: str, call: ast.Call) -> Value:
    _arguments(name, call)
    if not is_lazy(w, call.args[0]):
        raise Untranslatable("keeps an iterator for later")
    default = w.value(call.args[1]) if call.args[1:] else None
    found, slot, done = w.let(BOOL, "false").code, _Slot(w), w.label()

    def step(item: Value) -> None:
        w.emit(f"{slot.declare(item.kind).code} = {item.code}; {found} = true; goto {done};")

    iterate(w, call.args[0], step)
    w.emit(f"{done}:;")
    return _or_default(w, found, slot.value, default)


def _or_default(w: Writer, found: str, value: Value, default: Value | None) -> Value:
    if default is None:
        w.emit(f"check({found});")
        return value
    return choose(w, [(lambda: found, lambda: value), (None, lambda: default)])


REDUCTIONS: dict[str, Callable[[Writer, str, ast.Call], Value]] = {
    **dict.fromkeys(("sum", "math.prod"), _total),
    **dict.fromkeys(("any", "all"), _any_or_all),
    **dict.fromkeys(("min", "max"), _extreme),
    "next": _first,
}
