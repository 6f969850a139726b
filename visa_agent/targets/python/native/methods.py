"""The methods of lists, dicts and text."""

import ast

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.arithmetic import copied, extend
from visa_agent.targets.python.native.comparisons import equal, find_entry, position_in
from visa_agent.targets.python.native.conditions import test
from visa_agent.targets.python.native.conversions import (
    Branch,
    add,
    as_kind,
    choose,
    convert,
    each_entry,
    handles_of,
    item_at,
    new_container,
    python_attribute,
)
from visa_agent.targets.python.native.expressions import checked_position
from visa_agent.targets.python.native.functions import call_definition
from visa_agent.targets.python.native.kinds import (
    BOOL,
    INT,
    NO_VALUE,
    PYTHON,
    STR,
    Kind,
    Untranslatable,
    Value,
)
from visa_agent.targets.python.native.loops import (
    apply,
    as_list,
    gather,
    is_lazy,
    iterate,
    unpacked,
)
from visa_agent.targets.python.native.modules import Definition
from visa_agent.targets.python.native.writer import Ready, Writer

_TEXT_RESULTS = {
    **dict.fromkeys("join lower upper strip lstrip rstrip replace zfill title".split(), STR),
    **dict.fromkeys("removeprefix removesuffix capitalize ljust rjust".split(), STR),
    **dict.fromkeys("startswith endswith isdigit isalpha islower isupper".split(), BOOL),
    **dict.fromkeys("count find rfind index".split(), INT),
    **dict.fromkeys(("split", "rsplit"), kinds.list_of(STR)),
    **dict.fromkeys(("partition", "rpartition"), kinds.tuple_of([STR] * 3)),
}


def widened(w: Writer, node: ast.expr, container: Value, *parts: Kind) -> Value:
    """A variable's list or dict takes its kind from what is put in it."""
    variable = w.variable(node.id) if isinstance(node, ast.Name) else None
    if not isinstance(node, ast.Name) or not variable or variable.declared:
        return container
    pairs = zip(container.kind.parts, parts, strict=True)
    # What may be None is checked as it goes in, unless nothing else is known.
    added = tuple(
        new if old in (kinds.NOTHING, kinds.NONE) or new == kinds.NONE else new.present
        for old, new in pairs
    )
    kind = w.declare(node.id, Kind(container.kind.name, added)).kind
    return Value(container.code, kind.present)


def call_prelude(w: Writer, name: str, arguments: list[ast.expr]) -> Value:
    definition = w.unit.project.imported(f"prelude.{name}")
    assert isinstance(definition, Definition)
    return call_definition(w, definition, ast.Call(ast.Name(name), arguments, []))


def sorted_list(w: Writer, items: Value, keywords: list[ast.keyword]) -> Value:
    named = {one.arg: one.value for one in keywords}
    key, reverse = named.pop("key", None), named.pop("reverse", ast.Constant(False))
    if named:
        raise Untranslatable("sorts in an unusual way")
    descending, keys = w.let(BOOL, test(w, reverse)), items
    if key:
        keys = gather(
            w,
            "list",
            None,
            lambda put: iterate(w, Ready(items), lambda one: put([apply(w, key, one)])),
        )
    order, result = call_prelude(w, "ranking", [Ready(keys), Ready(descending)]), copied(w, items)
    w.emit(f"check({order.code}->length == {items.code}->length);")
    index = w.let(INT, "0").code
    with each_entry(w, order) as (position,):
        w.emit(f"{item_at(w, result, index)} = {item_at(w, items, position.code)}; {index}++;")
    return Value(result.code, kinds.list_of(items.kind.item), fresh=True)


def list_method(w: Writer, node: ast.expr, items: Value, name: str, call: ast.Call) -> Value:
    code, layout, length = items.code, w.unit.layout(items.kind.item), f"{items.code}->length"
    match name, call.args:
        case "sort", []:
            ordered = sorted_list(w, items, call.keywords)
            w.emit(f"splice({code}, 0, {length}, {ordered.code}, {layout});")
        case _ if call.keywords:
            raise Untranslatable(f"calls {name} by keyword")
        case "append", [given]:
            item = w.value(given, items.kind.item)
            add(w, widened(w, node, items, item.kind), item)
        case "extend", [given]:
            more = as_list(w, given, items.kind)
            extend(w, widened(w, node, items, more.kind.item), more)
        case "insert", [index, given]:
            wanted = as_kind(w, index, INT).code
            one = w.value(ast.List([given]), items.kind)
            items = widened(w, node, items, one.kind.item)
            at, one = (
                w.let(INT, f"clamped({length}, {wanted}, 0, {length})").code,
                convert(w, one, items.kind),
            )
            w.emit(f"splice({code}, {at}, {at}, {one.code}, {w.unit.layout(items.kind.item)});")
        case "pop", []:
            w.emit(f"check({length});")
            return w.let(items.kind.item, item_at(w, items, f"--{length}"))
        case "pop", [index]:
            at = checked_position(w, items, index)
            item = w.let(items.kind.item, item_at(w, items, at))
            w.emit(f"splice({code}, {at}, {at} + 1, 0, {layout});")
            return item
        case "remove" | "index", [given]:
            at = position_in(w, items, w.value(given, items.kind.item))
            w.emit(f"check({at} < {length});")
            if name == "index":
                return Value(at, INT)
            with w.braces(f"for (; {at} + 1 < {length}; {at}++)"):
                w.emit(f"{item_at(w, items, at)} = {item_at(w, items, f'{at} + 1')};")
            w.emit(f"{length}--;")
        case "count", [given]:
            wanted_item, count = w.value(given, items.kind.item), w.let(INT, "0")
            with each_entry(w, items) as (item,):
                w.emit(f"{count.code} += {equal(w, item, wanted_item, True)};")
            return count
        case "copy", []:
            return copied(w, items)
        case "clear", []:
            w.emit(f"{length} = 0;")
        case "reverse", []:
            backwards = f"every_nth({code}, {length} - 1, -1, -1, {layout})"
            w.emit(f"splice({code}, 0, {length}, {w.let(items.kind, backwards).code}, {layout});")
        case _:
            raise Untranslatable(f"calls {name} on a list")
    return NO_VALUE


def dict_method(w: Writer, node: ast.expr, mapping: Value, name: str, call: ast.Call) -> Value:
    code, (key_kind, value_kind) = mapping.code, mapping.kind.parts
    match name, call.args:
        case _ if call.keywords:
            raise Untranslatable(f"calls {name} by keyword")
        case "get" | "pop" | "setdefault", [given, *rest] if len(rest) < 2:
            key = w.value(given, key_kind)
            default = w.value(rest[0], value_kind) if rest else NO_VALUE
            if name == "setdefault":
                mapping = widened(w, node, mapping, key.kind, default.kind)
                default = convert(w, default, mapping.kind.parts[1])
            return _looked_up(w, mapping, name, key, default if rest or name != "pop" else None)
        case "copy", []:
            made = new_container(w, mapping.kind)
            update(w, made, Ready(mapping))
            return made
        case "update", [given]:
            other = dict_of(w, given, mapping.kind)
            update(w, widened(w, node, mapping, *other.kind.parts), Ready(other))
        case "clear", []:
            w.emit(f"*{code} = (Dict){{.changes = {code}->changes + 1}};")
        case _:
            raise Untranslatable(f"calls {name} on a dict, or keeps its result for later")
    return NO_VALUE


def _looked_up(w: Writer, mapping: Value, name: str, key: Value, default: Value | None) -> Value:
    entry = find_entry(w, mapping, key)

    def found() -> Value:
        if name == "pop":
            w.emit(f"{entry}->live = false; {mapping.code}->length--; {mapping.code}->changes++;")
        return w.let(mapping.kind.parts[1], f"{entry}->value")

    def absent() -> Value:
        assert default
        if name == "setdefault":
            add(w, mapping, key, default)
            return Value(default.code, default.kind)
        return default

    branches: list[Branch] = [(lambda: entry, found)]
    if default and mapping.kind.parts[1] == kinds.NOTHING:
        branches = []
    return choose(w, [*branches, (None, absent)] if default else branches)


def update(w: Writer, mapping: Value, other: Ready) -> None:
    with each_entry(w, other.ready) as parts:
        add(w, mapping, *parts)


def dict_of(w: Writer, node: ast.expr, wanted: Kind | None) -> Value:
    """A new dict from another, or from pairs."""
    source = node if is_lazy(w, node) else Ready(w.value(node, wanted))
    if isinstance(source, Ready) and source.ready.kind.name in ("dict", "python"):
        source = ast.Call(ast.Attribute(source, "items"), [], [])
    return gather(
        w, "dict", wanted, lambda put: iterate(w, source, lambda pair: put(unpacked(w, pair, 2)))
    )


def text_method(w: Writer, text: Value, name: str, call: ast.Call) -> Value:
    if name not in _TEXT_RESULTS:
        raise Untranslatable(f"calls {name} on text")
    return convert(w, call_object(w, python_attribute(w, text, name), call), _TEXT_RESULTS[name])


def call_object(w: Writer, callee: Value, call: ast.Call) -> Value:
    """Call what stays Python."""
    given = [as_list(w, one) if is_lazy(w, one) else w.value(one, PYTHON) for one in call.args]
    arguments, keywords = handles_of(w, given), "0"
    if call.keywords:
        names = [ast.Constant(one.arg) if one.arg else None for one in call.keywords]
        keywords = as_kind(w, ast.Dict([*names], [one.value for one in call.keywords]), PYTHON).code
    return w.let(PYTHON, f"call({callee.code}, {arguments}, {keywords})")
