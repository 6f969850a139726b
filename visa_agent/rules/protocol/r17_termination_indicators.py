"""r17: a run stops on quantities that the model has."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.mentions import formula_mentions
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.words import is_empty


def check(context: Context) -> Iterator[Finding]:
    for index, row in enumerate(context.spec.termination or ()):
        at = place("T7b", index, "indicator")
        mentions = formula_mentions(tokenise(row.indicator), context.scope, every_phrase=True)
        unbound = [mention for mention in mentions if not mention.bound]
        for mention in unbound:
            yield context.unbound(at, mention, "T2 or T6b", place("T6b"))
        if not unbound and not any(m.variables or m.outputs or m.is_time for m in mentions):
            is_prose = not is_empty(row.indicator) and not any(m.formal for m in mentions)
            yield (context.undecided if is_prose else context.fail)(
                at,
                f"{quote(row.indicator or '---')} is not a T2 variable, a T6b output or t.",
                "Declare the quantity as an output in T6b, and write its symbol here.",
                place("T6b"),
                place("T2"),
            )


RULE = Rule(
    id="r17",
    name="Termination indicators",
    needs={"T7b": ("indicator",), "T2": ("symbol",), "T6b": ()},
    reading=("Everything in a T7b Indicator cell is a T2 variable, a T6b output or the time `t`."),
    details=(
        "A T1 count may scale an indicator but is not one by itself. An undeclared symbol in the "
        "Condition cell gets a warning."
    ),
    example=Example("T7b", "c2", "indicator", failing="$Z_t$", passing="$b_t / K$"),
    check=check,
    subjects=("T7b",),
)
