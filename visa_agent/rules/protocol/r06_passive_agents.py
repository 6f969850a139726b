"""r6: a passive type has no state of its own making, no senses and no behaviour."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.bound import AgentType


def check(context: Context) -> Iterator[Finding]:
    for agent in context.bound.agents:
        if agent.passive:
            yield from _activity(context, agent)
    for variable in context.bound.variables:
        if variable.owner.index is None:
            heading = variable.row.agent
            stated = f"{quote(heading)} is not a type of T1" if heading else "No agent is named"
            yield context.undecided(
                place("T2", variable.index, "agent"),
                f"{stated}, so the owner of this variable is unknown.",
                "Put the row under the name of a T1 type, or add the type to T1.",
                place("T1"),
            )


def _activity(context: Context, agent: AgentType) -> Iterator[Finding]:
    category = place("T1", agent.index, "category")
    otherwise = f"or give {agent.name} an active Category in T1."
    for variable in context.scope.owned[agent]:
        if variable.endogenous:
            message = f"{agent.name} is Passive but has the endogenous {quote(variable.label)}."
            fix = f"Make the variable exogenous or move it to an active type, {otherwise}"
            yield context.fail(place("T2", variable.index, "type"), message, fix, category)
    for index in context.sensing_rows[agent]:
        message = f"{agent.name} is Passive but has a row as an observer."
        fix = f"Delete the row, {otherwise}"
        yield context.fail(place("T3", index, "observer"), message, fix, category)
    for function in context.functions_of[agent]:
        message = f"{agent.name} is Passive but owns {function.id}."
        fix = f"Move the function to an active type, {otherwise}"
        at = place("T4", function.index, "agent")
        yield context.fail(at, message, fix, category, *context.scheduled(function))


RULE = Rule(
    id="r6",
    name="Passive agents",
    needs={"T1": ("category",), "T2": ("type",), "T3": (), "T4": ()},
    reading=("A Passive type has no endogenous variable, no T3 row and no function."),
    details=("A T2 row whose agent is not in T1 blocks the rule, since its owner may be passive."),
    example=Example("T1", "Lake", "category", failing="Passive", passing="Environment"),
    check=check,
    subjects=("T1",),
)
