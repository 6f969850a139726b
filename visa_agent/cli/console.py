"""Terminal output: results on standard output, progress and errors on standard error."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING

from visa_agent.base.progress import Progress

if TYPE_CHECKING:
    from rich.progress import Progress as Bars

# Escape sequences and direction overrides in users' text must not drive the terminal.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FIRST_LINE_SECONDS = 10


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def show(text: str) -> None:
    """Print a result."""
    print(printable(text))


def tell(text: str) -> None:
    """Print something that is not the result."""
    print(printable(text), file=sys.stderr)


def _span(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class _PlainProgress(Progress):
    """For a log, which shows no bar."""

    def __init__(self) -> None:
        self._begin()

    def _begin(self) -> None:
        self._started = monotonic()
        self._next_line = self._started + _FIRST_LINE_SECONDS

    def stage(self, text: str) -> None:
        self._begin()
        tell(f"{text} ...")

    def advance(self, done: float, total: float) -> None:
        now = monotonic()
        if now >= self._next_line and 0 < done < total:
            spent = now - self._started
            self._next_line = now + max(_FIRST_LINE_SECONDS, spent / 4)
            left = _span(spent / done * (total - done))
            tell(f"  {int(100 * done / total)}% done, about {left} left")

    def note(self, text: str) -> None:
        tell(text)

    def warn(self, text: str) -> None:
        tell(f"warning: {text}")


class _TerminalProgress(Progress):
    def __init__(self, bars: "Bars") -> None:
        self._bars = bars
        self._task = bars.add_task("", total=None)

    def stage(self, text: str) -> None:
        self._bars.remove_task(self._task)
        self._task = self._bars.add_task(printable(text), total=None)

    def advance(self, done: float, total: float) -> None:
        self._bars.update(self._task, completed=done, total=total)

    def note(self, text: str) -> None:
        self._print(text, "")

    def warn(self, text: str) -> None:
        self._print(f"warning: {text}", "yellow")

    def _print(self, text: str, style: str) -> None:
        self._bars.console.print(printable(text), style=style, soft_wrap=True)


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _PlainProgress()
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bars:
        yield _TerminalProgress(bars)
