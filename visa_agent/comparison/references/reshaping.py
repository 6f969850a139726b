"""Brings tables of other shapes to one row for each run and tick."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import PurePath

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.references.headings import AGENTS, is_key, plain
from visa_agent.comparison.references.parts import Role
from visa_agent.comparison.references.run_table import ROW, RunTable
from visa_agent.runtime.delimited import MAX_CELLS

NAMES_OF_OUTPUTS = "output variable metric measure reporter statistic quantity outcome name".split()
_ONE_RUN = re.compile(r"(?:run|rep|replicate|replication|seed|sim|simulation|trial)[ _.#-]*(\d+)")


def reshaped(table: RunTable) -> RunTable:
    headings = {plain(name): name for name in table.cells}
    naming = next((headings[one] for one in NAMES_OF_OUTPUTS if one in headings), None)
    if naming and "value" in headings and table.kind(naming) == "text":
        table = widened(table, naming, headings["value"])
    if agent := next((headings[one] for one in AGENTS if one in headings), None):
        return _without_agents(table, agent)
    runs = {name: m[1] for name in table.cells if (m := _ONE_RUN.fullmatch(name.lower()))}
    return _lengthened(table, runs) if len(runs) > 1 else table


def widened(table: RunTable, naming: str, value: str) -> RunTable:
    """From a row for each output to a column for each. Rows that repeat stay apart."""
    rest = [name for name in table.cells if name not in (naming, value)]
    keys = list(zip(*(table.cells[name] for name in rest), strict=True)) or [()] * len(table)
    seen: Counter[object] = Counter()
    first_rows: dict[object, int] = {}
    found: dict[str, dict[object, str]] = defaultdict(dict)
    for row, (key, output) in enumerate(zip(keys, table.cells[naming], strict=True)):
        seen[key, output] += 1
        slot = (key, seen[key, output])
        first_rows.setdefault(slot, row)
        found[output][slot] = table.cells[value][row]
    if len(found) * len(first_rows) > MAX_CELLS:
        raise VisaError(f"{table.name} has more than the limit of {MAX_CELLS:,} cells.")
    wide = table.with_rows(list(first_rows.values()), rest)
    for output, cells in found.items():
        name = f"{output} (reported)" if output in rest else output
        wide.cells[name] = [cells.get(slot, "") for slot in first_rows]
        wide.state([name], "output", f"named in the column {naming}")
    return wide


def _lengthened(table: RunTable, runs: dict[str, str]) -> RunTable:
    """From a column for each run."""
    rest = [name for name in table.cells if name not in runs]
    summaries = [name for name in rest if re.match(r"mean|av|sd|std|min|max|median", plain(name))]
    rest = [name for name in rest if name not in summaries]
    filled = [(name, row) for name in runs for row, cell in enumerate(table.cells[name]) if cell]
    long = table.with_rows([row for _, row in filled], rest)
    long.cells["(run)"] = [runs[name] for name, _ in filled]
    long.cells["value"] = [table.cells[name][row] for name, row in filled]
    long.state(["(run)"], "run")
    long.state(["value"], "output")
    long.notes.append(
        f"Each of the columns {listed(runs, 3)} is taken as a run of one output, called `value`."
        + f" Left out: {listed(summaries)}." * bool(summaries)
    )
    return long


def _without_agents(table: RunTable, agent: str) -> RunTable:
    """What differs between the agents of one run and tick becomes a list."""
    keys = [name for name in table.cells if is_key(name)]
    groups: dict[object, list[int]] = defaultdict(list)
    seen: Counter[object] = Counter()
    for row, (key, who) in enumerate(zip(table.keys(keys), table.cells[agent], strict=True)):
        seen[key, who] += 1
        groups[key, seen[key, who]].append(row)
    if len(groups) == len(table):
        return table
    names = [name for name in table.cells if name not in (agent, ROW)]
    merged = table.with_rows([rows[0] for rows in groups.values()], names)
    own = []
    for name in names:
        cells = table.cells[name]
        if any(cells[row] != cells[rows[0]] for rows in groups.values() for row in rows):
            own.append(name)
            items = [_item(value) for value in table.values(name)]
            merged.cells[name] = [
                f"[{' '.join(items[row] for row in rows)}]" for rows in groups.values()
            ]
    merged.state(own, "output", "a value for each agent")
    merged.notes.append(f"There is a row for each {agent}. Read as lists: {listed(own) or 'none'}.")
    return merged


def _item(value: object) -> str:
    return "NA" if value is None else "_".join(str(value).split()) or "NA"


def with_parameter_map(table: RunTable, parameters: RunTable) -> RunTable:
    """Repast's batch runs keep each run's parameters in a second file."""
    if "run" not in table.cells or "run" not in parameters.cells:
        raise VisaError(f"{table.name} and {parameters.name} must both have a column `run`.")
    row_of = {run: row for row, run in enumerate(parameters.labels("run"))}
    if absent := sorted(set(table.labels("run")) - set(row_of), key=str):
        raise VisaError(f"{parameters.name} has no parameters for run {listed(absent, 5)}.")
    joined = replace(table, cells=dict(table.cells), form="Repast file sink")
    joined.state([name for name in table.cells if not is_key(name)], "output")
    for name, cells in parameters.cells.items():
        if name != "run":
            joined.cells.setdefault(name, [cells[row_of[run]] for run in table.labels("run")])
            role: Role = "run" if is_key(name) and "seed" in name.lower() else "setting"
            joined.state([name], role, f"listed in {PurePath(parameters.name).name}")
    if lost := sorted(set(row_of) - set(table.labels("run")), key=str):
        joined.doubts.append(f"Runs that were started but have no rows: {listed(lost, 5)}.")
    return joined
