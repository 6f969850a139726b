"""Fields, properties, methods and construction. Which class's is chosen by the object's number."""

import ast
from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.cell_indexes import AFTER_SETTING
from visa_agent.targets.python.native.conversions import (
    Branch,
    as_kind,
    choose,
    convert,
    is_of,
    present,
    python_attribute,
)
from visa_agent.targets.python.native.expressions import named_value
from visa_agent.targets.python.native.functions import (
    arguments_for,
    call_definition,
    closure,
    evaluated,
)
from visa_agent.targets.python.native.kinds import PYTHON, Kind, Untranslatable, Value
from visa_agent.targets.python.native.modules import Class, Definition
from visa_agent.targets.python.native.writer import Ready, Writer, handles

Member = TypeVar("Member", bound=Hashable)


def _candidates(
    w: Writer, holder: Value, member_of: Callable[[Class], Member | None]
) -> dict[Member, list[Class]]:
    if holder.kind.name != "object":
        raise Untranslatable(f"uses a member of {holder.kind}")
    found: dict[Member, list[Class]] = {}
    for one in w.unit.project.possible(holder.kind):
        if member := member_of(one):
            found.setdefault(member, []).append(one)
    return found


def _dispatch(
    w: Writer, holder: Value, found: dict[Member, list[Class]], use: Callable[[Member], Value]
) -> Value:
    branches: list[Branch] = [
        (partial(is_of, holder, classes), partial(use, member)) for member, classes in found.items()
    ]
    if sum(map(len, found.values())) == len(w.unit.project.possible(holder.kind)):
        branches[-1] = (None, branches[-1][1])
    return choose(w, branches)


def _stored(name: str, access: str) -> Callable[[Class], Definition | Class | None]:
    return lambda one: one.find(f"{name}.{access}") or one.holder_of(name)


def _calling(*arguments: Value) -> ast.Call:
    return ast.Call(ast.Name(""), [*map(Ready, arguments)], [])


@handles(ast.Attribute)
def _attribute(w: Writer, node: ast.Attribute, wanted: Kind | None) -> Value:
    if meaning := w.meaning(node):
        return named_value(w, meaning, node, wanted)
    holder, name = present(w, w.value(node.value)), node.attr
    if holder.kind == PYTHON:
        return python_attribute(w, holder, name)

    def read(member: Definition | Class) -> Value:
        if isinstance(member, Definition):
            return call_definition(w, member, _calling(), holder)
        return w.let(w.unit.field_kind(member, name), w.unit.field(member, name, holder.code))

    if found := _candidates(w, holder, _stored(name, "get")):
        return _dispatch(w, holder, found, read)
    if not _candidates(w, holder, lambda one: one.find(name)):
        raise Untranslatable(f"reads {name}, which no `__init__` of {holder.kind} always sets")
    return closure(
        w, wanted, [holder], lambda held: ast.Call(ast.Attribute(held[0], name), held[1:], [])
    )


def expected_of(w: Writer, holder: Value, name: str) -> Kind | None:
    """The kind that an attribute takes, as a hint for the value that it is given."""
    if holder.kind.present.name != "object":
        return None
    for member in _candidates(w, Value("", holder.kind.present), _stored(name, "set")):
        if isinstance(member, Definition):
            return w.unit.plain_instance(member).parameters[0]
        if member.fields[name] or not _is_first_given(w, member, name):
            return w.unit.field_kind(member, name)
    return None


def _is_first_given(w: Writer, member: Class, name: str) -> bool:
    return w.is_constructor and w.scope.owner is member and name not in member.field_kinds


def set_attribute(w: Writer, holder: Value, name: str, value: Value) -> None:
    holder = present(w, holder)

    def write(member: Definition | Class) -> Value:
        if isinstance(member, Definition):
            return call_definition(w, member, _calling(value), holder)
        if not member.fields[name] and _is_first_given(w, member, name):
            member.field_kinds[name] = value.kind
        given = convert(w, value, w.unit.field_kind(member, name))
        place, hook = w.unit.field(member, name, holder.code), member.find(AFTER_SETTING + name)
        changes = w.let(kinds.BOOL, f"{place} != {given.code}") if hook else None
        w.emit(f"{place} = {given.code};")
        if hook and changes:
            with w.braces(f"if ({changes.code})"):
                call_definition(w, hook, _calling(), holder)
        return kinds.NO_VALUE

    if not (found := _candidates(w, holder, _stored(name, "set"))):
        raise Untranslatable(f"sets {name}, which no `__init__` of {holder.kind} always sets")
    _dispatch(w, holder, found, write)


def call_method(w: Writer, holder: Value, name: str, call: ast.Call) -> Value | None:
    """None if it has no such method."""
    found = _candidates(w, holder, lambda one: one.find(name))
    if len(found) > 1:
        values, _ = evaluated(w, next(iter(found)), call)
        ready = [Ready(value) for value in values.values()]
        count = len(ready) - len(call.keywords)
        named = [
            ast.keyword(one.arg, value)
            for one, value in zip(call.keywords, ready[count:], strict=True)
        ]
        call = ast.Call(call.func, [*ready[:count]], named)
    if not found:
        return None
    return _dispatch(w, holder, found, lambda method: call_definition(w, method, call, holder))


def call_inherited(w: Writer, name: str, call: ast.Call) -> Value:
    owner = w.scope.owner
    method = owner.lineage[1].find(name) if owner and owner.lineage[1:] else None
    if method is None:
        raise Untranslatable(f"calls super().{name}, which the project does not define")
    return call_definition(w, method, call, w.value(ast.Name("self")))


def construct(w: Writer, made: Class, call: ast.Call) -> Value:
    code = f"allocate(sizeof({w.unit.class_type(made)}), POINTERS)"
    new = w.let(Kind("object", (), frozenset([made.name])), code)
    w.emit(f"((Object *){new.code})->class_number = {made.number};")
    if start := made.find("__init__"):
        call_definition(w, start, call, new)
        return new
    names = list(made.fields)
    signature = ast.arguments([], [*map(ast.arg, names)], None, [], [], None, [])
    given = arguments_for(w, signature, call, 0)
    if len(given) != len(names) or made.lineage[1:]:
        raise Untranslatable(f"makes {made.name} without all of its fields")
    for name, node in given.items():
        set_attribute(w, new, name, as_kind(w, node, w.unit.field_kind(made, name)))
    return new


def field_by_name(w: Writer, holder: Value, name: Value) -> Value:
    """`getattr`, for a field."""

    def read(field: str) -> Value:
        return w.value(ast.Attribute(Ready(holder), field))

    classes = w.unit.project.possible(holder.kind) if holder.kind.name == "object" else []
    fields = dict.fromkeys(
        field for one in classes for base in one.lineage for field in base.fields
    )
    branches: list[Branch] = [
        (partial("{} == {}".format, name.code, w.unit.text(field)), partial(read, field))
        for field in fields
    ]
    return choose(w, branches or [(lambda: "false", lambda: kinds.NO_VALUE)], PYTHON)
