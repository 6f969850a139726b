"""Iteration. Nothing lazy is ever a value: its loop is written where it is consumed."""

import ast
from collections.abc import Callable, Sequence

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.annotations import own_kind
from visa_agent.targets.python.native.conditions import assume, test
from visa_agent.targets.python.native.conversions import (
    add,
    as_kind,
    boxed,
    convert,
    each_entry,
    each_python_item,
    item_at,
    new_container,
    new_tuple,
    parts_of,
    present,
)
from visa_agent.targets.python.native.kinds import INT, PYTHON, STR, Kind, Untranslatable, Value
from visa_agent.targets.python.native.modules import Foreign
from visa_agent.targets.python.native.writer import Ready, Scope, Writer, handles, local_names

Body = Callable[[Value], None]
_LAZY = "range enumerate zip reversed map filter iter".split()
_VIEWS = ("keys", "values", "items")


def builtin_called(w: Writer, node: ast.expr) -> str:
    called = w.meaning(node.func) if isinstance(node, ast.Call) else None
    return called.name.removeprefix("builtins.") if isinstance(called, Foreign) else ""


def is_lazy(w: Writer, node: ast.expr) -> bool:
    match node:
        case ast.GeneratorExp():
            return True
        case ast.Call(ast.Attribute(attr=view), []) if view in _VIEWS:
            return True
    return builtin_called(w, node) in _LAZY


def iterate(w: Writer, node: ast.expr, body: Body) -> None:
    """`body` is called once, and writes what is done with each item."""
    match node:
        case ast.GeneratorExp(item, clauses):
            return comprehend(w, clauses, lambda: [w.value(item)], lambda made: body(made[0]))
        case ast.Call(ast.Attribute(holder, view), []) if view in _VIEWS:
            mapping = present(w, w.value(holder))
            if mapping.kind.name != "dict":
                return _over(
                    w, w.value(ast.Call(ast.Attribute(Ready(mapping), view), [], [])), body
                )
            with each_entry(w, mapping) as parts:
                return body(new_tuple(w, parts) if view == "items" else parts[view == "values"])
        case ast.Call(args=arguments, keywords=keywords) if builtin_called(w, node) in _LAZY:
            named = {one.arg: one.value for one in keywords}
            return _over_builtin(w, builtin_called(w, node), arguments, named, body)
        case ast.List(parts) | ast.Tuple(parts) if parts and ast.Starred not in map(type, parts):
            return _over_values(w, [w.value(part) for part in parts], body)
    return _over(w, w.value(node), body)


def _over(w: Writer, source: Value, body: Body) -> None:
    source = present(w, source)
    match source.kind.name:
        case "list" | "dict":
            with each_entry(w, source) as parts:
                body(parts[0])
        case "tuple":
            _over_values(w, parts_of(source), body)
        case "python" | "str":
            with each_python_item(w, boxed(w, source)) as item:
                body(convert(w, item, source.kind))
        case "object":
            _over_generator(w, source, body)
        case _:
            raise Untranslatable(f"loops over {source.kind}")


def c_array(w: Writer, values: list[Value]) -> tuple[str, Kind]:
    kind, array = kinds.common(one.kind for one in values), w.unit.unique("")
    codes = [convert(w, one, kind).code for one in values]
    w.emit(f"{w.c(kind)} {array}[] = {{{', '.join(codes) or 0}}};")
    return array, kind


def _over_values(w: Writer, values: list[Value], body: Body) -> None:
    (array, kind), i = c_array(w, values), w.unit.unique("")
    with w.braces(f"for (int {i} = 0; {i} < {len(values)}; {i}++)"):
        body(w.let(kind, f"{array}[{i}]"))


def _over_builtin(
    w: Writer, name: str, given: list[ast.expr], named: dict[str | None, ast.expr], body: Body
) -> None:
    match name, given, list(named):
        case "range", [_] | [_, _] | [_, _, _], []:
            codes = [as_kind(w, one, INT).code for one in given]
            start, end, step = [*["0"] * (len(codes) == 1), *codes, "1"][:3]
            i = w.unit.unique("")
            more = f"{i} < {end}; {i}++"
            if given[2:]:
                w.emit(f"check({step});")
                more = f"{step} > 0 ? {i} < {end} : {i} > {end}; {i} = int_add({i}, {step})"
            with w.braces(f"for (Int {i} = {start}; {more})"):
                body(w.let(INT, i))
        case "enumerate", [source, *rest], [] | ["start"]:
            source = source if is_lazy(w, source) else Ready(w.value(source))
            first = [as_kind(w, one, INT).code for one in [*rest, *named.values()]]
            count = w.let(INT, first[0] if first else "0").code
            iterate(w, source, lambda item: body(new_tuple(w, [w.let(INT, f"{count}++"), item])))
        case "zip", [_, *_], [] | ["strict"]:
            _over_zipped(w, given, named.get("strict"), body)
        case "reversed", [source], []:
            items, i = _indexable(w, source), w.unit.unique("")
            more = f"{i} >= 0 && {i} < {items.code}->length"
            with w.braces(f"for (Count {i} = {items.code}->length - 1; {more}; {i}--)"):
                body(w.let(items.kind.item, item_at(w, items, i)))
        case "map", [function, source], []:
            iterate(w, source, lambda item: body(apply(w, function, item)))
        case "filter", [function, source], []:

            def if_kept(item: Value) -> None:
                plain = isinstance(function, ast.Constant)
                with w.braces(
                    f"if ({test(w, Ready(item if plain else apply(w, function, item)))})"
                ):
                    body(present(w, item) if plain else item)

            iterate(w, source, if_kept)
        case "iter", [source], []:
            iterate(w, source, body)
        case _:
            raise Untranslatable(f"calls {name} in an unusual way")


def _indexable(w: Writer, node: ast.expr) -> Value:
    """A list, where taking all items first cannot change what a loop over them sees."""
    if builtin_called(w, node) != "range":
        node = Ready(present(w, w.value(node)))
        if node.ready.kind.name not in ("list", "tuple", "str"):
            raise Untranslatable(f"zips or reverses {node.ready.kind}")
    return as_list(w, node)


def _over_zipped(w: Writer, given: list[ast.expr], strict: ast.expr | None, body: Body) -> None:
    first = given[0] if is_lazy(w, given[0]) else Ready(w.value(given[0]))
    others = [_indexable(w, one) for one in given[1:]]
    exact, index, done = test(w, strict) if strict else "false", w.let(INT, "0").code, w.label()

    def step(item: Value) -> None:
        for one in others:
            w.emit(f"if ({index} >= {one.code}->length) {{ check(!{exact}); goto {done}; }}")
        rest = [w.let(one.kind.item, item_at(w, one, index)) for one in others]
        w.emit(f"{index}++;")
        body(new_tuple(w, [item, *rest]))

    iterate(w, first, step)
    for one in others:
        w.emit(f"check(!{exact} || {index} == {one.code}->length);")
    w.emit(f"{done}:;")


def _over_generator(w: Writer, source: Value, body: Body) -> None:
    """Writes out the class's `__iter__`, with the loop's body in the place of its `yield`."""
    found = {one.find("__iter__") for one in w.unit.project.possible(source.kind)}
    definition = found.pop() if len(found) == 1 else None
    statements = definition.node.body if definition else []
    yields = [n for one in statements for n in ast.walk(one) if isinstance(n, ast.Yield)]
    if not definition or not definition.owner or len(yields) != 1:
        raise Untranslatable(f"loops over {source.kind}")
    caller, narrowed, loops = w.scope, w.narrowed, w.loops
    scope = Scope(
        definition.module, None, local_names(statements), owner=definition.owner, writer=w
    )
    kind = own_kind(definition.owner)
    scope.values["self"] = Value(
        source.code, Kind("object", source.kind.parts or kind.parts, kind.classes)
    )

    def on_yield(item: Value) -> None:
        inner, w.narrowed, w.loops = w.loops, narrowed, loops
        with w.within(caller):
            body(item)
        w.narrowed, w.loops = {}, inner

    scope.on_yield, scope.return_label = on_yield, w.label()
    scope.variables = w.kept.setdefault((definition, source.kind, w.depth), {})
    w.narrowed, w.loops, w.depth = {}, [], w.depth + 1
    with w.braces(), w.within(scope):
        w.block(statements)
    w.narrowed, w.loops, w.depth = narrowed, loops, w.depth - 1
    w.emit(f"{scope.return_label}:;")


def apply(w: Writer, function: ast.expr, argument: Value) -> Value:
    """For a `key` and the like, with a lambda's body written in place."""
    match function:
        case ast.Lambda(ast.arguments(args=[parameter], defaults=[]), body):
            with w.within(w.inner_scope()):
                bind(w, ast.Name(parameter.arg), argument)
                return w.value(body)
        case ast.Call(args=[ast.Constant(str(name))]):
            if builtin_called(w, function) == "operator.attrgetter":
                return w.value(ast.Attribute(Ready(argument), name))
    return w.value(ast.Call(function, [Ready(argument)], []))


def unpacked(w: Writer, value: Value, count: int) -> list[Value]:
    value = present(w, value)
    if value.kind.name == "tuple" and len(value.kind.parts) == count:
        return parts_of(value)
    items = as_list(w, Ready(value))
    w.emit(f"check({items.code}->length == {count});")
    return [w.let(items.kind.item, item_at(w, items, str(index))) for index in range(count)]


def bind(w: Writer, target: ast.expr, value: Value) -> None:
    """Give values to the variables of a comprehension."""
    if isinstance(target, ast.Name):
        w.scope.values[target.id] = Value(value.code, value.kind)
        w.narrowed.pop(target.id, None)
    elif isinstance(target, ast.Tuple | ast.List):
        for part, item in zip(target.elts, unpacked(w, value, len(target.elts)), strict=True):
            bind(w, part, item)
    else:
        raise Untranslatable("has an unusual loop variable")


def comprehend(
    w: Writer,
    clauses: Sequence[ast.comprehension],
    make: Callable[[], list[Value]],
    use: Callable[[list[Value]], None],
) -> None:
    outer, scope = w.scope, w.inner_scope()

    def nest(depth: int, item: Value) -> None:
        with w.within(scope):
            bind(w, clauses[depth].target, item)
            tests = clauses[depth].ifs
            kept = ast.BoolOp(ast.And(), tests) if tests[1:] else tests[0] if tests else None
            with w.braces(f"if ({test(w, kept)})" if kept else ""):
                if kept:
                    assume(w, kept, True)
                if clauses[depth + 1 :]:
                    iterate(w, clauses[depth + 1].iter, lambda inner: nest(depth + 1, inner))
                    return
                made = make()
                with w.within(outer):
                    use(made)

    iterate(w, clauses[0].iter, lambda item: nest(0, item))


def gather(
    w: Writer, name: str, wanted: Kind | None, fill: Callable[[Callable[[list[Value]], None]], None]
) -> Value:
    """A new list or dict of whatever `fill` puts in it. Its kind is known only afterwards."""
    code, declaration = w.unit.unique(""), w.blank()
    entries: list[tuple[list[Value], int]] = []
    fill(lambda parts: entries.append((parts, w.blank())))
    found = [
        kinds.common(parts[i].kind for parts, _ in entries) for i in range(1 + (name == "dict"))
    ]
    hint = wanted.present if wanted else None
    if wanted == PYTHON:
        found = [*(STR if key == PYTHON else key for key in found[:-1]), PYTHON]
    elif hint and hint.name == name:
        found = [_preferred(*pair) for pair in zip(hint.parts, found, strict=True)]
    made, lines = Value(code, Kind(name, tuple(found)), fresh=True), w.lines
    try:
        w.lines = []
        w.emit(f"{w.c(made.kind)} {code} = {new_container(w, made.kind).code};")
        lines[declaration] = "\n".join(w.lines)
        for parts, line in entries:
            w.lines = []
            add(w, made, *parts)
            lines[line] = "\n".join(w.lines)
    finally:
        w.lines = lines
    return made


def _preferred(hint: Kind, found: Kind) -> Kind:
    """A hint may be too narrow, when it is only what a variable has held so far."""
    return hint if found == PYTHON else kinds.common([hint, found])


def as_list(w: Writer, node: ast.expr, wanted: Kind | None = None) -> Value:
    """The list itself, if it is one, and otherwise a new list of its items."""
    if isinstance(node, ast.Tuple):
        node = ast.List(node.elts)
    if not is_lazy(w, node):
        node = Ready(present(w, w.value(node, wanted)))
        if node.ready.kind.name == "list":
            return node.ready
    return gather(w, "list", wanted, lambda put: iterate(w, node, lambda item: put([item])))


def hints(wanted: Kind | None, name: str) -> Sequence[Kind | None]:
    if wanted and wanted.present.name == name:
        return wanted.present.parts
    return [PYTHON if wanted == PYTHON else None] * 2


@handles(ast.ListComp)
def _list_comprehension(w: Writer, node: ast.ListComp, wanted: Kind | None) -> Value:
    def make() -> list[Value]:
        return [w.value(node.elt, hints(wanted, "list")[0])]

    return gather(w, "list", wanted, lambda put: comprehend(w, node.generators, make, put))


@handles(ast.DictComp)
def _dict_comprehension(w: Writer, node: ast.DictComp, wanted: Kind | None) -> Value:
    def make() -> list[Value]:
        return [*map(w.value, (node.key, node.value), hints(wanted, "dict"))]

    return gather(w, "dict", wanted, lambda put: comprehend(w, node.generators, make, put))
