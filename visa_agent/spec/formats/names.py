"""The names that people give to tables and columns."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

from visa_agent.spec.formats.blocks import Literal
from visa_agent.spec.table_definitions import BY_CODE, TABLES, Table

EXTRA_PREFIX = "Extra: "
LOGIC = "termination_logic"
"""Stands in for a field: the paper prints the spec's termination logic as a column of T7b."""

REMARKS = {"note", "comment", "remark", "description"}

_TITLES = {
    "T1": "agent type, agent type and role, entity",
    "T2": "agent variable, state variable",
    "T3": "agent sensing, sensing matrix",
    "T4": "function, agent function",
    "T5": "data, data source, dataset",
    "T6a": "input parameter, parameter, model input",
    "T6b": "output indicator, model output",
    "T6a T6b": "input and output, input output, io",
    "T7a": "execution, execution order",
    "T7b": "termination, termination criteria, stop condition, stopping condition",
    "T7a T7b": "schedule, scheduling, schedule and termination",
    "T8": "validation criteria, model validation",
    "Equations": "behavioural equation, behavioral equation, numbered equation",
    "Initialisation": "initialization, set up",
    "Assumptions": "assumption and question, open question",
    "Dependencies": "external dependency",
}

# Other headings of a field, the likeliest first. The protocol's own need no entry.
_ANY_TABLE = {
    "id": "identifier, no, number, #",
    "agent": "agent type, owner, actor, acting agent, agent set, entity, group",
    "description": "descr, meaning, definition",
    "symbol": "notation, symbols",
    "data_type": "dtype",
    "ref": "reference, citation, literature",
    "provenance": "source line",
}
_ALIASES = {
    "T1": {
        "name": "agent, agent name, agent type, entity",
        "set": "agent set, set symbol, symbol",
        "instances": "instance symbol",
        "category": "role, type, kind, class",
        "quantity": "qty, count, population, number",
    },
    "T2": {
        "name": "name, variable name, attribute",
        "type": "variable type, kind, class, category",
        "value": "value source, source, set by, computed by",
        "initial": "initial, initial state, start value",
    },
    "T3": {"observer": "observer observed, observing agent, observer agent"},
    "T4": {
        "id": "function id, fid",
        "name": "name, function name, internal function",
        "decision_basis": "basis, read, input",
        "self_update": "self update, self state, state update, own update, update",
        "external_effect": "external, effect, external update",
    },
    "Equations": {"id": "eq, label", "latex": "latex, formula, expression"},
    "T5": {
        "id": "data id",
        "title": "name, dataset, data",
        "type": "data type",
        "temporal": "temporality",
        "source": "data source",
        "collection": "collection method",
        "preprocessing": "preproc, processing",
        "records": "records, number of records, no of records, n rec, n records, size",
        "availability": "access",
    },
    "T6a": {
        "symbol": "parameter, input, variable, name",
        "value": "value, distribution, value or distribution, default",
        "data_source": "source, data",
    },
    "T6b": {
        "indicator": "output, name, output indicator, indicator name",
        "formula": "computation, equation, expression",
        "data_type": "type",
        "frequency": "sampling frequency, sampling, interval",
    },
    "T7a": {
        "step": "order, step no, #",
        "id": "function id, fid",
        "function": "function name, name",
        "mode": "execution mode, mode, execution, activation",
        "condition": "trigger, when",
    },
    "T7b": {
        "condition": "criterion, predicate",
        "value_source": "value source, value source reference, source, source ref, ref",
        LOGIC: "termination logic, logic, stop logic",
    },
    "T8": {
        "level": "validation level, hav level",
        "object": "object, hypothesis, target",
        "benchmark": "benchmark",
        "method": "validation method, test",
        "indicator": "statistic, test statistic, metric",
        "passing": "passing condition, pass condition, passing criterion, pass criterion, "
        "pass criteria, passing criteria, acceptance criterion, passing, criterion, condition",
    },
    "Scenarios": {"name": "name", "settings": "parameter, value"},
    "Assumptions": {"text": "assumption, statement, description", "kind": "type"},
    "Dependencies": {"name": "dependency, library", "kind": "type", "functions": "used by"},
}

_NUMBERING = r"\W*(?:(?:[A-Z]\.)?\d[\d.]*\W+)?(?:visa\W+)?"
_CODE = r"(?:t|tab\.?|table)[ -]?([1-8])(?![\d]|\.\d)(?:[ .-]?\(?([ab])\b\)?|\b)"
_LEADING_CODE = re.compile(_NUMBERING + _CODE, re.IGNORECASE)
_BRACKETED_CODE = re.compile(rf"\({_CODE}\)", re.IGNORECASE)
_LABEL = re.compile(
    _NUMBERING + r"(?:(?:table|annex|appendix)(?: \w?\d*\b)?\W*)?(?:\(?[ab][).])?", re.IGNORECASE
)
_ASIDE = re.compile(r"\([^()]*\)")
_LONGEST_NAME = 200


def _words(text: str) -> tuple[str, ...]:
    """A name without its case, punctuation, plurals and asides."""
    words = re.findall(r"[^\W_]+", _ASIDE.sub(" ", text[:_LONGEST_NAME]).casefold())
    singular = (re.sub(r"(?<=..)s$", "", re.sub("ies$", "y", word)) for word in words)
    return tuple(singular) or (text.strip(),)


def name_key(text: str) -> str:
    return "".join(_words(text))


@cache
def _tables_by_title() -> dict[str, tuple[Table, ...]]:
    titles: dict[str, tuple[Table, ...]] = {name_key(table.title): (table,) for table in TABLES}
    for codes, names in _TITLES.items():
        tables = tuple(BY_CODE[code] for code in codes.split())
        titles |= {name_key(name): tables for name in names.split(", ")}
    return titles


def tables_named(heading: str) -> tuple[Table, ...]:
    """The tables that a heading or caption may announce: two for a plain "T6"."""
    heading = heading[:_LONGEST_NAME].replace("&", " and ")
    numbered: tuple[Table, ...] = ()
    code = _LEADING_CODE.match(heading) or _BRACKETED_CODE.search(heading)
    if code:
        start = f"T{code[1]}{(code[2] or '').lower() if code[1] in '67' else ''}"
        numbered = tuple(table for table in TABLES if table.code.startswith(start))
        heading = heading[: code.start()] + heading[code.end() :]
    title = name_key(_LABEL.sub("", heading, count=1)).removesuffix("table")
    titled = _tables_by_title().get(title, ())
    return tuple(table for table in titled if table in numbered) or titled or numbered


@cache
def _spellings(code: str) -> list[tuple[tuple[str, ...], str]]:
    """(words, field) for every heading of a table's columns, the likeliest first."""
    columns = BY_CODE[code].columns
    fields = [column.field for column in columns]
    shared = {field: names for field, names in _ANY_TABLE.items() if field in fields}
    spellings = [(column.heading, column.field) for column in columns]
    for aliases in (_ALIASES.get(code, {}), shared):
        spellings += [(name, f) for f, names in aliases.items() for name in names.split(", ")]
    spellings += [(field, field) for field in fields]
    return [(_words(name), field) for name, field in spellings]


def _abbreviates(short: tuple[str, ...], full: tuple[str, ...]) -> bool:
    return len(short) == len(full) and all(
        word == whole or (len(word) >= 3 and whole.startswith(word))
        for word, whole in zip(short, full, strict=True)
    )


@lru_cache(maxsize=4096)
def _readings(code: str, heading: str) -> list[tuple[int, str]]:
    """(rank, field) for each field that a column heading may mean; a low rank is a good match."""
    words, spellings = _words(heading), _spellings(code)
    key = "".join(words)
    exact = [(rank, f) for rank, (full, f) in enumerate(spellings) if "".join(full) == key]
    if exact or code == "T3":  # T3's other headings are agents, which may be called anything.
        return exact
    return [
        (len(spellings) + rank, field)
        for rank, (full, field) in enumerate(spellings)
        if full[0][:3] == words[0][:3] and _abbreviates(words, full)
    ]


def match_columns(table: Table, header: Sequence[str]) -> dict[str, int]:
    """The position in `header` of each field that it has a column for."""
    candidates = sorted(
        (rank, position, field)
        for position, heading in enumerate(header)
        if not isinstance(heading, Literal) and not heading.startswith(EXTRA_PREFIX)
        for rank, field in _readings(table.code, heading)
    )
    positions: dict[str, int] = {}
    for _, position, field in candidates:
        if field not in positions and position not in positions.values():
            positions[field] = position
    return positions


def required_fields(table: Table) -> list[str]:
    """The fields that the protocol prints as columns."""
    return [c.field for c in table.columns if not c.extension and c.field != table.group]
