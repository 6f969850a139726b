"""How to add what a fix names and the protocol's tables lack: one of our columns, or an annex."""

from collections.abc import Iterator

from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import TABLES


def with_directions(fix: str, spec: Spec) -> str:
    return " ".join((fix, *_directions(fix, spec)))


def _directions(fix: str, spec: Spec) -> Iterator[str]:
    for table in TABLES:
        if table.annex and f"{table.title} annex" in fix and not table.rows(spec):
            headings = ", ".join(one.heading for one in table.columns if not one.extension)
            yield (
                f"The protocol has no such annex: add the heading `{table.title}` after T8, over "
                f"a table with the columns {headings}."
            )
        for column in table.columns:
            is_named = column.extension and column.heading in fix
            if is_named and not any(getattr(row, column.field) for row in table.rows(spec) or ()):
                yield (
                    f"The protocol has no such column: add one headed `{column.heading}` at the "
                    f"right of {table.code}, blank in the rows that do not need it."
                )
