"""The results that a description prints, as a reference. Code checks each against its line."""

import csv
import io
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from visa_agent.authoring.listing import number_lines, source_lines
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.llm import Conversation
from visa_agent.runtime.records import csv_cell
from visa_agent.sources import read_sources
from visa_agent.spec.model import Strict
from visa_agent.spec.numbers import possible_numbers

_DOCUMENTS = (".pdf", ".docx", ".md", ".tex", ".html", ".htm")


class Condition(Strict):
    name: str
    """The parameter, as the description names it."""
    value: str


class CitedFigure(Strict):
    output: str
    """What was measured and when, in a few words and with no result in them."""
    conditions: list[Condition] = []
    """The parameter values that differ from the description's defaults."""
    mean: float
    sd: float | None = None
    """Between runs."""
    se: float | None = None
    """The standard error of the mean, if that is given instead."""
    n: int | None = None
    """The number of runs."""
    lines: list[int]
    """The lines that print these numbers."""


class CitedFigures(Strict):
    figures: list[CitedFigure]


def is_description(path: Path) -> bool:
    return path.suffix.lower() in _DOCUMENTS


def cited_figures(path: Path, folder: RunFolder, conversation: Conversation) -> Path:
    """Writes them as the small table that a user could have typed, and gives its path."""
    is_ours = path.resolve() == folder.source.resolve()
    text = read_text(path, MAX_STORED_BYTES) if is_ours else read_sources([path]).text
    lines = source_lines(text)
    reply = conversation.ask_if_possible(
        "visa-code/figures",
        CitedFigures,
        inputs={"source": text},
        context={"numbered_source": number_lines(text)},
        verify=lambda found: [one for each in found.figures for one in _problems(each, lines)],
    )
    typed = "Type them in a CSV file with the columns output, mean, sd and n, and name that."
    if reply is None:
        raise VisaError(f"Finding the figures in {path} takes a language model. {typed}")
    if not reply.figures:
        raise VisaError(f"No result of the model was found in print in {path}. {typed}")
    table = folder.root / "cited-figures.csv"
    write_atomic(table, _as_table(reply.figures))
    return table


def _problems(figure: CitedFigure, lines: list[str]) -> Iterator[str]:
    cited = " ".join(lines[at - 1] for at in figure.lines if 0 < at <= len(lines))
    printed = {abs(number) for number in possible_numbers(cited)}
    for name in ("mean", "sd", "se", "n"):
        value = getattr(figure, name)
        if value is not None and abs(Decimal(repr(value))) not in printed:
            yield f"{figure.output}: its {name}, {value:g}, is not printed on lines {figure.lines}"
    shown = " ".join([figure.output, *(one.name for one in figure.conditions)])
    if figure.mean and Decimal(repr(figure.mean)) in possible_numbers(shown):
        yield f"{figure.output}: leave the result out of the name"
    if figure.se is not None and not figure.n:
        yield f"{figure.output}: a standard error needs n; omit it if n is not given"


def _as_table(figures: list[CitedFigure]) -> str:
    names = list(dict.fromkeys(one.name for figure in figures for one in figure.conditions))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["output", "mean", "sd", "n", *map(csv_cell, names), "source"])
    for figure in figures:
        given = {one.name: one.value for one in figure.conditions}
        sd = figure.sd if figure.se is None else figure.se * (figure.n or 1) ** 0.5
        source = f"lines {' '.join(map(str, figure.lines))}"
        row = [csv_cell(figure.output), figure.mean, sd, figure.n]
        writer.writerow([*row, *(_cell(given.get(name, "")) for name in names), source])
    return text.getvalue()


def _cell(text: str) -> str:
    return text if text.lstrip("-").replace(".", "", 1).isdecimal() else str(csv_cell(text))
