"""r11: every endogenous variable is written by a function that it lists."""

from collections import defaultdict
from collections.abc import Iterator

from visa_agent.rules.context import Context, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.bound import Function, Variable


def check(context: Context) -> Iterator[Finding]:
    writers: dict[Variable, list[Function]] = defaultdict(list)
    for function in context.bound.functions:
        # A write in the wrong column is still a write; r12 and r13 report the column.
        for effect in function.effects:
            for variable in effect.target.variables:
                writers[variable].append(function)
    for variable in context.bound.variables:
        if variable.endogenous:
            yield from _provenance(context, variable, writers[variable])


def _provenance(context: Context, variable: Variable, writers: list[Function]) -> Iterator[Finding]:
    at = place("T2", variable.index, "value")
    listed = [f for cited in variable.writers for f in context.functions_by_id.get(cited, ())]
    unknown = [cited for cited in variable.writers if cited not in context.functions_by_id]
    related = [place("T4", function.index) for function in (*listed, *writers)]
    if writers:
        fix = f"Make the Value {listing(function.id for function in writers)}."
    else:
        fix = "List it as a write of the function that updates it, and give that ID as its Value."
        related += (place("T4"), place("T7a"), place("T6a"))
    if unknown:
        yield context.fail(at, f"T4 has no function {listing(unknown)}.", fix, *related)
    elif not listed:
        message = f"The endogenous {quote(variable.label)} lists no function."
        yield context.fail(at, message, fix, *related)
    elif set(listed).isdisjoint(writers):
        ids = listing(function.id for function in listed)
        targets = (effect.target for function in listed for effect in function.effects)
        if vague := next((t for t in targets if not t.bound and not t.formal), None):
            message = f"{quote(vague.text)} in {ids} may or may not be {quote(variable.label)}."
            yield context.undecided(at, message, "Write the symbol in T4.", *related)
        else:
            message = f"{quote(variable.label)} is not among the writes of {ids} in T4."
            yield context.fail(at, message, fix, *related)


RULE = Rule(
    id="r11",
    name="Endogenous variables are written",
    needs={"T2": ("symbol", "type", "value"), "T4": ("id", "self_update", "external_effect")},
    reading=(
        "The Value cell of an endogenous variable lists function IDs. All of them exist in T4, "
        "and at least one names the variable as a write."
    ),
    details=(
        "Creating or removing an instance does not by itself update a list or a count. A lag such "
        "as `s_{i,t-1}` is the same variable. A writer that the cell leaves out gets a warning."
    ),
    example=Example("T2", "Catch", "value", failing="f3", passing="f2"),
    check=check,
    subjects=("T2",),
)
