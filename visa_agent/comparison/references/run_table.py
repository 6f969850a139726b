"""A reference as one table, with a row for each run and tick, and what its cells mean."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.comparison.references.parts import Column, Kind, Role
from visa_agent.runtime.delimited import Table, decimal_marks
from visa_agent.runtime.numerals import is_empty, is_number, read_number, read_truth

ROW = "(row)"
_KIND_SAMPLE = 200


@dataclass(frozen=True)
class Spread:
    """The cells that go with a column of means. Each list is empty if the table lacks it."""

    sd: Sequence[str] = ()
    n: Sequence[str] = ()
    is_error: bool = False
    """`sd` holds standard errors."""
    divides_by_n: bool = False


@dataclass
class RunTable:
    name: str
    cells: dict[str, list[str]]
    places: list[tuple[str, int]]
    """For each row, "FILE, line" and its number."""
    marks: list[str]
    form: str = "table"
    stated: dict[str, Column] = field(default_factory=dict)
    """The roles that follow from the form."""
    spreads: dict[str, Spread] = field(default_factory=dict)
    """Filled if the rows are means over runs."""
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    broken_rows: set[int] = field(default_factory=set)
    """Those in the middle of which a file ends."""
    added: set[str] = field(default_factory=set)
    """The columns that are not in the file."""

    @staticmethod
    def of(table: Table, form: str = "table") -> "RunTable":
        if not table.lines:
            raise VisaError(f"{table.name} has a header but no rows.")
        cells: dict[str, list[str]] = {}
        for at, (heading, column) in enumerate(zip(table.header, table.columns, strict=True)):
            if heading in cells:
                raise VisaError(
                    f"{table.name} has more than one column named {heading}. Rename one."
                )
            if heading or any(column):
                cells[heading or f"column {at + 1}"] = column
        place = f"{table.name}, {table.place}"
        marks = decimal_marks(table.columns, table.delimiter)
        return RunTable(table.name, cells, [(place, line) for line in table.lines], marks, form)

    def __len__(self) -> int:
        return len(self.places)

    def state(self, names: Iterable[str], role: Role, why: str = "", certain: bool = True) -> None:
        for name in names:
            self.stated[name] = Column(name, role, certain, why)

    def where(self, row: int) -> str:
        place, number = self.places[row]
        return f"{place} {number}"

    def fault(self, name: str, cell: str, cause: str) -> VisaError:
        return VisaError(f"{self.where(self.cells[name].index(cell))}, column {name}: {cause}.")

    def with_rows(self, rows: Sequence[int], names: Iterable[str]) -> "RunTable":
        cells = {name: [self.cells[name][row] for row in rows] for name in names}
        return replace(self, cells=cells, places=[self.places[row] for row in rows])

    @cached_property
    def _known(self) -> dict[tuple[str, str], list[Any]]:
        return {}

    def values(self, name: str) -> list[Any]:
        """As measurements: numbers are floats, and a word among them is a fault."""
        if ("values", name) not in self._known:
            meanings = self._meanings(name)
            texts = [cell for cell, value in meanings.items() if isinstance(value, str)]
            if texts and any(isinstance(value, float) for value in meanings.values()):
                raise self.fault(name, texts[0], f"{texts[0]!r:.40} is not a number")
            self._known["values", name] = [meanings[cell] for cell in self.cells[name]]
        return self._known["values", name]

    def labels(self, name: str) -> list[Any]:
        """As names of runs or settings: whole numbers are exact, and a list is a tuple."""
        if ("labels", name) not in self._known:
            labels = {cell: self._label(cell, one) for cell, one in self._meanings(name).items()}
            self._known["labels", name] = [labels[cell] for cell in self.cells[name]]
        return self._known["labels", name]

    def keys(self, names: Sequence[str]) -> list[tuple[Any, ...]]:
        return list(zip(*map(self.labels, names), strict=True)) if names else [()] * len(self)

    def varies(self, name: str) -> bool:
        return len(set(self.cells[name])) > 1 and len(set(self.labels(name))) > 1

    def kind(self, name: str) -> Kind:
        filled = (cell for cell in dict.fromkeys(self.cells[name]) if not is_empty(cell))
        sample = [cell for cell, _ in zip(filled, range(_KIND_SAMPLE), strict=False)]
        if not sample:
            return "empty"
        if any(map(_is_list, sample)):
            return "list"
        if any(map(is_number, sample)):
            return "number"
        return "text" if read_truth(sample[0]) is None else "truth"

    def _meanings(self, name: str) -> dict[str, Any]:
        meanings = {}
        for cell in dict.fromkeys(self.cells[name]):
            try:
                meanings[cell] = read_cell(cell, self.marks)
            except ValueError as error:
                raise self.fault(name, cell, f"it is {error}") from None
        return meanings

    def _label(self, cell: str, value: Any) -> Any:
        if isinstance(value, float) and value.is_integer():
            # A float cannot tell two 64-bit seeds apart.
            return int(cell) if re.fullmatch(r"-?\d{1,40}", cell) else int(value)
        if isinstance(value, list):
            return tuple(self._label("", item) for item in value)
        # A chooser's `none` is a choice, and NetLogo writes text inside a second pair of quotes.
        if isinstance(value, str) or (value is None and cell in ("none", "None", "missing")):
            return (value or cell).strip('"')
        return value


def _is_list(cell: str) -> bool:
    return cell.startswith(("[", "(")) and cell.endswith(("]", ")"))


def read_cell(cell: str, marks: list[str]) -> Any:
    """A number, truth value or list, None if it is undefined, and otherwise the text."""
    # Nearly every cell is a plain number, and float() is much the quickest reader of those.
    if "_" not in cell and (marks == ["."] or "." not in cell):
        try:
            plain = float(cell)
        except ValueError:
            pass
        else:
            return plain if math.isfinite(plain) else None
    if is_empty(cell):
        return None
    if (truth := read_truth(cell)) is not None:
        return truth
    if _is_list(cell):
        items = re.findall(r"[^\[\](),\s]+", re.sub(r"\bnp\.\w+(?=\()", "", cell))
        if cell.startswith("[") or len(items) > 1:
            return [read_cell(item, ["."]) for item in items]
    number = read_number(cell, marks)
    if number is None:
        return cell
    return float(number) if math.isfinite(number) else None
