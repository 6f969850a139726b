"""r1: every variable has a leaf type, and time marks the endogenous ones."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec import vocabulary
from visa_agent.spec.bound import Variable


def check(context: Context) -> Iterator[Finding]:
    for variable in context.bound.variables:
        row = variable.row
        if vocabulary.leaf_type(row.type) is None:
            stated = f"{quote(row.type)} is not a leaf type" if row.type else "The Type is blank"
            fix = "Write Exog.-homo., Exog.-hetero., Endog.-dec. or Endog."
            yield context.fail(place("T2", variable.index, "type"), f"{stated}.", fix)
        else:
            yield from _time_index(context, variable)


def _time_index(context: Context, variable: Variable) -> Iterator[Finding]:
    at, label = place("T2", variable.index, "symbol"), quote(variable.label)
    timed = variable.symbol is not None and variable.symbol.timed
    if variable.endogenous and not timed:
        lacks = "has no time index" if variable.symbol else "has no symbol, and so no time index"
        form = "$x_t$" if variable.owner.single else "$x_{i,t}$"
        fix = f"Give it a symbol with the subscript t, in the form {form}."
        yield context.fail(at, f"The endogenous {label} {lacks}.", fix)
    elif timed and not variable.endogenous:
        fix = "Drop the t, or make the variable endogenous if a function writes it."
        message = f"The exogenous {label} has a time index."
        yield context.fail(at, message, fix, context.supplied(variable))


RULE = Rule(
    id="r1",
    name="Variable types and time index",
    needs={"T2": ("symbol", "type")},
    reading=(
        "Every T2 Type is `Exog.-homo.`, `Exog.-hetero.`, `Endog.-dec.` or `Endog.`. Every "
        "endogenous symbol carries the time index `t`, and no exogenous one does."
    ),
    details=(
        "`Endog.` is the fourth leaf; a bare `Exog.` is not a leaf, even for a single instance. "
        "An endogenous row with no symbol fails. The `t` must be an index of its own: `\\tau`, "
        "`\\theta` and `\\Delta t` have none."
    ),
    example=Example("T2", "Stock", "symbol", failing="$b$", passing="$b_t$"),
    check=check,
    subjects=("T2",),
)
