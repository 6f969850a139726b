"""The plan's data sets, parameters, space and scenarios, against T5 and T6a."""

import ast
import math
import re
from graphlib import CycleError, TopologicalSorter

from visa_agent.plan import names
from visa_agent.plan.blueprint import Constant
from visa_agent.plan.meanings import Binding, Meaning
from visa_agent.plan.model import DatasetPlan, ScenarioPlan
from visa_agent.plan.resolve.resolver import Resolver
from visa_agent.plan.typecheck import unknown
from visa_agent.plan.types import BOOL, FLOAT, INT, NONE, STR, Type, list_of
from visa_agent.runtime.settings import conform
from visa_agent.scoring.syntax import ExpressionError, parse
from visa_agent.spec.bound import Variable

DEFAULT_SCENARIO = "default"
SAFE_LABEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")
"""Fit to be a file's name."""
_PLAIN_VALUE = re.compile(r"(-?\d+(?:\.\d+)?|true|false)\s*(\\?%)?(?:\s*\([^\d()]*\))?", re.I)


def declare_datasets(resolver: Resolver) -> None:
    given = [dataset.id for dataset in resolver.plan.datasets]
    in_spec = [row.id for row in resolver.bound.spec.data or []]
    resolver.require_each_once("datasets", "a record of T5", given, in_spec)
    for dataset in resolver.plan.datasets:
        place = f"data set {dataset.id}"
        if not SAFE_LABEL.fullmatch(dataset.id):
            resolver.report(place, "its ID must be made of letters and digits, such as d1")
        resolver.report(place, names.snake_problem(dataset.name))
        row = names.row_class(dataset.name)
        if row in resolver.attributes:
            resolver.report(place, f"its rows would be called {row}, which is taken; rename it")
        resolver.blueprint.datasets[row] = dataset
        resolver.attributes[row] = _column_types(resolver, place, dataset)
        resolver.define(place, dataset.name, Binding(Meaning.DATASET, list_of(Type(row))))


def _column_types(resolver: Resolver, place: str, dataset: DatasetPlan) -> dict[str, Type]:
    resolver.require_distinct(place, [column.name for column in dataset.columns])
    resolver.require_distinct(place, [column.heading for column in dataset.columns])
    types = {column.name: resolver.type(place, column.type) for column in dataset.columns}
    for name, kind in types.items():
        resolver.report(place, names.snake_problem(name))
        if kind.options[0] not in (INT, FLOAT, BOOL, STR) or kind.options[1:] not in ((), (NONE,)):
            resolver.report(place, f"`{name}` must be int, float, bool or str, or that `| None`")
    if not types:
        resolver.report(place, "name at least one column")
    if dataset.time_column and types.get(dataset.time_column) not in (INT, FLOAT):
        resolver.report(place, "time_column must be the name of one of its numeric columns")
    if min(dataset.values_per_row, dataset.width, dataset.height) < 0:
        resolver.report(place, "values_per_row, width and height cannot be negative")
    if dataset.values_per_row and not all(one.heading.isdecimal() for one in dataset.columns):
        resolver.report(place, "with values_per_row, each heading is a position: 1, 2, ...")
    if bool(dataset.width) != bool(dataset.height) or (dataset.extent and not dataset.width):
        resolver.report(place, "width and height go together, and an extent needs both")
    box = dataset.extent
    if box and not (len(box) == 4 and box[0] < box[2] and box[1] < box[3]):
        resolver.report(place, "extent must be [x_min, y_min, x_max, y_max]")
    return types


def resolve_parameters(resolver: Resolver) -> None:
    declared = _declare_parameters(resolver)
    scope = resolver.scope(Meaning.PARAMETER, Meaning.CONSTANT, Meaning.DATASET, may_draw=True)
    resolved: dict[str, Constant] = {}
    for name, (kind, text, variable) in declared.items():
        value = resolver.expression(f"parameter {name}", text, scope, kind)
        if value:
            resolved[name] = Constant(name, kind, value, variable)
    needs = {name: one.value.names(Meaning.PARAMETER) for name, one in resolved.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        resolver.report("parameters", f"they depend on each other: {' -> '.join(error.args[1])}")
        return
    independent = [name for name in resolved if not needs[name]]
    derived = [name for name in order if needs.get(name)]
    resolver.blueprint.parameters = [resolved[name] for name in independent + derived]


def _declare_parameters(resolver: Resolver) -> dict[str, tuple[Type, str, Variable | None]]:
    entries: list[tuple[str, Type, str, Variable | None]] = [
        (field.name, field.type, field.value_text, field.variable)
        for agent in resolver.blueprint.classes
        for field in agent.parameters
    ]
    for extra in resolver.plan.extra_parameters:
        resolver.report("extra_parameters", names.snake_problem(extra.name))
        entries.append((extra.name, resolver.type(extra.name, extra.type), extra.value, None))
    declared: dict[str, tuple[Type, str, Variable | None]] = {}
    for name, kind, text, variable in entries:
        place = f"parameter {name}"
        if variable and text != name:
            resolver.report(place, _departure_from_t6a(variable, text))
        if name not in declared:
            declared[name] = (kind, text, variable)
            resolver.define(place, name, Binding(Meaning.PARAMETER, kind))
        elif declared[name][0] != kind or text not in (declared[name][1], name):
            resolver.report(place, "one name has two types or values; give each its own name")
    return declared


def _departure_from_t6a(variable: Variable, text: str) -> str | None:
    stated = _PLAIN_VALUE.fullmatch(variable.input_value.replace("$", "").strip())
    if not stated:
        return None
    wanted = float({"true": 1, "false": 0}.get(stated[1].lower(), stated[1]))
    in_percent = stated[2] or re.search(r"%|per ?cent", variable.row.unit + variable.input_value)
    try:
        value = float(ast.literal_eval(parse(text)))
    except (ValueError, TypeError, OverflowError):
        value = math.nan
    if math.isclose(value, wanted) or (in_percent and math.isclose(value * 100, wanted)):
        return None
    return f"T6a gives {variable.input_value}, so its value must be that, not `{text}`"


def resolve_space(resolver: Resolver) -> None:
    space = resolver.plan.space
    if space.kind == "none":
        return
    extent = INT if space.kind == "grid" else FLOAT
    wanted = {"width": extent, "height": extent, "wrap_x": BOOL, "wrap_y": BOOL}
    if space.kind == "continuous":
        wanted |= {"x_min": FLOAT, "y_min": FLOAT}
    elif {space.x_min.strip(), space.y_min.strip()} - {"", "0"}:
        resolver.report("space", "a grid's cells are numbered from 0, so x_min and y_min must be 0")
    scope = resolver.scope(Meaning.PARAMETER, Meaning.CONSTANT)
    for name, kind in wanted.items():
        if value := resolver.expression(f"space {name}", getattr(space, name), scope, kind):
            resolver.blueprint.space[name] = value


def resolve_scenarios(resolver: Resolver) -> None:
    scenarios = resolver.plan.scenarios or [ScenarioPlan(name=DEFAULT_SCENARIO)]
    resolver.require_distinct("scenarios", [scenario.name.lower() for scenario in scenarios])
    if labels := [one.label for one in scenarios if one.label not in ("", one.name)]:
        resolver.require_distinct("scenarios", labels + [one.name for one in scenarios])
    types = {name: one.type for name, one in resolver.scope(Meaning.PARAMETER).names.items()}
    for scenario in scenarios:
        place = f"scenario {scenario.name}"
        if not SAFE_LABEL.fullmatch(scenario.name):
            resolver.report(place, "its name may hold only letters, digits, `_`, `-` and `.`")
        resolver.report(place, names.label_problem(scenario.label))
        settings = resolver.blueprint.scenarios[scenario.name] = {}
        for setting in scenario.settings:
            if setting.name not in types:
                resolver.report(place, unknown("a parameter", setting.name, types))
                continue
            kind = types[setting.name]
            try:
                settings[setting.name] = conform(ast.literal_eval(parse(setting.value)), str(kind))
            except (ExpressionError, ValueError, TypeError, OverflowError):
                resolver.report(place, f"{setting.name} needs a literal value of type {kind}")
