"""r18: validation is of quantities that the model has."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding, Place
from visa_agent.rules.rule import Example, Rule
from visa_agent.rules.validation_objects import validated
from visa_agent.spec.mentions import symbols_in
from visa_agent.spec.model import ValidationRow
from visa_agent.spec.tokens import tokenise


def check(context: Context) -> Iterator[Finding]:
    for index, row in enumerate(context.spec.validation or ()):
        field, mentions = validated(row, context.scope)
        at = place("T8", index, field)
        if faults := [m for m in mentions if not m.bound and (m.formal or field == "quantities")]:
            for mention in faults:
                yield context.unbound(at, mention, "T2 or T6b", place("T6b"))
        elif not any(mention.variables or mention.outputs for mention in mentions):
            yield _unstated(context, index, row, at)


def _unstated(context: Context, index: int, row: ValidationRow, at: Place) -> Finding:
    # A test statistic has no time index, so an undeclared symbol with one is a model quantity.
    for mention in symbols_in(tokenise(row.indicator), context.scope):
        if not mention.bound and mention.symbol and mention.symbol.timed:
            return context.fail(
                at,
                f"The row validates {quote(mention.text)}, which is in neither T2 nor T6b.",
                "Declare it in T2, written by the function that computes it, or as an output.",
                place("T2"),
                place("T4"),
                place("T6b"),
            )
    return context.undecided(
        at,
        f"{quote(row.quantities or row.object or '---')} names no T2 variable or T6b output.",
        "List the symbols that the row tests in a Quantities column.",
        place("T8", index, "quantities"),
        place("T2"),
        place("T6b"),
    )


RULE = Rule(
    id="r18",
    name="Validation objects",
    needs={"T8": (), "T2": ("symbol",), "T6b": ()},
    reading=(
        "What a T8 row validates is declared in T2 or T6b. The Quantities cell says what that is; "
        "if it is empty, the Validation object does."
    ),
    details=(
        "Being derivable is not enough. Prose passes if the nouns of its subject are declared "
        "names or words of statistics, whatever it goes on to claim or under which conditions, "
        "and otherwise blocks the rule. The Indicator cell holds a test statistic "
        "and never makes a row pass, but an undeclared time-indexed symbol there fails a row "
        "whose object is unclear."
    ),
    example=Example("T8", "v1", "quantities", failing="$G_t$", passing="$Y_t$, $b_t$"),
    check=check,
    subjects=("T8",),
)
