"""The plan's watches: what is noted before a call of a function, and worked out after it."""

import ast
from dataclasses import replace

from visa_agent.plan import names
from visa_agent.plan.blueprint import Method, Watch
from visa_agent.plan.meanings import Binding, Meaning, Scope
from visa_agent.plan.model import WatchPlan
from visa_agent.plan.resolve.resolver import Resolver, own_variables
from visa_agent.plan.typecheck import unknown
from visa_agent.plan.types import BOOL, FLOAT, INT, NOTHING, STR

MOST_WATCHES = 200
_OF_THE_CALL = {"turn": INT, "last_function": STR}


def resolve_watches(resolver: Resolver) -> None:
    plan = resolver.plan
    taken = [*resolver.names, *(one.name for one in plan.probes)]
    taken += [one.name for one in plan.watches]
    if plan.watches:
        resolver.require_distinct("watches, probes, outputs and parameters", taken)
    if len(plan.watches) > MOST_WATCHES:
        resolver.report("watches", f"there may be at most {MOST_WATCHES}")
        return
    scheduled = {call.method.id: call.method for s in resolver.blueprint.steps for call in s.calls}
    for entry in plan.watches:
        place = f"watch {entry.name}"
        resolver.report(place, names.snake_problem(entry.name))
        if entry.function not in scheduled:
            resolver.report(
                place, unknown("a function that a Step runs", entry.function, scheduled)
            )
        elif watch := _resolve_watch(resolver, place, entry, scheduled[entry.function]):
            resolver.blueprint.watches.append(watch)


def _scope(resolver: Resolver, method: Method) -> Scope:
    scope = resolver.acting_scope(method.owner).extended(own_variables({"alive": BOOL}))
    of_the_call = {
        name: Binding(Meaning.NOTED, kind, name)
        for name, kind in _OF_THE_CALL.items()
        if name not in scope.names
    }
    scope = scope.extended(of_the_call)
    # A draw would change the run that is being watched.
    return replace(scope, may_draw=False, may_look_back=False)


def _resolve_watch(
    resolver: Resolver, place: str, entry: WatchPlan, method: Method
) -> Watch | None:
    scope, known = _scope(resolver, method), len(resolver.problems)
    when = resolver.expression(f"{place} when", entry.when.strip() or "True", scope, BOOL)
    if when and when.scans:
        resolver.report(place, "`when` is tested at every call, so move its search to `keep_if`")
    before = {}
    for note in entry.before:
        taken = f"`{note.name}` already means something here" if note.name in scope.names else None
        resolver.report(place, taken or names.snake_problem(note.name))
        noted = resolver.expression(f"{place} {note.name}", note.value, scope)
        if noted is None:
            return None
        if NOTHING in noted.type.parts or (
            isinstance(noted.tree, ast.Constant) and noted.tree.value is None
        ):
            resolver.report(place, f"`{note.name}` notes nothing")
        before[note.name] = noted
        scope = scope.extended({note.name: Binding(Meaning.NOTED, noted.type)})
    keep_if = resolver.expression(f"{place} keep_if", entry.keep_if.strip() or "True", scope, BOOL)
    value = resolver.expression(f"{place} value", entry.value, scope, FLOAT)
    if when and keep_if and value and len(resolver.problems) == known:
        return Watch(entry.name, method, when, before, keep_if, value)
    return None
