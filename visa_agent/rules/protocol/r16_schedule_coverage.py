"""r16: T4 and T7a hold the same functions."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, declarations, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.words import cited_ids, plain_id


def check(context: Context) -> Iterator[Finding]:
    scheduled = {plain_id(activation.function.id) for activation in context.bound.schedule}
    for function in context.bound.functions:
        if plain_id(function.id) in scheduled:
            continue
        yield context.fail(
            place("T4", function.index, "id"),
            f"{function.id or 'The function'} is in no row of T7a.",
            "Schedule it in T7a or, if it is only set-up, move it to the Initialisation annex.",
            place("T7a"),
            place("Initialisation"),
            *declarations(function.self_writes + function.external_writes),
        )
    for index, row in enumerate(context.spec.schedule or ()):
        cited = cited_ids(row.id, context.functions_by_id, "f")
        unknown = [name for name in cited if name not in context.functions_by_id]
        if unknown or not cited:
            written = listing(unknown) or quote(row.id or "---")
            fix = "Correct the ID, add the function to T4, or delete the row."
            at = place("T7a", index, "id")
            yield context.fail(at, f"T4 has no function {written}.", fix, place("T4"))


RULE = Rule(
    id="r16",
    name="Schedule coverage",
    needs={"T4": ("id",), "T7a": ("id",)},
    reading=("Every T4 function is in at least one T7a row, and every T7a ID is in T4."),
    details=(
        "Set-up functions get no exemption: schedule them, or describe set-up in the "
        "Initialisation annex."
    ),
    example=Example("T7a", "f3", "id", failing="f9", passing="f3"),
    check=check,
    subjects=("T4",),
)
