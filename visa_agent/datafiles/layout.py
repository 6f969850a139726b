"""What a data set asks of its file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from visa_agent.base.errors import VisaError
from visa_agent.runtime.delimited import TYPED, Table
from visa_agent.runtime.tables import Columns, heading_key

MAX_ROWS = 4_000_000
Rows = Literal["records", "cells", "vertices", "edges", "nodes", "nodes_and_edges"]


@dataclass(frozen=True)
class Layout:
    columns: Columns
    rows: Rows = "records"
    values_per_row: int = 0
    width: int = 0
    height: int = 0
    extent: Sequence[float] = ()
    notes: list[str] = field(default_factory=list)
    """What the readers decided, for the user to check."""

    def kind_of(self, heading: str) -> str:
        """The type that is wanted under a heading, or nothing if it is not wanted."""
        kinds = {heading_key(one): kind for one, kind in self.columns.items()}
        return kinds.get(heading_key(heading), "")


def table_of(name: str, columns: dict[str, list[str]], numbers: list[int], place: str) -> Table:
    return Table(name, list(columns), numbers, list(columns.values()), TYPED, place)


def too_many(name: str, what: str) -> VisaError:
    return VisaError(f"{name} has more than the limit of {MAX_ROWS:,} {what}. Crop or coarsen it.")


@contextmanager
def gis_extra(name: str) -> Iterator[None]:
    """Around the imports of libraries that only users of maps need."""
    try:
        yield
    except ImportError as error:
        raise VisaError(
            f"Reading {name} needs {error.name}. Run: pip install 'visa-agent[gis]'"
        ) from None


@contextmanager
def damaged(name: str, form: str) -> Iterator[None]:
    """Around a library's parser, which raises whatever it happens to meet."""
    try:
        yield
    except VisaError:
        raise
    except Exception as error:
        cause = str(error).strip(". ")[:120] or type(error).__name__
        raise VisaError(f"{name} cannot be read as {form}: {cause}. Save it again.") from None
