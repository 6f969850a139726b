"""r2: function IDs are unique."""

from collections.abc import Iterator

from visa_agent.rules.context import Context, declarations, place, quote
from visa_agent.rules.report import Finding
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec.words import is_empty, plain_id


def check(context: Context) -> Iterator[Finding]:
    first_use: dict[str, int] = {}
    for index, row in enumerate(context.spec.functions or ()):
        at = place("T4", index, "id")
        if is_empty(row.id):
            fix = "Give it an unused ID, and use that ID in T2 and T7a."
            yield context.fail(at, "The function has no ID.", fix, place("T7a"))
        elif (first := first_use.setdefault(plain_id(row.id), index)) != index:
            sharing = context.functions_by_id[plain_id(row.id)]
            both = [function for function in sharing if function.index in (first, index)]
            written = (v for f in both for v in (*f.self_writes, *f.external_writes))
            yield context.fail(
                at,
                f"{quote(row.id)} is already the ID of {quote(sharing[0].row.name)}.",
                "Give this function an unused ID, here, in T2's Value cells and in T7a.",
                place("T4", first),
                place("T7a"),
                *(row for function in both for row in context.scheduled(function)),
                *declarations(written),
            )


RULE = Rule(
    id="r2",
    name="Unique function IDs",
    needs={"T4": ("id",)},
    reading=("Every T4 function has an ID that no other has."),
    details=(
        "Uniqueness holds over the whole table, not per agent. Case and markup are ignored (`F5` "
        "is `f_5`), a prime is not (`f5'` is not `f5`)."
    ),
    example=Example("T4", "f2", "id", failing="f1", passing="f2"),
    check=check,
    subjects=("T4",),
)
