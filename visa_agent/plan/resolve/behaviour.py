"""The plan's functions, schedule and stop conditions, against T4 and T7."""

import ast
from collections.abc import Sequence

from visa_agent.plan import names
from visa_agent.plan.blueprint import AgentClass, Call, Helper, Method, Step, Stop
from visa_agent.plan.meanings import Binding, Expression, Meaning, Scope
from visa_agent.plan.model import ActivationPlan, Declaration, FunctionPlan, StepPlan
from visa_agent.plan.resolve.resolver import Resolver
from visa_agent.plan.typecheck import unknown
from visa_agent.plan.types import BOOL, FLOAT, NONE, Type
from visa_agent.rules import Blocker
from visa_agent.spec.bound import Function, Mode


def declare_methods(resolver: Resolver, blockers: Sequence[Blocker]) -> None:
    in_spec = {function.id: function for function in resolver.bound.functions}
    given = [function.id for function in resolver.plan.functions]
    resolver.require_each_once("functions", "a function of T4", given, in_spec)
    classes = {agent.agent: agent for agent in resolver.blueprint.classes}
    for entry in resolver.plan.functions:
        function = in_spec.get(entry.id)
        if function and function.owner in classes:
            method = _declare_method(resolver, entry, function, classes[function.owner])
            resolver.blueprint.methods[entry.id] = method
            method.owner.methods.append(method)
    for agent in resolver.blueprint.classes:
        members = [one.name for one in agent.fields if one.role == "state"]
        members += [f"previous_{one.name}" for one in agent.fields if one.lagged]
        for one in resolver.blueprint.set_by_others(agent):
            members += one.setters if one.role == "state" else []
        members += [method.name for method in agent.methods]
        resolver.require_distinct(f"variables, setters and functions of {agent.name}", members)
    _attach_hooks(resolver, blockers)
    for helper in resolver.plan.helpers:
        place, returns = f"helper {helper.name}", resolver.type(helper.name, helper.returns)
        if helper.name in ("setup", *in_spec):
            resolver.report(place, "that is the name of another body")
        if returns == NONE:
            resolver.report(place, "a helper changes nothing, so it must return something")
        arguments = _arguments(resolver, place, helper.arguments)
        declared = Helper(helper.name, helper.purpose, arguments, returns)
        resolver.blueprint.helpers[helper.name] = declared


def _arguments(resolver: Resolver, place: str, given: list[Declaration]) -> dict[str, Type]:
    resolver.require_distinct(place, [argument.name for argument in given])
    for argument in given:
        resolver.report(place, names.snake_problem(argument.name))
    return {one.name: resolver.type(place, one.type) for one in given}


def _declare_method(
    resolver: Resolver, entry: FunctionPlan, function: Function, owner: AgentClass
) -> Method:
    place = f"function {entry.id}"
    resolver.report(place, names.snake_problem(entry.name, names.ON_AGENTS))
    arguments = _arguments(resolver, place, entry.arguments)
    returns = resolver.type(place, entry.returns or "None")
    if not entry.on_demand and (arguments or returns != NONE):
        resolver.report(place, "only an on-demand function can have arguments or a result")
    return Method(entry.name, owner, function, entry.on_demand, arguments, returns)


def _attach_hooks(resolver: Resolver, blockers: Sequence[Blocker]) -> None:
    methods = resolver.blueprint.methods
    for hook in resolver.plan.hooks:
        for method in _methods(resolver, f"hook {hook.name}", hook.functions):
            method.hook = hook
    data = [dataset.id for dataset in resolver.plan.datasets]
    hooks = [hook.name for hook in resolver.plan.hooks if hook.functions]
    resolver.require_distinct("hooks and data sets", hooks + data)
    for blocker in blockers:
        if blocker.name not in hooks + data and any(one in methods for one in blocker.functions):
            resolver.report(
                "hooks",
                f"the spec relies on `{blocker.name}` ({blocker.reason}), which must not be "
                f"imitated; add a hook of exactly that name for {', '.join(blocker.functions)}",
            )


def _methods(resolver: Resolver, place: str, ids: Sequence[str]) -> list[Method]:
    methods = resolver.blueprint.methods
    for one in ids:
        if one not in methods:
            resolver.report(place, unknown("a function of T4", one, methods))
    return [methods[one] for one in ids if one in methods]


def resolve_schedule(resolver: Resolver) -> None:
    blueprint = resolver.blueprint
    blueprint.after_setup = _methods(resolver, "after_setup", resolver.plan.after_setup)
    for method in blueprint.after_setup:
        if method.arguments:
            resolver.report("after_setup", f"{method.id} takes arguments, so it cannot be listed")
    _check_against_t7a(resolver)
    for entry in resolver.plan.steps:
        if entry.rows:
            blueprint.steps.append(_resolve_step(resolver, entry))
    timed = [c.method for s in blueprint.steps if s.mode is Mode.ASYNCHRONOUS for c in s.calls]
    resolver.require_distinct("functions of Asynchronous Steps", [one.name for one in timed])


def _check_against_t7a(resolver: Resolver) -> None:
    """The Steps must be T7a's, row for row, less what runs only on demand or only at set-up."""
    plan, methods = resolver.plan, resolver.blueprint.methods
    given = [(step.step, row.function) for step in plan.steps for row in step.rows]
    labels = {step.step for step in plan.steps if step.rows}
    wanted = [
        (row.step, row.function.id)
        for row in resolver.bound.schedule
        if (row.step, row.function.id) in given
        or not (methods[row.function.id].on_demand or row.function.id in plan.after_setup)
    ]
    if all(step.replace(".", "", 1).isdecimal() for step, _ in wanted):
        wanted.sort(key=lambda row: float(row[0]))
    if given != wanted and resolver.bound.schedule:
        listed = ", ".join(f"Step {step}: {function}" for step, function in wanted)
        resolver.report("steps", f"they must follow T7a, which gives, in this order: {listed}")
    if len(labels) < sum(bool(step.rows) for step in plan.steps):
        resolver.report("steps", "rows that share a Step in T7a belong in one entry")
    for step in plan.steps:
        for row in resolver.bound.schedule:
            if (row.step, row.function.id) in given and row.step == step.step:
                if row.mode and row.mode != step.mode:
                    resolver.report(f"Step {step.step}", f"T7a says that its mode is {row.mode}")
                break


def _resolve_step(resolver: Resolver, entry: StepPlan) -> Step:
    place = f"Step {entry.step}"
    step = Step(entry, [], {}, resolver.plan.newborns_act == "next_tick")
    for row in entry.rows:
        for method in _methods(resolver, place, [row.function]):
            step.calls.append(_resolve_call(resolver, step, row, method))
    if entry.order_by.strip() and step.mode is not Mode.SEQUENTIAL:
        resolver.report(place, "only a Sequential Step has order_by")
    elif entry.order_by.strip():
        for agent in step.classes:
            scope = resolver.acting_scope(agent)
            key = resolver.expression(f"{place} order_by", entry.order_by, scope)
            if key and not all(one.numeric for one in key.type.parts or [key.type]):
                resolver.report(place, "order_by must be a number or a tuple of numbers")
            elif key:
                step.order_by[agent] = key
    return step


def _resolve_call(resolver: Resolver, step: Step, row: ActivationPlan, method: Method) -> Call:
    place = f"Step {step.plan.step}, {method.id}"
    scope = resolver.acting_scope(method.owner)

    def optional(what: str, text: str, wanted: Type) -> Expression | None:
        return resolver.expression(f"{place} {what}", text, scope, wanted) if text.strip() else None

    if method.arguments:
        resolver.report(place, "a function with arguments runs on demand; leave it out of the Step")
    if row.delay.strip() and step.mode is not Mode.ASYNCHRONOUS:
        resolver.report(place, "only a row of an Asynchronous Step has a delay")
    return Call(
        method, optional("condition", row.condition, BOOL), optional("delay", row.delay, FLOAT)
    )


def resolve_stops(resolver: Resolver) -> None:
    plan = resolver.plan
    ids = [stop.id for stop in plan.stops]
    if resolver.bound.spec.termination:
        in_spec = [row.id.strip("$").replace("_", "") for row in resolver.bound.spec.termination]
        resolver.require_each_once("stops", "a condition of T7b", ids, in_spec)
    for one in ids:
        resolver.report("stops", names.snake_problem(one.lower()))
    if plan.step_limit < 1:
        resolver.report("step_limit", "it must be 1 or more")
    if not ids:
        return
    scope = Scope({one: Binding(Meaning.LOCAL, BOOL) for one in ids}, {})
    logic = resolver.expression("stop_logic", plan.stop_logic or " or ".join(ids), scope, BOOL)
    resolver.blueprint.stop_logic = logic
    sufficient = _alternatives(logic.tree) if logic else []
    for stop in plan.stops:
        condition = resolver.expression(f"stop {stop.id}", stop.condition, resolver.scope(), BOOL)
        if condition:
            timed = bool(condition.names(Meaning.CLOCK)) and condition.uses_only(
                Meaning.CLOCK, Meaning.PARAMETER, Meaning.CONSTANT
            )
            is_horizon = timed and stop.id in sufficient
            resolver.blueprint.stops.append(Stop(stop.id, condition, is_horizon))


def _alternatives(logic: ast.expr) -> list[str]:
    if isinstance(logic, ast.BoolOp) and isinstance(logic.op, ast.Or):
        return [name for value in logic.values for name in _alternatives(value)]
    return [logic.id] if isinstance(logic, ast.Name) else []
