"""Questions that any target's templates ask of a blueprint."""

import ast
from collections.abc import Iterator, Sequence

from visa_agent.plan.blueprint import AgentClass, Blueprint, Call, Constant, Field, Method, Step
from visa_agent.plan.data_files import column_types as column_types
from visa_agent.plan.functions import OF_THE_REMOVED, OVER_THE_RUN
from visa_agent.plan.meanings import Expression
from visa_agent.spec.bound import Mode, Variable
from visa_agent.targets.text import is_blank


def _sentences(*parts: tuple[str, str]) -> list[str]:
    return [f"{label}{cell.strip().rstrip('.')}." for label, cell in parts if not is_blank(cell)]


def describe_variable(variable: Variable) -> str:
    row = variable.row
    unit = "" if is_blank(row.unit) else f" [{row.unit}]"
    symbol = "" if variable.label == row.name else f"${variable.label}$, "
    return " ".join([f"{symbol}{row.name}{unit}.", *_sentences(("", row.description))])


def describe_parameter(parameter: Constant) -> str:
    if parameter.variable is None:
        return "Added by the plan."
    row = parameter.variable.input_row
    origin = _sentences(("Source: ", row.data_source), ("", row.derivation)) if row else []
    return " ".join([describe_variable(parameter.variable), *origin])


def describe_method(method: Method) -> list[str]:
    row = method.function.row
    return _sentences(
        ("Decision basis: ", row.decision_basis),
        ("Self-state update: ", row.self_update),
        ("External effect: ", row.external_effect),
        ("Ref: ", row.ref),
    )


def watched(agent: AgentClass) -> list[Field]:
    """Variables whose change may move an agent into or out of a group."""
    names = [name for group in agent.subsets for name in group.reads]
    return [field for field in agent.state if field.name in names]


def event_steps(blueprint: Blueprint) -> dict[int, Step]:
    return {n: step for n, step in enumerate(blueprint.steps, 1) if step.mode is Mode.ASYNCHRONOUS}


def clocked_calls(blueprint: Blueprint, agent: AgentClass) -> list[Call]:
    calls = [call for step in blueprint.steps for call in step.calls]
    return [call for call in calls if call.delay and call.method.owner is agent]


def _expressions(blueprint: Blueprint) -> Iterator[Expression]:
    yield from (measure.expression for measure in blueprint.measures)
    yield from (stop.condition for stop in blueprint.stops)
    for step in blueprint.steps:
        yield from step.order_by.values()
        yield from (one for call in step.calls for one in (call.condition, call.delay) if one)
    yield from (one for watch in blueprint.watches for one in watch.expressions)


def _given_to(blueprint: Blueprint, functions: Sequence[str]) -> list[Expression]:
    """Each argument of those functions, once."""
    parts = [
        expression.part(call.args[0])
        for expression in _expressions(blueprint)
        for function in functions
        for call in expression.calls(function)
    ]
    return list({part.text: part for part in parts}.values())


def remembered(blueprint: Blueprint) -> list[Expression]:
    return _given_to(blueprint, ["previous"])


def followed(blueprint: Blueprint) -> list[Expression]:
    """The numbers whose whole past is kept."""
    return _given_to(blueprint, OVER_THE_RUN)


def outlived(blueprint: Blueprint) -> list[AgentClass]:
    """The types whose removed agents are kept."""
    named = [part.text for part in _given_to(blueprint, OF_THE_REMOVED)]
    return [agent for agent in blueprint.classes if agent.name in named]


def horizon(blueprint: Blueprint) -> Expression | None:
    """The X of a stop condition `t >= X`, to show progress against."""
    for stop in blueprint.stops:
        match stop.condition.tree:
            case ast.Compare(ast.Name("t"), [ast.GtE() | ast.Gt()], [limit]):
                if stop.is_horizon:
                    return stop.condition.part(limit)
    return None


def is_literal(expression: Expression) -> bool:
    return not any(isinstance(node, ast.Name | ast.BinOp) for node in ast.walk(expression.tree))


def sensing(blueprint: Blueprint) -> dict[str, dict[str, list[str]]]:
    return {
        observer.name: {
            observed.name: [field.name for field in blueprint.granted(observer, observed)]
            for observed in blueprint.classes
        }
        for observer in blueprint.classes
        if not observer.agent.passive
    }


def key_names(field: Field) -> list[str]:
    """The parameters that say which element a setter changes."""
    return ["at"] if len(field.keys) == 1 else [f"at{n}" for n, _ in enumerate(field.keys, 1)]
