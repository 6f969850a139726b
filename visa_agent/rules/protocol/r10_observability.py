"""r10: a variable that others read is in T3."""

from collections import defaultdict
from collections.abc import Iterator

from visa_agent.rules.context import Context, describe, listing, place
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.bound import Function, Variable


def check(context: Context) -> Iterator[Finding]:
    observable = {variable for _, variable in context.granted}
    readers: dict[Variable, list[Function]] = defaultdict(list)
    for function in context.bound.functions:
        for mention in function.basis:
            if not mention.bound and not mention.formal:
                yield context.unbound(place("T4", function.index, "decision_basis"), mention, "T2")
            for variable in () if mention.own else mention.variables:
                if variable not in observable:
                    readers[variable].append(function)
    for variable, functions in readers.items():
        observers = list(dict.fromkeys(function.owner for function in functions))
        vague = any(context.vague_grant(observer, variable.owner) for observer in observers)
        yield (context.undecided if vague else context.fail)(
            place("T2", variable.index, "symbol"),
            f"{describe(variable)} is read by another agent in "
            f"{listing(function.id for function in functions)} but is in no cell of T3.",
            f"Add it to the {variable.owner.name} column of T3, in the row of "
            f"{listing(observer.name for observer in observers)}. That mends r14 too.",
            *(context.sensing_cell(observer, variable.owner) for observer in observers),
            *(place("T4", function.index, "decision_basis") for function in functions),
        )


RULE = Rule(
    id="r10",
    name="Variable observability",
    needs={"T1": (), "T2": ("symbol",), "T3": (), "T4": ("decision_basis",)},
    reading=(
        "A variable that another agent's Decision basis reads appears in some T3 cell, by name or "
        "under `*`."
    ),
    details=(
        "Reading one's own state is never recorded in T3, so variables that only their owner "
        "reads are exempt. A failure here is also one of r14, with the same fix."
    ),
    example=Example("T3", "Boat", "Market", failing=r"$\emptyset$", passing="$*$"),
    check=check,
    subjects=("T2",),
)
