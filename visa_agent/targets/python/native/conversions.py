"""Turns a value of one kind into another, checking at run time what the kinds leave open."""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.kinds import (
    BOOL,
    FLOAT,
    INT,
    NONE,
    NOTHING,
    PYTHON,
    STR,
    Kind,
    Untranslatable,
    Value,
)
from visa_agent.targets.python.native.modules import Class
from visa_agent.targets.python.native.writer import Writer

Branch = tuple[Callable[[], str] | None, Callable[[], Value]]


def as_kind(w: Writer, node: ast.expr, kind: Kind) -> Value:
    return convert(w, w.value(node, kind), kind)


def convert(w: Writer, value: Value, kind: Kind) -> Value:
    given = value.kind
    if given == kind:
        return value
    if kind == PYTHON:
        return boxed(w, value)
    if given == NOTHING:
        w.emit("give_up();")
        return w.let(kind, "{0}")
    if given == PYTHON:
        return _unboxed(w, value, kind)
    if kind.name == "optional":
        return _to_optional(w, value, kind)
    if given.name == "optional":
        return convert(w, present(w, value), kind)
    if given.numeric and kind.numeric and kinds.common([given, kind]) == kind:
        return Value(f"(({w.c(kind)}){value.code})", kind)
    if given.name == kind.name == "object":
        if not _is_within(w, given, kind):
            w.emit(f"check({is_of(value, w.unit.project.possible(kind))});")
        return Value(value.code, kind)
    if given.name == kind.name and len(given.parts) == len(kind.parts):
        if kind.name == "tuple":
            parts = zip(parts_of(value), kind.parts, strict=True)
            return new_tuple(w, [convert(w, part, wanted) for part, wanted in parts])
        if kind.name in ("list", "dict"):
            return _container(w, value, kind)
    if given.name == "tuple" and kind.label == kinds.FROZEN:
        made = new_container(w, kind)
        for part in parts_of(value):
            add(w, made, part)
        return made
    raise Untranslatable(f"uses {given} as {kind}")


def _container(w: Writer, value: Value, kind: Kind) -> Value:
    pairs = list(zip(value.kind.parts, kind.parts, strict=True))
    if all(_is_within(w, *pair) or (value.fresh and pair[0] == NOTHING) for pair in pairs):
        return Value(value.code, kind, value.fresh)
    # Between classes nothing changes, so the items need only be checked.
    same_items = all(a == b or a.present.name == b.present.name == "object" for a, b in pairs)
    if not (value.fresh or same_items):
        raise Untranslatable(f"uses {value.kind} as {kind}")
    made = new_container(w, kind)
    with each_entry(w, value) as parts:
        owned = [Value(part.code, part.kind, value.fresh and not same_items) for part in parts]
        add(w, made, *owned)
    return Value(value.code, kind, value.fresh) if same_items else made


def _is_within(w: Writer, given: Kind, kind: Kind) -> bool:
    """Whether every value of the one is, bit for bit, a value of the other."""
    if given == kind:
        return True
    if kind.name == "optional":
        return kind.item.is_pointer and _is_within(w, given.present, kind.item)
    if given.name == kind.name == "object":
        return {*w.unit.project.possible(given)} <= {*w.unit.project.possible(kind)}
    same_shape = given.name == kind.name and len(given.parts) == len(kind.parts) > 0
    return same_shape and all(map(lambda a, b: _is_within(w, a, b), given.parts, kind.parts))


def is_of(value: Value, classes: Sequence[Class]) -> str:
    tests = (f"((Object *){value.code})->class_number == {one.number}" for one in classes)
    return f"({' || '.join(tests) or 'false'})"


def is_none(value: Value) -> str:
    if value.kind.name == "optional":
        return f"(!{value.code})" if value.kind.item.is_pointer else f"(!{value.code}.given)"
    return f"is_none({value.code})" if value.kind == PYTHON else str(value.kind == NONE).lower()


def present(w: Writer, value: Value) -> Value:
    if value.kind.name != "optional":
        return value
    w.emit(f"check(!{is_none(value)});")
    inner = value.kind.item
    return Value(value.code if inner.is_pointer else f"{value.code}.value", inner, value.fresh)


def _to_optional(w: Writer, value: Value, kind: Kind) -> Value:
    if value.kind == NONE:
        return w.let(kind, "{0}")
    if _is_within(w, value.kind, kind):
        return Value(value.code, kind, value.fresh)
    if value.kind.name == "optional":
        return unless_none(w, value, lambda inner: _to_optional(w, inner, kind), kind)
    inner = convert(w, value, kind.item)
    return w.let(kind, inner.code if kind.item.is_pointer else f"{{{inner.code}, true}}")


def unless_none(w: Writer, value: Value, then: Callable[[Value], Value], kind: Kind) -> Value:
    absent: Branch = (lambda: is_none(value), lambda: kinds.NO_VALUE)
    return choose(w, [absent, (None, lambda: then(present(w, value)))], kind)


def choose(w: Writer, branches: Sequence[Branch], kind: Kind | None = None) -> Value:
    """The value of the first branch whose test holds. It gives up if none does."""
    if branches[0][0] is None:
        value = branches[0][1]()
        return convert(w, value, kind) if kind else value
    name, done, declaration = w.unit.unique(""), w.label(), w.blank()
    results = []
    with w.braces():
        for test, result in branches:
            with w.braces(f"if ({test()})" if test else ""):
                results.append((result(), w.blank()))
        w.emit("give_up();")
    kind = kind or kinds.common(value.kind for value, _ in results)
    lines, w.lines[declaration] = w.lines, f"{w.c(kind)} {name};"
    try:
        for value, line in results:
            w.lines = []
            w.emit(f"{name} = {convert(w, value, kind).code}; goto {done};")
            lines[line] = "\n".join(w.lines)
    finally:
        w.lines = lines
    w.emit(f"{done}:;")
    return Value(name, kind, all(value.fresh for value, _ in results))


def new_tuple(w: Writer, parts: Sequence[Value]) -> Value:
    codes = ", ".join(part.code for part in parts) or "0"
    return w.let(kinds.tuple_of(part.kind for part in parts), f"{{{codes}}}")


def parts_of(value: Value) -> list[Value]:
    return [Value(f"{value.code}.p{i}", part) for i, part in enumerate(value.kind.parts)]


def new_container(w: Writer, kind: Kind) -> Value:
    made = "new_dict()" if kind.name == "dict" else f"new_list(0, {w.unit.layout(kind.item)})"
    return w.let(kind, made, fresh=True)


def item_at(w: Writer, items: Value, index: str) -> str:
    return f"ITEM({w.c(items.kind.item)}, {items.code}, {index})"


def add(w: Writer, container: Value, *parts: Value) -> None:
    """Append an item to a list, or put a key and its value in a dict."""
    kind = container.kind
    codes = [convert(w, part, one).code for part, one in zip(parts, kind.parts, strict=True)]
    if kind.name == "dict":
        w.emit(f"{w.unit.entry(kind)}_put({container.code}, {', '.join(codes)});")
    else:
        end = w.let(INT, f"one_more({container.code}, {w.unit.layout(kind.item)})")
        w.emit(f"{item_at(w, container, end.code)} = {codes[0]};")


@contextmanager
def each_entry(w: Writer, container: Value) -> Iterator[list[Value]]:
    """A loop over a list's items, or a dict's keys with their values."""
    kind, code, index = container.kind, container.code, w.unit.unique("")
    if kind.name == "list":
        with w.braces(f"for (Count {index} = 0; {index} < {code}->length; {index}++)"):
            yield [w.let(kind.item, item_at(w, container, index))]
        return
    changes = w.let(INT, f"{code}->changes")
    more = f"check({code}->changes == {changes.code}), {index} < {code}->used"
    with w.braces(f"for (Count {index} = 0; {more}; {index}++)"):
        entry = f"(({w.unit.entry(kind)} *){code}->entries)[{index}]"
        w.emit(f"if (!{entry}.live) continue;")
        yield [w.let(kind.parts[0], f"{entry}.key"), w.let(kind.parts[1], f"{entry}.value")]


@contextmanager
def each_python_item(w: Writer, value: Value) -> Iterator[Value]:
    iterator, item = (
        w.let(PYTHON, f"hold(PyObject_GetIter({value.code}->object))"),
        w.unit.unique(""),
    )
    with w.braces(f"for (Handle {item}; ({item} = next_item({iterator.code}));)"):
        yield Value(item, PYTHON)


def handles_of(w: Writer, values: Sequence[Value]) -> str:
    codes = [boxed(w, value).code for value in values]
    return f"{len(codes)}, (Handle[]){{{', '.join(codes) or '0'}}}"


def call_python(w: Writer, name: str, *arguments: Value) -> Value:
    return w.let(PYTHON, f"call({w.unit.foreign(name)}, {handles_of(w, arguments)}, 0)")


def python_attribute(w: Writer, holder: Value, name: str) -> Value:
    return w.let(PYTHON, f"attribute({boxed(w, holder).code}, {w.unit.text(name)})")


def boxed(w: Writer, value: Value) -> Value:
    """Containers are copied, so Python code must only read them."""
    kind = value.kind
    if kind == PYTHON:
        return value
    if kind.numeric:
        return w.let(PYTHON, f"box_{kind.name}({value.code})")
    if kind in (STR, NONE, NOTHING):
        return w.let(PYTHON, f"borrow({value.code if kind == STR else '&_Py_NoneStruct'})")
    if kind.name == "optional":
        return unless_none(w, value, lambda inner: inner, PYTHON)
    if kind.name == "tuple":
        return w.let(PYTHON, f"box_tuple({handles_of(w, parts_of(value))})")
    if kind.name not in ("list", "dict"):
        raise Untranslatable(f"hands {kind} to code that stays Python")
    made = w.let(PYTHON, "hold(PyList_New(0))" if kind.name == "list" else "hold(PyDict_New())")
    with each_entry(w, value) as parts:
        objects = ", ".join([f"{boxed(w, part).code}->object" for part in parts])
        put = "PyList_Append" if kind.name == "list" else "PyDict_SetItem"
        w.emit(f"check(!{put}({made.code}->object, {objects}));")
    return made


def _unboxed(w: Writer, value: Value, kind: Kind) -> Value:
    if kind in (BOOL, INT, FLOAT, STR):
        return w.let(kind, f"unbox_{kind.name}({value.code})")
    if kind == NONE:
        w.emit(f"check({is_none(value)});")
        return kinds.NO_VALUE
    if kind.name == "optional":
        return unless_none(w, value, lambda inner: _unboxed(w, inner, kind.item), kind)
    if kind.name not in ("list", "dict", "tuple"):
        raise Untranslatable(f"takes {kind} from code that stays Python")
    w.emit(f"check(has_type({value.code}, &Py{kind.name.title()}_Type));")
    if kind.name == "tuple":
        w.emit(f"check(PyObject_Size({value.code}->object) == {len(kind.parts)});")
        taken = (
            f"borrow(PyTuple_GetItem({value.code}->object, {i}))" for i in range(len(kind.parts))
        )
        parts = zip(taken, kind.parts, strict=True)
        return new_tuple(w, [convert(w, w.let(PYTHON, code), part) for code, part in parts])
    made = new_container(w, kind)
    with each_python_item(w, value) as item:
        looked_up = [call_python(w, "operator.getitem", value, item)] if kind.name == "dict" else []
        add(w, made, item, *looked_up)
    return made
