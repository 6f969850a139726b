"""r14: a function reads only what its agent has or may observe."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, describe, place, quote
from visa_agent.rules.report import Finding, Place
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.bound import Function, Variable


def check(context: Context) -> Iterator[Finding]:
    for function in context.bound.functions:
        at = place("T4", function.index, "decision_basis")
        for mention in function.basis:
            if not mention.bound:
                yield context.unbound(at, mention, "T2", place("T6a"))
            elif mention.outputs and not mention.variables:
                message = f"{quote(mention.text)} is an output of T6b, which no agent can observe."
                fix = "Read the variables that it is computed from, or declare it in T2 as well."
                row = context.sensing_cell(function.owner, function.owner)
                yield context.fail(at, message, fix, place("T2"), row)
            for variable in () if mention.own else mention.variables:
                if (function.owner, variable) not in context.granted:
                    yield _unobserved(context, at, function, variable)


def _unobserved(context: Context, at: Place, function: Function, variable: Variable) -> Finding:
    reader, owner = function.owner, variable.owner
    whose = f"another {describe(variable)}" if reader is owner else describe(variable)
    vague = context.vague_grant(reader, owner)
    verdict = f"grants only under the unclear {quote(vague.text)}" if vague else "does not grant"
    return (context.undecided if vague else context.fail)(
        at,
        f"{function.id} reads {whose}, which T3 {verdict} to {reader.name}.",
        f"Add {quote(variable.label)} to T3 in row {reader.name}, column {owner.name}, or drop it "
        "from the Decision basis.",
        context.sensing_cell(reader, owner),
        place("T2", variable.index),
    )


RULE = Rule(
    id="r14",
    name="Information access",
    needs={"T1": (), "T2": ("symbol",), "T3": (), "T4": ("decision_basis",)},
    reading=(
        "Every variable in a Decision basis is the agent's own, or is granted in the T3 cell of "
        "that observer and that owner."
    ),
    details=(
        "A variable of the agent's own type under another index (`x_j` for `x_{i,t}`) is a peer's "
        "and needs the diagonal. Arguments of a query get no exemption. Time, agent sets, T1 "
        "counts and index sets need no grant. Reads found only in an equation, and reads of "
        "datasets, get a warning."
    ),
    example=Example(
        "T4", "f2", "decision_basis", failing="$E_i$, $b$, $K$", passing="$E_i$ (self); $b$ (Lake)"
    ),
    check=check,
    subjects=("T4",),
)
