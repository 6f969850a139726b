"""Warnings about single tables: their columns, vocabularies and duplicates."""

from collections.abc import Hashable, Iterable, Iterator

from visa_agent.rules.context import Context, describe, listing, place, quote
from visa_agent.rules.report import Finding
from visa_agent.spec import vocabulary
from visa_agent.spec.symbol_table import name_key
from visa_agent.spec.table_definitions import BY_CODE
from visa_agent.spec.words import is_empty, plain_id, without_math

_VOCABULARIES = {
    ("T1", "category"): vocabulary.CATEGORIES,
    ("T5", "type"): ("Empirical", "Literature", "Generated"),
    ("T5", "temporal"): ("Static", "Dynamic"),
    ("T5", "collection"): ("Survey", "Administrative", "Sensor", "Experimental", "Computational"),
    ("T5", "preprocessing"): ("None", "Selected", "Aggregated", "Transformed"),
    ("T5", "availability"): ("Open", "Restricted", "Private"),
    ("T6a", "derivation"): vocabulary.DERIVATIONS,
    ("T8", "level"): ("Agent level", "Model level", "Output level"),
}


def unread(context: Context) -> Iterator[Finding]:
    for problem in context.spec.reading_problems:
        yield Finding(
            code="unread",
            severity="warning",
            table=problem.table,
            line=problem.line,
            file=problem.file,
            message=problem.message,
            fix="Mend it if it is part of the spec. The rules did not see it.",
        )


def missing_columns(context: Context) -> Iterator[Finding]:
    for code, absent in context.spec.absent_columns.items():
        # An input's symbol says whose it is.
        fields = [field for field in absent if (code, field) != ("T6a", "agent")]
        if fields and code in BY_CODE and BY_CODE[code].rows(context.spec):
            headings = listing(map(BY_CODE[code].heading, fields))
            message = f"{code} has no column for {headings.rstrip('.')}."
            yield context.warn("missing-column", place(code), message, "Add what is missing.")


def vocabularies(context: Context) -> Iterator[Finding]:
    for (code, field), options in _VOCABULARIES.items():
        for index, cell in _cells(context, code, field):
            if vocabulary.choice(cell, options) is None:
                yield _outside(context, code, index, field, cell, ", ".join(options))
    for index, cell in _cells(context, "T7a", "mode"):
        if vocabulary.execution_mode(cell) is None:
            allowed = "Synchronous, Sequential, Random-order, Asynchronous"
            yield _outside(context, "T7a", index, "mode", cell, allowed)
    for index, cell in _cells(context, "T6b", "frequency"):
        if vocabulary.frequency(cell) is None:
            allowed = "a number of steps from 1, or -1 for the last step"
            yield _outside(context, "T6b", index, "frequency", cell, allowed)
    for index, cell in _cells(context, "T6a", "data_source"):
        if is_empty(cell):
            yield _outside(context, "T6a", index, "data_source", cell, "a T5 ID, Author")


def _cells(context: Context, code: str, field: str) -> Iterator[tuple[int, str]]:
    if field not in context.spec.absent_columns.get(code, ()):
        for index, row in enumerate(BY_CODE[code].rows(context.spec) or ()):
            yield index, getattr(row, field)


def _outside(
    context: Context, code: str, index: int, field: str, cell: str, allowed: str
) -> Finding:
    message = f"{quote(cell)} is not in the vocabulary." if cell.strip() else "The cell is blank."
    return context.warn("vocabulary", place(code, index, field), message, f"Use one of: {allowed}.")


def duplicates(context: Context) -> Iterator[Finding]:
    for code, field in (
        ("T1", "name"),
        ("T1", "set"),
        ("T5", "id"),
        ("T7b", "id"),
        ("T8", "id"),
        ("Equations", "id"),
    ):
        spell = without_math if code == "T1" else plain_id
        cells = (
            (i, spell(cell), quote(cell))
            for i, cell in _cells(context, code, field)
            if not is_empty(cell)
        )
        yield from _repeats(context, code, field, cells)
    variables = ((v.index, (v.owner, name_key(v)), describe(v)) for v in context.bound.variables)
    yield from _repeats(context, "T2", "symbol", variables)
    outputs = ((o.index, name_key(o), quote(o.label)) for o in context.bound.outputs)
    yield from _repeats(context, "T6b", "symbol", outputs)
    inputs = (
        (index, variable, describe(variable))
        for index, mentions in enumerate(context.bound.inputs)
        for mention in mentions
        for variable in mention.variables
    )
    yield from _repeats(context, "T6a", "symbol", inputs)


def _repeats(
    context: Context, code: str, field: str, entries: Iterable[tuple[int, Hashable, str]]
) -> Iterator[Finding]:
    first_rows: dict[Hashable, int] = {}
    for index, key, name in entries:
        if (first := first_rows.setdefault(key, index)) != index:
            message = f"{name} is already in row {first + 1} of {code}."
            fix = "Rename one of them, or delete the repeat."
            yield context.warn(
                "duplicate", place(code, index, field), message, fix, place(code, first)
            )


LINTS = (unread, missing_columns, vocabularies, duplicates)
