"""r9: every active type does something."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule


def check(context: Context) -> Iterator[Finding]:
    strays = [function for function in context.bound.functions if function.owner.index is None]
    for agent in context.bound.agents:
        if not agent.passive and not context.functions_of[agent]:
            yield context.fail(
                place("T1", agent.index, "category"),
                f"{agent.name} is not Passive but owns no function in T4.",
                "Add its function to T4 and T7a, or make it Passive and delete its T3 row.",
                place("T4"),
                place("T7a"),
                context.sensing_cell(agent, agent),
            )
    for function in strays:
        heading = function.row.agent
        stated = f"{quote(heading)} is not a type of T1" if heading else "No agent is named"
        yield context.undecided(
            place("T4", function.index, "agent"),
            f"{stated}, so the owner of {function.id} is unknown.",
            "Put the row under the name of a T1 type, or add the type to T1.",
            place("T1"),
        )


RULE = Rule(
    id="r9",
    name="Active agents have functions",
    needs={"T1": ("category",), "T4": ()},
    reading=("Every type that is not Passive owns at least one T4 function."),
    details=("A function whose agent is not in T1 blocks the rule."),
    example=Example("T1", "Market", "category", failing="Decision-maker", passing="Passive"),
    check=check,
    subjects=("T1",),
)
