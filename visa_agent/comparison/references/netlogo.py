"""BehaviorSpace's table, spreadsheet, lists and stats, and the files of export-plot."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.references.headings import numbers_runs, plain
from visa_agent.comparison.references.reshaping import widened
from visa_agent.comparison.references.run_table import RunTable, Spread, read_cell
from visa_agent.runtime.delimited import MAX_TITLE_ROWS, Row, Sheet, Table, table_under

RUN = "[run number]"
STEP = "[step]"
BEHAVIORSPACE = "BehaviorSpace"
_DATA_ROWS = ("[all run data]", "[final value]", "[initial & final values]")
_BOOKKEEPING = ("behaviorspacerunnumber", "behaviorspaceexperimentname", "timer", "dateandtime")
_BAR_MODE = "1"


def is_model_file(path: Path) -> bool:
    return path.suffix.lower() in (".nlogo", ".nlogox", ".nlogo3d", ".nlogox3d")


def netlogo_table(sheet: Sheet) -> RunTable | None:
    if re.match(r"export-(plots?|world) data", sheet.rows[0][1][0]):
        return _plots(sheet)
    for at, (_, written) in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
        cells = [_bracketed(cell) for cell in written]
        if STEP in cells and "[reporter]" in cells and RUN in cells:
            return _lists(table_under(sheet, cells, at + 1))
        if STEP in cells and RUN in cells:
            table = table_under(sheet, written, at + 1)
            return _runs(table, [_bracketed(cell) for cell in table.header], "table")
        if cells[0] == RUN and all(cell.isdecimal() for cell in cells[1:] if cell):
            return _spreadsheet(sheet, at)
        if STEP in cells and any(cell.startswith("(mean) ") for cell in cells):
            return _stats(table_under(sheet, cells, at + 1))
    return None


def _bracketed(heading: str) -> str:
    """R writes `[step]` as `X.step.`."""
    if len(heading) > 14 or not heading.startswith(("[", "X.")):
        return heading
    return {"runnumber": RUN, "step": STEP}.get(plain(heading), heading)


def _runs(table: Table, header: list[str], form: str) -> RunTable:
    """The varied inputs stand between the run number and the step, and the reporters after it."""
    run, step = header.index(RUN), header.index(STEP)
    names = list(table.header)
    for at in range(step + 1, len(names)):
        if names[at] and names[at] in names[:at]:
            names[at] += " (reported)"
    found = RunTable.of(replace(table, header=names), f"{BEHAVIORSPACE} {form}")
    found.state([names[run]], "run")
    found.state([names[step]], "tick")
    if run < step:
        _state_inputs(found, [name for name in names[run + 1 : step] if name])
        _state_reporters(found, [name for name in names[step + 1 :] if name])
    return found


def _state_inputs(table: RunTable, inputs: list[str]) -> None:
    for name in inputs:
        if not numbers_runs(name):
            table.state([name], "setting", "an input of the experiment")
        elif table.varies(name):
            table.state([name], "run", "an input that only tells replications apart")
        else:
            table.state([name], "unused", "a seed or counter that never changes")


def _state_reporters(table: RunTable, reporters: list[str]) -> None:
    for name in reporters:
        if plain(name) == "siminputrow":
            table.state([name], "run", "nlrx's number for the setting")
        elif plain(name) in _BOOKKEEPING or (numbers_runs(name) and "random" in name.lower()):
            table.state([name], "unused", "it reports on the experiment, not the model", False)
        else:
            table.state([name], "output", "a reporter")
    failed = [name for name in reporters if any(map(is_failure, set(table.cells[name])))]
    if failed:
        table.notes.append(
            f"NetLogo met an error in reporting {listed(failed)}. Those values count as undefined."
        )


def is_failure(cell: str) -> bool:
    return cell.startswith("<") and cell.endswith("Exception>")


def _lists(table: Table) -> RunTable:
    """One row for each reporter, run and step, with the list's items spread over its end."""
    step = table.header.index(STEP)
    rows = zip(*table.columns[step + 1 :], strict=True)
    items = [f"[{' '.join(filter(None, row))}]" for row in rows] or ["[]"] * len(table.lines)
    header, columns = [*table.header[: step + 1], "[items]"], [*table.columns[: step + 1], items]
    narrow = Table(table.name, header, table.lines, columns, table.delimiter, table.place)
    found = widened(RunTable.of(narrow, f"{BEHAVIORSPACE} lists"), "[reporter]", "[items]")
    found.state([RUN], "run")
    found.state([STEP], "tick")
    _state_inputs(found, header[header.index(RUN) + 1 : step])
    _state_reporters(found, [name for name in found.cells if name not in header])
    return found


def _stats(table: Table) -> RunTable:
    found = RunTable.of(table, f"{BEHAVIORSPACE} stats")
    found.state(table.header[: table.header.index(STEP)], "setting", "an input of the experiment")
    found.state([STEP], "tick")
    counts = [] if "n" in found.stated else found.cells.pop("n", [])
    for heading in [heading for heading in found.cells if heading.startswith("(mean) ")]:
        reporter = heading.removeprefix("(mean) ")
        name = f"{reporter} (reported)" if reporter in found.cells else reporter
        found.cells[name] = found.cells.pop(heading)
        spread = found.cells.pop(f"(std) {reporter}", [])
        found.spreads[name] = Spread(spread, counts, divides_by_n=True)
        found.state([name], "output", "a reporter")
    return found


def _spreadsheet(sheet: Sheet, at: int) -> RunTable:
    """A block of columns for each run: its inputs at the top, and its steps below."""
    numbers = sheet.rows[at][1]
    below = sheet.rows[at + 1 :]
    start = next((i for i, (_, cells) in enumerate(below) if cells[0] in _DATA_ROWS), None)
    if start is None:
        raise VisaError(
            f"{sheet.name} is a BehaviorSpace spreadsheet in which nothing is reported."
        )
    inputs = [cells for _, cells in below[:start] if not cells[0].startswith("[")]
    lengths = next((cells for _, cells in below if cells[0] in ("[steps]", "[total steps]")), [])
    rows: list[Row] = []
    header: list[str] = []
    for number, group in groupby(range(1, len(numbers)), key=numbers.__getitem__):
        block = list(group)
        if not number:
            continue
        reporters = _cells(below[start][1], block)
        values = [_cells(cells, block)[0] for cells in inputs]
        steps = [(line, _cells(cells, block)) for line, cells in below[start + 1 :]]
        steps = [(line, cells) for line, cells in steps if any(cells)]
        # Before NetLogo 6.4 there is no column of steps: the rows end at the run's last one.
        if STEP not in reporters:
            last = _cells(lengths, block)[0]
            first = int(last) + 1 - len(steps) if last.isdecimal() else 0
            steps = [
                (line, [str(t), *cells]) for t, (line, cells) in enumerate(steps, max(first, 0))
            ]
            reporters = [STEP, *reporters]
        header = header or [RUN, *(cells[0] for cells in inputs), *reporters]
        rows += [(line, [number, *values, *cells]) for line, cells in steps]
    table = table_under(Sheet(sheet.name, rows, sheet.delimiter, sheet.place), header, 0)
    if not rows:
        raise VisaError(f"{sheet.name} is a BehaviorSpace spreadsheet with no runs.")
    return _runs(table, list(header), "spreadsheet")


def _cells(row: list[str], block: list[int]) -> list[str]:
    return [row[at] if at < len(row) else "" for at in block]


def _plots(sheet: Sheet) -> RunTable:
    """Each pen is an output, with its x for the tick."""
    rows = [[cell.strip('"') for cell in cells] for _, cells in sheet.rows]
    starts = [at for at, cells in enumerate(rows) if cells[:2] == ["x min", "x max"] and at]
    ends = [*(at - 1 for at in starts[1:]), len(rows)]
    pens = [pen for at, end in zip(starts, ends, strict=False) for pen in _pens(rows, at, end)]
    uses = Counter(name for _, name, _ in pens)
    curves, unfit = {}, []
    for plot, name, points in pens:
        is_nameless = re.fullmatch(r"default|pen[- ]?\d+", name)
        label = f"{plot}: {name}" if uses[name] > 1 or is_nameless else name
        if points is None:
            unfit.append(label)
        elif points:
            curves[label] = points
    if not curves:
        raise VisaError(f"{sheet.name} is a NetLogo export, but holds no curve over time.")
    ticks = list(dict.fromkeys(x for points in curves.values() for x in points))
    cells = {"x": ticks} | {
        f"{label} (pen)" if label == "x" else label: [points.get(x, "") for x in ticks]
        for label, points in curves.items()
    }
    places = [(f"{sheet.name}, point", number + 1) for number in range(len(ticks))]
    marks = [","] if any("," in cell for column in cells.values() for cell in column) else ["."]
    table = RunTable(sheet.name, cells, places, marks, "NetLogo plot")
    table.state(cells, "output", "a pen")
    table.state(["x"], "tick")
    for at, row in enumerate(rows[:-2]):
        if row[0] == "MODEL SETTINGS" and at + 1 not in starts and at + 2 not in starts:
            given = dict(zip(rows[at + 1], rows[at + 2], strict=False))
            inputs = [name for name in given if name and name not in cells]
            cells |= {name: [given[name]] * len(ticks) for name in inputs}
            _state_inputs(table, inputs)
    if unfit:
        table.notes.append(
            f"Left out, being bars or not drawn against time: {counted(len(unfit), 'pen')} "
            f"({listed(unfit)})."
        )
    return table


def _pens(
    rows: list[list[str]], start: int, end: int
) -> list[tuple[str, str, dict[str, str] | None]]:
    """The plot's name, and each pen's name and points; None if they are no curve over time."""
    head = next((at for at in range(start, end) if rows[at][:3] == ["x", "y", "color"]), None)
    if head is None:
        return []
    modes = {cells[0]: cells[2:3] for cells in rows[start + 2 : head - 1]}
    pens = []
    for at in range(0, len(rows[head - 1]), 4):
        name = rows[head - 1][at]
        points = [_cells(cells, [at, at + 1]) for cells in rows[head + 1 : end]]
        pairs = [(x, y) for x, y in points if x and y and x[-1].isdigit()]
        xs = [read_cell(x.replace(",", "."), ["."]) for x, _ in pairs]
        in_order = all(type(x) is float for x in xs) and all(a <= b for a, b in pairwise(xs))
        is_curve = in_order and modes.get(name) != [_BAR_MODE]
        if name:
            pens.append((rows[start - 1][0], name, dict(pairs) if is_curve else None))
    return pens
