"""The plan's outputs, observations, probes and criteria, against T6b and T8."""

from visa_agent.plan import names
from visa_agent.plan.blueprint import Blueprint, Measure, Probe
from visa_agent.plan.meanings import Binding, Meaning
from visa_agent.plan.model import ObservationPlan, ProbePlan
from visa_agent.plan.resolve.resolver import Resolver
from visa_agent.plan.typecheck import unknown
from visa_agent.plan.types import NONE
from visa_agent.runtime.records import FINAL_ONLY
from visa_agent.scoring import Names, criterion_problems
from visa_agent.spec.bound import Output

_CSV_KEYS = frozenset(("scenario", "seed"))


def resolve_measures(resolver: Resolver) -> None:
    in_spec = {output.label: output for output in resolver.bound.outputs}
    symbols = [output.symbol.strip().strip("$`") for output in resolver.plan.outputs]
    resolver.require_each_once("outputs", "an output of T6b", symbols, in_spec)
    measures = [*resolver.plan.outputs, *resolver.plan.observations]
    resolver.require_distinct("outputs and observations", [one.name.lower() for one in measures])
    for symbol, output in zip(symbols, resolver.plan.outputs, strict=True):
        if symbol in in_spec:
            _resolve_measure(resolver, f"output {output.name}", output, in_spec[symbol])
        resolver.report(f"output {output.name}", names.label_problem(output.label))
    headings = [one.label for one in resolver.plan.outputs if one.label not in ("", one.name)]
    if headings:
        taken = [*_CSV_KEYS, "t", *(one.name for one in measures)]
        resolver.require_distinct("labels and names of outputs", [*headings, *taken])
    for observation in resolver.plan.observations:
        _resolve_measure(resolver, f"observation {observation.name}", observation, None)


def _resolve_measure(
    resolver: Resolver, place: str, entry: ObservationPlan, output: Output | None
) -> None:
    # An output keeps its capitals, so that its column matches the original model's.
    resolver.report(place, names.snake_problem(entry.name.lower(), _CSV_KEYS))
    if entry.frequency < 1 and entry.frequency != FINAL_ONLY:
        resolver.report(place, f"its frequency must be 1 or more, or {FINAL_ONLY}")
    elif output and output.frequency not in (None, entry.frequency):
        resolver.report(place, f"T6b says that its frequency is {output.frequency}")
    expression = resolver.expression(place, entry.expression, resolver.scope())
    if expression is None:
        return
    if not expression.type.recordable:
        resolver.report(place, f"{expression.type} cannot be recorded; use numbers, text or lists")
    resolver.define(place, entry.name, Binding(Meaning.OUTPUT, expression.type))
    row = output.row if output else None
    resolver.blueprint.measures.append(Measure(entry.name, expression, entry.frequency, row))


def resolve_probes(resolver: Resolver) -> None:
    probes = [probe.name for probe in resolver.plan.probes]
    resolver.require_distinct("probes, outputs and parameters", [*resolver.names, *probes])
    for entry in resolver.plan.probes:
        resolver.report(f"probe {entry.name}", names.snake_problem(entry.name))
        if probe := _resolve_probe(resolver, f"probe {entry.name}", entry):
            resolver.blueprint.probes.append(probe)


def _resolve_probe(resolver: Resolver, place: str, entry: ProbePlan) -> Probe | None:
    methods = resolver.blueprint.methods
    if entry.function not in methods:
        resolver.report(place, unknown("a function of T4", entry.function, methods))
        return None
    method = methods[entry.function]
    fields = {field.name: field for field in method.owner.fields if field.role == "state"}
    named = [setting.name for setting in entry.given] + ([entry.result] if entry.result else [])
    if strangers := [name for name in named if name not in fields]:
        resolver.report(place, unknown(f"a variable of {method.owner.name}", strangers[0], fields))
        return None
    probe = Probe(entry.name, method, [], [], fields.get(entry.result))
    scope = resolver.scope(Meaning.PARAMETER, Meaning.CONSTANT)
    for setting in entry.given:
        if value := resolver.expression(place, setting.value, scope, fields[setting.name].type):
            probe.given.append((fields[setting.name], value))
    if len(entry.arguments) != len(method.arguments):
        resolver.report(place, f"{method.id} takes {len(method.arguments)} arguments")
    for text, kind in zip(entry.arguments, method.arguments.values(), strict=False):
        if value := resolver.expression(place, text, scope, kind):
            probe.arguments.append(value)
    if probe.type == NONE or not probe.type.recordable:
        resolver.report(place, "its result must be a number, text or a list; name it in `result`")
    return probe


def criterion_names(blueprint: Blueprint) -> Names:
    return Names(
        series={one.name: str(one.expression.type) for one in blueprint.measures},
        parameters={one.name: str(one.type) for one in blueprint.parameters},
        probes={one.name: str(one.type) for one in blueprint.probes}
        | {one.name: f"list[{one.value.type}]" for one in blueprint.watches},
        scenarios=list(blueprint.scenarios),
        datasets={one.id: [c.name for c in one.columns] for one in blueprint.plan.datasets},
    )


def check_criteria(resolver: Resolver) -> None:
    blueprint, plan = resolver.blueprint, resolver.plan
    in_spec = [row.id for row in resolver.bound.spec.validation or []]
    resolver.require_each_once("criteria", "a row of T8", [c.id for c in plan.criteria], in_spec)
    known = criterion_names(blueprint)
    dependencies = [one.id for one in plan.datasets] + [hook.name for hook in plan.hooks]
    for criterion in plan.criteria:
        place = f"criterion {criterion.id}"
        for problem in criterion_problems(criterion.model_dump(), known):
            resolver.report(place, problem)
        for name in criterion.needs:
            if name not in dependencies:
                resolver.report(place, unknown("a data set's ID or a hook", name, dependencies))
