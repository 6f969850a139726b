"""What Markdown and LaTeX have in common: a document as a flat list of blocks of plain text."""

from dataclasses import dataclass

from visa_agent.base.errors import VisaError
from visa_agent.spec.model import ReadingProblem

MAX_NESTING = 50
MAX_COLUMNS = 2000
CAPTION_LEVEL = 8
"""Captions and bold lines rank below every real heading."""
NOT_FOLLOWED = "is not followed. If it holds part of the spec, paste that here."


class Literal(str):
    """Text that the file marks as data, so that no convention of layout applies to it.

    An empty one is an empty cell on purpose, where a blank would mean "as above" or "no cell".
    """


@dataclass
class Heading:
    text: str
    level: int
    line: int = 0


@dataclass
class Prose:
    text: str
    line: int = 0


@dataclass
class Formula:
    """Displayed mathematics, numbered if it has an `id`."""

    latex: str
    id: str = ""
    line: int = 0


@dataclass
class GridRow:
    cells: list[str]
    line: int = 0
    banner: bool = False
    """Its first cell is emphasised or spans columns, as the label of a group does."""

    def as_text(self) -> str:
        return "| " + " | ".join(self.cells) + " |"


@dataclass
class Grid:
    rows: list[GridRow]
    headless: bool = False
    """Nothing marks a header, so these rows may continue the table before them."""

    @property
    def line(self) -> int:
        return self.rows[0].line


@dataclass
class Inclusion:
    """A command that would bring in another file."""

    source: str
    line: int


Block = Heading | Prose | Formula | Grid | Inclusion | ReadingProblem


def too_deep(line: int) -> VisaError:
    return VisaError(
        f"line {line} is nested deeper than the limit of {MAX_NESTING} levels. "
        "Look for brackets or environments that are never closed."
    )


def require_width(columns: int, line: int) -> None:
    if columns > MAX_COLUMNS:
        raise VisaError(
            f"line {line} has more than the limit of {MAX_COLUMNS} columns. Split the table."
        )
