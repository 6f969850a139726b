"""Joins the tables of several files or sheets into one."""

import os
import re
from collections import defaultdict
from dataclasses import replace
from itertools import chain

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.references.headings import is_key, numbers_runs
from visa_agent.comparison.references.roles import FILE_GROUP
from visa_agent.comparison.references.run_table import ROW, RunTable, Spread, read_cell
from visa_agent.runtime.delimited import MAX_CELLS, cell_text

FILE = "(file)"
_COUNTER = re.compile(
    r"(?<![a-z])(run|rep|replicate|replication|seed|sim|simulation|trial|part|batch|instance|"
    r"iter|iteration|chunk|sheet|r|s)[ _=-]*\d+",
    re.IGNORECASE,
)
_LAST_NUMBER = re.compile(r"(?<![\d.=])\d+(?=\D*$)")
_DATE = re.compile(r"\d{4}[._-]\w{2,3}[._-]\d\d([._ T-]\d\d([._:-]?\d\d){1,2})?")
_SUFFIXES = re.compile(r"(\.[a-z]\w{1,3})+(?=$|#)", re.IGNORECASE)


def joined(tables: list[RunTable], name: str) -> RunTable:
    """Those with the commonest columns. Each file holds runs of its own."""
    alike: dict[frozenset[str], list[RunTable]] = defaultdict(list)
    for table in tables:
        alike[frozenset(table.cells)].append(table)
    kept = max(alike.values(), key=lambda some: (len(some), sum(map(len, some))))
    whole = kept[0] if len(kept) == 1 else _stacked(kept, name)
    others = [table for some in alike.values() if some is not kept for table in some]
    if others:
        hold_runs = any(is_key(heading) for table in others for heading in table.cells)
        (whole.doubts if hold_runs else whole.notes).append(
            f"Left out, having other columns than {_short(kept[0].name)}: "
            f"{listed((_short(table.name) for table in others), 5)}."
        )
    return whole


def _short(name: str) -> str:
    return name.rpartition(os.sep)[2]


def _stacked(tables: list[RunTable], name: str) -> RunTable:
    first = tables[0]
    if sum(map(len, tables)) * len(first.cells) > MAX_CELLS:
        raise VisaError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
    if any(table.marks != first.marks for table in tables):
        tables = [_with_points(table) for table in tables]
    whole = replace(
        first,
        name=name,
        cells={key: [*chain(*(table.cells[key] for table in tables))] for key in first.cells},
        places=[*chain(*(table.places for table in tables))],
        marks=tables[0].marks,
        spreads={key: _spread(tables, key) for key in first.spreads},
        notes=list(dict.fromkeys(note for table in tables for note in table.notes))[:5],
        doubts=list(dict.fromkeys(doubt for table in tables for doubt in table.doubts))[:5],
        broken_rows=set(),
    )
    start = 0
    for table in tables:
        whole.broken_rows |= {start + row for row in table.broken_rows}
        start += len(table)
    # A seed that is constant within each file may still differ between them.
    for key, column in list(whole.stated.items()):
        if column.role == "unused" and column.certain and numbers_runs(key) and whole.varies(key):
            whole.state([key], "run", "it tells replications apart")
    _add_files(whole, tables)
    return whole


def _spread(tables: list[RunTable], key: str) -> Spread:
    parts = [(table.spreads.get(key, Spread()), [""] * len(table)) for table in tables]
    if len({spread.is_error for spread, _ in parts}) > 1:
        raise VisaError(f"For {key}, some of the files give an SD and some a standard error.")
    sd = [cell for spread, blank in parts for cell in spread.sd or blank]
    return replace(parts[0][0], sd=sd, n=[cell for one, blank in parts for cell in one.n or blank])


def _with_points(table: RunTable) -> RunTable:
    if table.marks == ["."]:
        return table

    def rewritten(name: str) -> list[str]:
        pairs = zip(table.cells[name], table.labels(name), strict=True)
        return [cell_text(one) if type(one) in (int, float) else cell for cell, one in pairs]

    spreads = {
        key: replace(one, sd=[cell_text(read_cell(cell, table.marks)) for cell in one.sd])
        for key, one in table.spreads.items()
    }
    cells = {name: rewritten(name) for name in table.cells}
    return replace(table, cells=cells, marks=["."], spreads=spreads)


def _add_files(whole: RunTable, tables: list[RunTable]) -> None:
    first = tables[0].name
    cuts = [at + 1 for at, char in enumerate(first) if char in (os.sep, "#")]
    start = max((at for at in cuts if all(t.name[:at] == first[:at] for t in tables)), default=0)
    names = [table.name[start:] for table in tables]
    one_each = not whole.spreads and all(
        not table.varies(key) for table in tables for key in table.cells if numbers_runs(key)
    )
    groups = [_group(name, one_each) for name in names]
    whole.cells[FILE] = [name for name, one in zip(names, tables, strict=True) for _ in one.places]
    whole.state([FILE], "unused" if whole.spreads else "run", "each file holds other runs")
    whole.added.add(FILE)
    if len(set(groups)) > 1 and (len(set(groups)) < len(groups) or not one_each):
        pairs = zip(groups, tables, strict=True)
        whole.cells[FILE_GROUP] = [group for group, one in pairs for _ in one.places]
    elif one_each and ROW in whole.cells and not any(map(is_key, whole.cells)):
        whole.state([ROW], "tick", "each file is a run, and no heading names the tick", False)
    what = "one run each" if one_each else "runs of their own"
    whole.notes.append(
        f"Joined: {counted(len(tables), 'file')} ({listed(names, 3)})"
        + ("." if whole.spreads else f", taken to hold {what}.")
    )


def _group(name: str, one_run: bool) -> str:
    """A file's name without what only numbers its runs."""
    stem = _DATE.sub("", _SUFFIXES.sub("", name))
    rest, count = _COUNTER.subn("", stem)
    if not count and (one_run or stem.isdecimal()):
        rest = _LAST_NUMBER.sub("", stem)
    return rest.strip(" _-./#") or "default"
