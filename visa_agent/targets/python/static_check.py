"""Finds type errors and departures from T3 and T4 in a project's source, without running it."""

import ast
from collections.abc import Iterator
from pathlib import Path

from visa_agent.plan.blueprint import Blueprint
from visa_agent.targets.bodies import Fault
from visa_agent.targets.conformance import MODEL, Access, HelperPermissions, Permissions
from visa_agent.targets.python.restrictions import forbidden
from visa_agent.targets.python.sources import BodySource, Sources
from visa_agent.targets.python.tools import Typing, lint, type_check

_MUTATORS = frozenset(
    """append extend insert pop remove clear sort reverse update setdefault popitem""".split()
)
_RUNTIME_INTERNALS = frozenset(
    """add discard include index unindex counts pick_from add_node drop_node cell_at fold_x
    fold_y simulation groups cell left_cell left_point direct_x direct_y
    steps number size enrol withdraw arrive depart note""".split()
)
_AGENT_INTERNALS = frozenset(
    """join leave regroup start_clocks simulation groups cell born""".split()
)
_Rules = Permissions | HelperPermissions | None
"""None for the set-up."""


def check_source(project: Path, blueprint: Blueprint, sources: Sources) -> list[Fault]:
    typing = type_check(project, sources.files)
    faults = []
    code = {body.function: ast.unparse(body.node) for body in sources.bodies}
    for body in sources.bodies:
        permissions: _Rules = Permissions(blueprint, body.method) if body.method else None
        offences = forbidden(body.node)
        if body.is_helper:
            permissions = HelperPermissions(blueprint, body.function, code)
            offences += _changed_arguments(body.node)
        offences += _departures(body, permissions, blueprint, typing)
        faults += [sources.fault(body.file, line, message) for line, message in offences]
    explained = {(fault.function, fault.code) for fault in faults}
    for remark in [*typing.errors, *lint(project, sources.files)]:
        fault = sources.fault(remark.file, remark.line, remark.message)
        if (fault.function, fault.code) not in explained:
            faults.append(fault)
    return list(dict.fromkeys(faults))


def _changed_arguments(helper: ast.FunctionDef) -> list[tuple[int, str]]:
    given = [argument.arg for argument in helper.args.args]
    return [
        (node.lineno, f"changes its argument {node.id}; work on a copy")
        for node in _changed_in_place(helper)
        if isinstance(node, ast.Name) and node.id in given
    ]


def _departures(
    body: BodySource, permissions: _Rules, blueprint: Blueprint, typing: Typing
) -> Iterator[tuple[int, str]]:
    changed = _changed_in_place(body.node)
    for node in ast.walk(body.node):
        if not isinstance(node, ast.Attribute):
            continue
        span = (node.lineno, node.col_offset, node.end_lineno, node.end_col_offset)
        holds_data = any(
            field.name == node.attr and field.type.mutable
            for agent in blueprint.classes
            for field in agent.fields
        )
        writes = not isinstance(node.ctx, ast.Load) or (node in changed and holds_data)
        for receiver in typing.receivers.get((body.file, span), []):
            if objection := _objection(permissions, blueprint, node, receiver, writes):
                yield node.lineno, objection


def _objection(
    permissions: _Rules, blueprint: Blueprint, node: ast.Attribute, receiver: str, writes: bool
) -> str | None:
    package, holder = receiver.split(".")[0], receiver.split(".")[-1]
    internal = package == "runtime" and node.attr in _RUNTIME_INTERNALS
    if internal or (writes and package in ("runtime", "config", "data")):
        return f"{'writes' if writes else 'uses'} {holder}.{node.attr}, which bodies may not"
    if permissions is None:
        return _in_set_up(blueprint, holder, node.attr, writes) if package == "agents" else None
    if receiver == "runtime.network.Network":
        networks = [network.name for network in blueprint.plan.networks]
        named = ast.unparse(node.value).rpartition(".")[2]
        holders = [named] if named in networks else networks
    elif package in ("agents", "model"):
        holders = [holder if package == "agents" else MODEL]
    elif package == "runtime" and holder.endswith("Agent"):
        # A mixed list has the type of its members' base class: it may be any of them.
        holders = [agent.name for agent in blueprint.classes if not agent.single]
    else:
        return None
    own = isinstance(node.value, ast.Name) and node.value.id == "self"
    objections = [
        permissions.objection(Access(name, node.attr, "write" if writes else "use", own))
        for name in holders
    ]
    # Where the holder is uncertain, the strict run settles it.
    return objections[0] if objections and all(objections) else None


def _in_set_up(blueprint: Blueprint, holder: str, member: str, writes: bool) -> str | None:
    """The set-up stands outside T3 and T4, but may not change a parameter or the bookkeeping."""
    agent = next(agent for agent in blueprint.classes if agent.name == holder)
    if member in _AGENT_INTERNALS:
        return f"uses {holder}.{member}, which bodies may not"
    if writes and agent.placed and member in ("x", "y"):
        return f"assigns {holder}.{member}; call move_to(x, y)"
    if writes and member not in [field.name for field in agent.state]:
        return (
            f"writes {holder}.{member}, which is a parameter, to be left as it is, or no variable"
        )
    return None


def _changed_in_place(function: ast.FunctionDef) -> list[ast.expr]:
    """The `a.b` of each `a.b[i] = ...` and `a.b.append(...)`."""
    changed = []
    for node in ast.walk(function):
        match node:
            case ast.Subscript(value=target, ctx=ast.Store() | ast.Del()):
                changed.append(_container(target))
            case ast.Call(func=ast.Attribute(value=target, attr=name)) if name in _MUTATORS:
                # With no argument it is an agent's `remove`, not a list's.
                if name != "remove" or node.args:
                    changed.append(_container(target))
    return changed


def _container(node: ast.expr) -> ast.expr:
    return _container(node.value) if isinstance(node, ast.Subscript) else node
