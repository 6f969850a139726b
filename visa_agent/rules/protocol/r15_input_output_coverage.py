"""r15: T6a and T2 agree on the inputs, and T2 suffices for the outputs."""

import re
from collections import defaultdict
from collections.abc import Iterator

from visa_agent.rules.context import Context, declarations, describe, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec import vocabulary
from visa_agent.spec.bound import Output, Variable
from visa_agent.spec.words import (
    is_empty,
    without_math,
)


def check(context: Context) -> Iterator[Finding]:
    yield from _entries(context)
    yield from _supplies(context)
    computable = _computable(context.bound.outputs)
    for output in context.bound.outputs:
        yield from _formula(context, output, computable)


def _entries(context: Context) -> Iterator[Finding]:
    rows = zip(context.spec.inputs or (), context.bound.inputs, strict=True)
    for index, (row, mentions) in enumerate(rows):
        at = place("T6a", index, "symbol")
        if not mentions:
            yield context.undecided(at, "The entry names no variable.", "Write its T2 symbol.")
        elif (
            is_empty(row.value)
            and without_math(row.value).lower() != "none"
            and not _is_empty_set(row.value)
        ):
            fix = "State its value or distribution."
            yield context.fail(place("T6a", index, "value"), "The input has no value.", fix)
        for mention in mentions:
            if not mention.bound:
                yield context.unbound(at, mention, "T2")
            elif not mention.variables:
                fix = "Declare it in T2 as an exogenous variable, or delete the entry."
                yield context.fail(at, f"{quote(mention.text)} is not in T2.", fix, place("T2"))
            elif all(variable.endogenous for variable in mention.variables):
                yield context.fail(
                    at,
                    f"{quote(mention.text)} is the endogenous {describe(mention.variables[0])}.",
                    "Delete the entry, and give the starting value in T2's Initial value column.",
                    *declarations(mention.variables),
                )


def _is_empty_set(cell: str) -> bool:
    return re.search(r"∅|emptyset|varnothing|\{", cell) is not None


def _supplies(context: Context) -> Iterator[Finding]:
    vague = any(not m.bound and not m.formal for row in context.bound.inputs for m in row)
    for variable in context.bound.variables:
        if vocabulary.is_input(variable.row.value) and variable.input_row is None:
            fix = "Add a T6a row with its value."
            if variable.endogenous:
                fix = "List only functions here, and use the Initial value column for its start."
            # Without a symbol, it may be the entry whose wording matched nothing.
            report = context.undecided if vague and not variable.symbol else context.fail
            message = f"{describe(variable)} is marked Input but T6a gives it no value."
            yield report(place("T2", variable.index, "value"), message, fix, place("T6a"))


def _computable(outputs: list[Output]) -> set[Output]:
    """The outputs that do not depend, through other outputs, on their own present value."""
    needs = {output: _outputs_used(output) for output in outputs}
    users = defaultdict(list)
    for output, used in needs.items():
        for other in used:
            users[other].append(output)
    ready = [output for output, used in needs.items() if not used]
    for done in ready:
        for user in users[done]:
            needs[user].discard(done)
            if not needs[user]:
                ready.append(user)
    return set(ready)


def _outputs_used(output: Output) -> set[Output]:
    current = (m for m in output.uses if m.formal and not (m.symbol and m.symbol.lagged))
    return {used for mention in current if not mention.variables for used in mention.outputs}


def _formula(context: Context, output: Output, computable: set[Output]) -> Iterator[Finding]:
    at = place("T6b", output.index, "formula")
    unbound = [mention for mention in output.uses if not mention.bound]
    for mention in unbound:
        yield context.unbound(at, mention, "T1, T2 or T6b")
    if output not in computable:
        message = f"{quote(output.label)} is defined in a circle of outputs."
        yield context.fail(at, message, "Compute it from T2 variables.", place("T2"))
    elif not unbound and not _has_source(context, output):
        report = context.fail if is_empty(output.row.formula) else context.undecided
        message = f"Nothing says how {quote(output.label)} follows from T2."
        yield report(at, message, "Write a formula of T2 variables and T1 sets.", place("T2"))


def _has_source(context: Context, output: Output) -> bool:
    if any(m.variables or m.agents or m.is_time or m.outputs != [output] for m in output.uses):
        return True
    declared = context.scope.by_symbol(output.symbol) if output.symbol else []
    return any(isinstance(each, Variable) for each in declared)


RULE = Rule(
    id="r15",
    name="Input and output coverage",
    needs={
        "T1": (),
        "T2": ("symbol", "type", "value"),
        "T6a": ("symbol", "value"),
        "T6b": ("formula",),
    },
    reading=(
        "Every T6a entry is an exogenous T2 variable and has a value. Every T2 variable marked "
        "`Input` has a T6a entry. Every T6b formula uses only T2 variables, T1 sets and counts, "
        "other outputs and `t`."
    ),
    details=(
        "Entries match by symbol, else by name. One entry serves a parameter that several types "
        "declare. The first value of an endogenous variable belongs in T2's Initial value column, "
        "not in T6a."
    ),
    example=Example(
        "T6b",
        "Y_t",
        "formula",
        failing=r"$\sum_i q_{i,t}$",
        passing=r"$\sum_{j \in \mathcal{B}} h_{j,t}$",
    ),
    check=check,
    subjects=("T2", "T6b"),
)
