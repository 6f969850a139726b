"""Tables of means over runs, as papers print them."""

import math
import re
from collections.abc import Sequence

from visa_agent.base.errors import VisaError
from visa_agent.comparison.references.headings import (
    REMARKS,
    TICKS,
    numbers_runs,
    plain,
    simplified,
)
from visa_agent.comparison.references.parts import Figure
from visa_agent.comparison.references.reshaping import NAMES_OF_OUTPUTS
from visa_agent.comparison.references.run_table import RunTable, Spread, read_cell

FORM = "table of means"
_MEANS = ("mean", "average", "avg")
_SDS = ("sd", "std", "stdev", "stddev", "standarddeviation")
_ERRORS = ("se", "sem", "stderr", "standarderror")
_COUNTS = ("n", "runs", "nruns", "replications", "replicates", "samplesize")
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?-)\s*")


def figures_table(table: RunTable) -> RunTable | None:
    if any(numbers_runs(name) for name in table.cells):
        return None
    _split_plus_minus(table)
    naming = _heading(table, NAMES_OF_OUTPUTS)
    if naming and table.kind(naming) == "text" and (mean := _heading(table, _MEANS)):
        return _by_row(table, naming, mean)
    return _by_column(table)


def _heading(table: RunTable, names: Sequence[str]) -> str | None:
    # The exact name first: N is often a parameter, beside n for the number of runs.
    exact = (name for name in names if name in table.cells)
    alike = (found for name in names for found in table.cells if plain(found) == name)
    return next(exact, None) or next(alike, None)


def _split_plus_minus(table: RunTable) -> None:
    for name, cells in list(table.cells.items()):
        if "±" in (joined := "".join(cells)) or "+/-" in joined or "+-" in joined:
            mean, _, spread = _PLUS_MINUS.sub("±", name).partition("±")
            pairs = [[*_PLUS_MINUS.split(cell, maxsplit=1), ""] for cell in cells]
            if not spread:
                table.notes.append(f"In {name}, the figure after ± is taken as the SD.")
            stem = "" if plain(mean) in _MEANS else f"{mean} "
            del table.cells[name]
            table.cells[f"{stem}mean"] = [pair[0] for pair in pairs]
            table.cells[f"{stem}{spread or 'sd'}"] = [pair[1] for pair in pairs]
            table.form = FORM


def _by_row(table: RunTable, naming: str, mean: str) -> RunTable:
    """`output, mean, sd, n`: every other column is a setting, but for the tick."""
    sd, error, count = (_heading(table, names) for names in (_SDS, _ERRORS, _COUNTS))
    rest = [name for name in table.cells if name not in (naming, mean, sd, error, count)]
    wide = table.with_rows(range(len(table)), rest)
    wide.form = FORM
    for name in rest:
        if plain(name) in REMARKS:
            wide.state([name], "unused", "a remark")
        elif plain(name) not in (*TICKS, "scenario"):
            wide.state([name], "setting", "it is not the output, its figures or the tick", False)
    for output in dict.fromkeys(table.cells[naming]):
        if not output or output in rest:
            raise table.fault(naming, output, "the output needs a name that no column has")
        pairs = zip(table.cells[naming], table.cells[mean], strict=True)
        wide.cells[output] = [cell if named == output else "" for named, cell in pairs]
        spread, counts = table.cells.get(sd or error or "", []), table.cells.get(count or "", [])
        wide.spreads[output] = Spread(spread, counts, is_error=not sd)
        wide.state([output], "output")
    return wide


def _by_column(table: RunTable) -> RunTable | None:
    """`x_mean, x_sd, n`. Without n, those may be one run's mean and SD over its agents."""
    count = _heading(table, _COUNTS)
    found: dict[str, tuple[str, str, bool]] = {}
    for name in table.cells:
        if (output := _without(name, _MEANS)) is not None:
            for spreads in (_SDS, _ERRORS):
                for other in table.cells:
                    stem = _without(other, spreads)
                    if stem is not None and simplified(stem) == simplified(output):
                        found.setdefault(name, (output or "value", other, spreads is _ERRORS))
    tick = _heading(table, TICKS)
    if not found or (table.form != FORM and (not count or (tick and table.varies(count)))):
        return None
    counts = table.cells.pop(count or "", [])
    for name, (output, spread, is_error) in found.items():
        output = name if output in table.cells else output
        table.cells[output] = table.cells.pop(name)
        table.spreads[output] = Spread(table.cells.pop(spread), counts, is_error)
        table.state([output], "output")
    # Among x_mean and x_sd, mean_delay is a parameter.
    end_in_mean = all(plain(name).endswith(_MEANS) for name in found)
    for name in table.cells:
        is_mean = _without(name, _MEANS) is not None
        is_mean &= not end_in_mean or plain(name).endswith(_MEANS)
        if name not in table.spreads and is_mean:
            table.spreads[name] = Spread(n=counts)
            table.state([name], "output")
        elif name not in table.spreads and plain(name) not in (*TICKS, "scenario"):
            table.state([name], "setting", "it is not a mean, a spread or the tick", False)
    table.form = FORM
    table.notes.append(
        f"Each row is taken as a mean over runs{f', {count} of them' * bool(count)}."
    )
    return table


def _without(heading: str, words: Sequence[str]) -> str | None:
    word = "|".join(words)
    # The ending first: mean_age_mean is the mean of mean_age.
    pattern = rf"(.*?)[\s_.,(-]+(?:{word})\)?|(?:{word})(?:[\s_.(-]+(?:of )?(.*?)\)?)?"
    match = re.fullmatch(pattern, heading, re.IGNORECASE)
    return match and (match[1] or match[2] or "")


def figure_in(table: RunTable, output: str, row: int, t: float | None) -> Figure | None:
    mean, spread = table.values(output)[row], table.spreads.get(output, Spread())
    if mean is None or isinstance(mean, list):
        return None
    if isinstance(mean, str):
        raise table.fault(output, table.cells[output][row], f"{mean!r:.40} is not a number")
    sd, n = (_size(table, cells, row) for cells in (spread.sd, spread.n))
    if n is not None and (n < 1 or not n.is_integer()):
        raise VisaError(f"{table.where(row)}: n is {n:g}, which is not a number of runs.")
    if sd is not None and spread.is_error:
        if n is None:
            raise VisaError(f"{table.where(row)}: a standard error needs n, the number of runs.")
        sd *= math.sqrt(n)
    if sd is not None and spread.divides_by_n and n is not None and n > 1:
        sd *= math.sqrt(n / (n - 1))
    return Figure(output, float(mean), sd, None if n is None else int(n), t)


def _size(table: RunTable, cells: Sequence[str], row: int) -> float | None:
    try:
        value = read_cell(cells[row], table.marks) if cells else None
    except ValueError as error:
        raise VisaError(f"{table.where(row)}: a cell is {error}.") from None
    if value is not None and (not isinstance(value, float) or value < 0):
        raise VisaError(f"{table.where(row)}: {cells[row]!r:.40} cannot be an SD or a count.")
    return value
