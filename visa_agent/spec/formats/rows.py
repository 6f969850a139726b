"""Turn the rows of a recognised grid into rows of the spec, losing none."""

import re
from collections.abc import Callable
from typing import Any

from visa_agent.spec.formats.blocks import GridRow, Literal
from visa_agent.spec.formats.names import (
    EXTRA_PREFIX,
    LOGIC,
    REMARKS,
    match_columns,
    name_key,
    required_fields,
)
from visa_agent.spec.model import Note, ReadingProblem, SensingCell, Spec
from visa_agent.spec.table_definitions import Table

_PLACEHOLDER = re.compile(r"[-–—.… ]*|\(?(?:none|empty|n/?a)\)?\.?", re.IGNORECASE)
_LONG_FORM = (("observed", "observedagent"), ("variable", "observedvariable", "attribute", "read"))
# A row that stops short of these has lost nothing that a rule reads.
_SAFELY_OMITTED = {"ref", "description", "value_source"}


def is_placeholder(cells: list[str]) -> bool:
    """Whether a row only stands in for having no rows."""
    return all(not isinstance(c, Literal) and _PLACEHOLDER.fullmatch(c) for c in cells)


def is_agent_heading(heading: str) -> bool:
    """Whether a heading of T3 names an observed agent type, rather than another kind of column."""
    if isinstance(heading, Literal):
        return True
    reserved = {*REMARKS, *_LONG_FORM[0], "provenance", "sourceline"}
    return not heading.startswith(EXTRA_PREFIX) and name_key(heading) not in reserved


class RowReader:
    """Reads the rows under one header."""

    def __init__(
        self, spec: Spec, table: Table, header: list[str], names_group: Callable[[str], bool]
    ) -> None:
        self.table = table
        self.header = header
        self.group = ""
        self._spec = spec
        self._names_group = names_group
        self._positions = match_columns(table, header)
        self._above: dict[str, str] = {}
        self._unused_banner: GridRow | None = None
        self._observed: list[int] = []
        self._blank_columns: set[int] = set()
        self._by_observer: dict[str, Any] = {}
        self._pair: list[int] = []
        if table.code == "T3":
            self._find_observed()
        placed = {*self._positions.values(), *self._observed, *self._pair}
        self._extra = {i for i in range(len(header)) if i not in placed}
        if table.rows(spec) is None:
            setattr(spec, table.field, [])
        self._rows: list[Any] = getattr(spec, table.field)

    def _find_observed(self) -> None:
        keys = ["" if isinstance(h, Literal) else name_key(h) for h in self.header]
        self._positions["observer"] = 0
        pair = [i for names in _LONG_FORM for i, key in enumerate(keys) if key in names]
        if len(pair) == 2 and keys[pair[0]] in _LONG_FORM[0]:
            self._pair = pair
        else:
            self._observed = [i for i, h in enumerate(self.header) if i and is_agent_heading(h)]

    def read(self, rows: list[GridRow]) -> None:
        first = len(self._rows)
        # A column of blanks still shows that T3 has a column for that type.
        filled = {i for row in rows for i, cell in enumerate(row.cells) if _written(cell)}
        self._blank_columns = set(self._observed) - filled
        for row in rows:
            if self._is_banner(row):
                self._open_group(row)
            elif not is_placeholder(row.cells) and not self._repeats_header(row):
                self._unused_banner = None
                self._check_width(row)
                self._add(row)
        self._keep_unused_banner()
        self._record_absent(self._rows[first:])

    def _repeats_header(self, row: GridRow) -> bool:
        return row.cells == self.header and not isinstance(row.cells[0], Literal)

    def _is_banner(self, row: GridRow) -> bool:
        label, *rest = row.cells
        if not label or isinstance(label, Literal):
            return False
        if any(map(_written, rest)):
            # People pad a bold label with dashes, or put the agent's set beside it.
            beside = [cell for cell in rest if not is_placeholder([cell])]
            padded = row.banner and bool(self.table.group) and len(beside) <= 1
            return padded and all(map(self._names_group, [label, *beside]))
        if row.banner or (not rest and len(self.header) > 1):
            return True
        return bool(self.table.group) and self._names_group(label)

    def _open_group(self, row: GridRow) -> None:
        self._keep_unused_banner()
        if self.table.group:
            self.group, self._unused_banner = row.cells[0], row
            self._above.pop(self.table.group, None)
        else:
            self._note(row.cells[0], row)

    def _keep_unused_banner(self) -> None:
        if self._unused_banner:
            self._note(self._unused_banner.cells[0], self._unused_banner)
        self._unused_banner = None

    def _check_width(self, row: GridRow) -> None:
        count, width = len(row.cells), len(self.header)
        if any(row.cells[width:]):
            self._note(row.as_text(), row)
            advice = "The surplus is kept as a note. Escape any separator that belongs to a cell."
        elif count < width and self._stops_short(count):
            advice = "Its cells may stand in the wrong columns. Add the missing ones."
        else:
            return
        message = f"This row has {count} cells under {width} headings. {advice}"
        self._spec.reading_problems.append(
            ReadingProblem(table=self.table.code, line=row.line, message=message)
        )

    def _stops_short(self, count: int) -> bool:
        needed = set(required_fields(self.table)) - _SAFELY_OMITTED
        positions = [i for field, i in self._positions.items() if field in needed]
        return max([*positions, *self._observed[-1:], *self._pair], default=0) >= count

    def _add(self, row: GridRow) -> None:
        cells = row.cells[: len(self.header)]
        values: dict[str, Any] = {f: cells[i] for f, i in self._positions.items() if i < len(cells)}
        self._fill_down(values)
        logic = values.pop(LOGIC, "")
        if not is_placeholder([logic]):
            add_termination_logic(self._spec, logic)
            if not any(values.values()):
                return
        if "latex" in values and re.fullmatch(r"\$.*\$", values["latex"], re.DOTALL):
            values["latex"] = values["latex"][1:-1]
        if self.table.code == "Equations" and not isinstance(values.get("id", Literal()), Literal):
            values["id"] = bare_number(values["id"])
        values["extra"] = [
            {"column": self.header[i].removeprefix(EXTRA_PREFIX), "text": cell}
            for i, cell in enumerate(cells)
            if i in self._extra and _written(cell)
        ]
        if self._pair:
            self._add_pair(values, cells, row.line)
            return
        if self._observed:
            values["cells"] = [
                {"observed": self.header[i], "variables": cells[i]}
                for i in self._observed[: len(cells)]
                if i < len(cells) and (_written(cells[i]) or i in self._blank_columns)
            ]
        self._rows.append(self.table.row_class(**values, line=row.line))

    def _fill_down(self, values: dict[str, Any]) -> None:
        """A blank group or Step means "as above", as it does in a printed table."""
        fields = [self.table.group, "step" if self.table.code == "T7a" else ""]
        for field in filter(None, ["observer"] if self._pair else fields):
            if not _written(values.get(field, "")):
                values[field] = self._above.get(field, self.group if field == fields[0] else "")
            self._above[field] = values[field]

    def _add_pair(self, values: dict[str, Any], cells: list[str], line: int) -> None:
        """T3 as a list of (observer, observed, variables) rather than as a matrix."""
        observed, variables = (cells[i] if i < len(cells) else "" for i in self._pair)
        new = self.table.row_class(**values, line=line)
        row = self._by_observer.setdefault(values["observer"], new)
        if row is new:
            self._rows.append(row)
        else:
            row.extra += new.extra
        row.cells.append(SensingCell(observed=observed, variables=variables))

    def _record_absent(self, rows: list[Any]) -> None:
        absent = [field for field in required_fields(self.table) if field not in self._positions]
        group = self.table.group
        ungrouped = rows and group and not any(getattr(row, group) for row in rows)
        if ungrouped and group not in self._positions:
            absent.insert(0, group)
        if absent and not self.table.annex:
            known = self._spec.absent_columns.setdefault(self.table.code, [])
            known += [field for field in absent if field not in known]

    def _note(self, text: str, row: GridRow) -> None:
        self._spec.notes.append(Note(section=self.table.code, text=text, line=row.line))


def _written(cell: str) -> bool:
    return bool(cell) or isinstance(cell, Literal)


def bare_number(label: str) -> str:
    """`3` from `(3)` or `Eq. (3)`."""
    number = re.fullmatch(r"(?:Eq(?:uation|n)?\.? ?)?\((.+)\)|Eq(?:uation|n)?\.? (.+)", label)
    return (number[1] or number[2]) if number else label


def add_termination_logic(spec: Spec, logic: str) -> None:
    if not spec.termination_logic:
        spec.termination_logic = str(logic)
    elif not spec.termination_logic.endswith(logic):
        spec.termination_logic += f"; {logic}"
