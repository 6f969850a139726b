"""Equality and order, as C tests."""

import ast

from visa_agent.targets.python.native.conversions import (
    call_python,
    convert,
    each_entry,
    is_none,
    item_at,
    parts_of,
    present,
)
from visa_agent.targets.python.native.kinds import (
    BOOL,
    FLOAT,
    INT,
    NONE,
    NOTHING,
    PYTHON,
    STR,
    Untranslatable,
    Value,
)
from visa_agent.targets.python.native.writer import Writer

ORDERS = {ast.Lt: ("<", "lt"), ast.LtE: ("<=", "le"), ast.Gt: (">", "gt"), ast.GtE: (">=", "ge")}


def _is_schedule(w: Writer) -> bool:
    """It compares an agent's state before and after its turn. A NaN may count either way."""
    return w.scope.owner is not None and w.scope.owner.name == "model.Model"


def _numbers(a: Value, b: Value) -> tuple[str, str]:
    mixed = {a.kind, b.kind} == {INT, FLOAT}
    left, right = (f"exact_float({v.code})" if mixed and v.kind == INT else v.code for v in (a, b))
    return left, right


def equal(w: Writer, a: Value, b: Value, inside: bool = False) -> str:
    """`inside` a container, Python first asks whether the two are one object."""
    if (a.kind, b.kind) == (INT, PYTHON):
        return w.let(BOOL, f"equals_int({b.code}, {a.code})").code
    if PYTHON in (a.kind, b.kind):
        return w.let(BOOL, f"is_true({call_python(w, 'operator.eq', a, b).code})").code
    if NONE in (a.kind, b.kind) or NOTHING in (a.kind, b.kind):
        return is_none(b if a.kind == NONE else a)
    if a.kind.present.name == b.kind.present.name in ("str", "object"):
        if not (w.unit.has_identity(a.kind.present) and w.unit.has_identity(b.kind.present)):
            raise Untranslatable("compares rows of a data set")
        return f"({a.code} == {b.code})"
    if "optional" in (a.kind.name, b.kind.name):
        same = w.let(BOOL, f"{is_none(a)} && {is_none(b)}").code
        with w.braces(f"if (!{is_none(a)} && !{is_none(b)})"):
            w.emit(f"{same} = {equal(w, present(w, a), present(w, b), inside)};")
        return same
    if a.kind.numeric and b.kind.numeric:
        if inside and a.kind == b.kind == FLOAT and not _is_schedule(w):
            return w.let(BOOL, f"same_float({a.code}, {b.code})").code
        return w.let(BOOL, "{} == {}".format(*_numbers(a, b))).code
    if a.kind.name == b.kind.name == "tuple":
        same = w.let(BOOL, str(len(a.kind.parts) == len(b.kind.parts)).lower()).code
        for left, right in zip(parts_of(a), parts_of(b), strict=False):
            with w.braces(f"if ({same})"):
                w.emit(f"{same} = {equal(w, left, right, True)};")
        return same
    if a.kind.name == b.kind.name in ("list", "dict"):
        return _equal_containers(w, a, b)
    raise Untranslatable(f"compares {a.kind} with {b.kind}")


def _equal_containers(w: Writer, a: Value, b: Value) -> str:
    same, index = w.let(BOOL, f"{a.code}->length == {b.code}->length").code, w.let(INT, "0").code
    with w.braces(f"if ({same})"), each_entry(w, a) as parts:
        if a.kind.name == "list":
            other = w.let(b.kind.item, item_at(w, b, f"{index}++"))
        else:
            entry = find_entry(w, b, parts[0])
            w.emit(f"if (!{entry}) {{ {same} = false; break; }}")
            other = w.let(b.kind.parts[1], f"{entry}->value")
        w.emit(f"if (!{equal(w, parts[-1], other, True)}) {{ {same} = false; break; }}")
    return same


def find_entry(w: Writer, mapping: Value, key: Value) -> str:
    """A pointer to the key's entry, or a null one."""
    entry, found, kind = w.unit.entry(mapping.kind), w.unit.unique(""), mapping.kind.parts[0]
    w.emit(f"{entry} *{found} = 0;")
    if kind.present.name == key.kind.present.name == "object":
        kind = key.kind  # One of another class is simply not found.
    if kind != NOTHING:
        with w.braces("" if kind.name == "optional" else f"if (!{is_none(key)})"):
            w.emit(f"{found} = {entry}_find({mapping.code}, {convert(w, key, kind).code});")
    return found


def in_order(w: Writer, a: Value, order: type[ast.cmpop], b: Value, sorting: bool = False) -> str:
    """What `sorting` makes of a NaN depends on the algorithm, so it gives up on one."""
    sign, name = ORDERS[order]
    a, b = present(w, a), present(w, b)
    if PYTHON in (a.kind, b.kind):
        return w.let(BOOL, f"is_true({call_python(w, f'operator.{name}', a, b).code})").code
    if a.kind.numeric and b.kind.numeric:
        left, right = _numbers(a, b)
        if sorting and FLOAT in (a.kind, b.kind):
            left, right = f"ordered({left})", f"ordered({right})"
        return w.let(BOOL, f"{left} {sign} {right}").code
    if a.kind == b.kind == STR:
        return w.let(BOOL, f"PyUnicode_Compare({a.code}, {b.code}) {sign} 0").code
    if a.kind.name == b.kind.name in ("object", "nothing"):
        w.emit("give_up();")
        return "false"
    if a.kind.name != b.kind.name or a.kind.name not in ("tuple", "list"):
        raise Untranslatable(f"orders {a.kind} and {b.kind}")
    done = w.label()

    def decide(left: Value, right: Value) -> None:
        with w.braces(f"if (!{equal(w, left, right, True)})"):
            w.emit(f"{holds} = {in_order(w, left, order, right, sorting)}; goto {done};")

    if a.kind.name == "tuple":
        holds = w.let(BOOL, f"{len(a.kind.parts)} {sign} {len(b.kind.parts)}").code
        for pair in zip(parts_of(a), parts_of(b), strict=False):
            decide(*pair)
    else:
        holds, i = w.let(BOOL, f"{a.code}->length {sign} {b.code}->length").code, w.unit.unique("")
        with w.braces(
            f"for (Count {i} = 0; {i} < {a.code}->length && {i} < {b.code}->length; {i}++)"
        ):
            decide(Value(item_at(w, a, i), a.kind.item), Value(item_at(w, b, i), b.kind.item))
    w.emit(f"{done}:;")
    return holds


def identical(a: Value, b: Value) -> str:
    if NONE in (a.kind, b.kind):
        return is_none(b if a.kind == NONE else a)
    if a.kind == b.kind == BOOL or (
        a.kind.present.name == b.kind.present.name in ("object", "list", "dict")
    ):
        return f"({a.code} == {b.code})"
    raise Untranslatable(f"asks whether {a.kind} is {b.kind}")


def position_in(w: Writer, items: Value, wanted: Value) -> str:
    """Of the first equal item, or the list's length."""
    index = w.let(INT, "0").code
    with w.braces(f"for (; {index} < {items.code}->length; {index}++)"):
        item = w.let(items.kind.item, item_at(w, items, index))
        w.emit(f"if ({equal(w, item, wanted, True)}) break;")
    return index
