"""r7: T3 has one row for each active type, and no other."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule


def check(context: Context) -> Iterator[Finding]:
    for agent in context.bound.agents:
        rows = context.sensing_rows[agent]
        declared = place("T1", agent.index, "category")
        if not rows and not agent.passive:
            message = f"{agent.name} is not Passive but has no row in T3."
            fix = r"Add its row, with $\emptyset$ wherever it observes nothing."
            yield context.fail(place("T1", agent.index, "name"), message, fix, place("T3"))
        for index in rows if agent.passive else ():
            message = f"{agent.name} is Passive but has a row."
            fix = "Delete the row; a passive type is only a column."
            yield context.fail(place("T3", index, "observer"), message, fix, declared)
        for index in () if agent.passive else rows[1:]:
            message = f"{agent.name} has more than one row."
            at = place("T3", index, "observer")
            yield context.fail(at, message, "Merge its rows into one.", place("T3", rows[0]))
    for index, observers in enumerate(context.bound.observers):
        if any(observer.index is None for observer in observers):
            fix = "Use the name or set symbol of a T1 type, or delete the row."
            at = place("T3", index, "observer")
            yield context.fail(at, "The observer is not a type of T1.", fix, place("T1"))


RULE = Rule(
    id="r7",
    name="Observer rows",
    needs={"T1": ("category",), "T3": ()},
    reading=("Every type that is not Passive has exactly one T3 row, and nothing else has one."),
    details=("A row may be labelled by the type's set symbol, its name or both."),
    example=Example("T3", "Lake", "observer", failing="Boat", passing=r"$\mathcal{L}$ (Lake)"),
    check=check,
    subjects=("T1",),
)
