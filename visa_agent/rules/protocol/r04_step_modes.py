"""r4: the rows of one Step share an execution mode."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec import vocabulary
from visa_agent.spec.words import is_empty, plain_id, without_math


def check(context: Context) -> Iterator[Finding]:
    rows = context.spec.schedule or []
    first_of_step: dict[str, int] = {}
    for index, row in enumerate(rows):
        if is_empty(row.step):
            yield context.undecided(place("T7a", index, "step"), "The Step is blank.", "Number it.")
            continue
        step = plain_id(row.step).removeprefix("step").rstrip(".").lstrip("0")
        first = first_of_step.setdefault(step, index)
        if vocabulary.base_mode(row.mode) != vocabulary.base_mode(rows[first].mode):
            yield context.fail(
                place("T7a", index, "mode"),
                f"Step {without_math(row.step)} runs {without_math(rows[first].id)} as "
                f"{quote(rows[first].mode or '---')} but this row as {quote(row.mode or '---')}.",
                "Give both rows one mode, or give this row a Step of its own.",
                place("T7a", first, "mode"),
            )


RULE = Rule(
    id="r4",
    name="One mode per Step",
    needs={"T7a": ("step", "mode")},
    reading=("T7a rows that share a Step number have the same execution mode."),
    details=(
        "Parameters in parentheses are not part of the mode. The converse, that functions meant "
        "to run together share a Step, cannot be decided from the tables and is not checked."
    ),
    example=Example(
        "T7a", "f3", "mode", failing="Synchronous", passing="Random-order (reshuffled each tick)"
    ),
    check=check,
    subjects=("T7a",),
)
