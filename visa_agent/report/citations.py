"""Ties each row to the lines of the source that it cites, in both directions."""

from collections import defaultdict
from dataclasses import dataclass

from visa_agent.authoring.provenance import parse_citation, span_problem
from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import TABLES

MAX_LINES_IN_FULL = 2000
"""Of a longer source, the page holds only the cited lines."""
_LONGEST_PREVIEW = 400


@dataclass(frozen=True)
class Passage:
    label: str
    anchor: str = ""
    preview: str = ""


@dataclass(frozen=True)
class SourceLine:
    number: int
    text: str
    cited: bool
    rows: list[Passage]
    """The rows whose citation starts here."""


def passages(provenance: str, source: list[str]) -> list[Passage]:
    citation = parse_citation(provenance)
    if citation.empty:
        return [Passage(provenance)] if provenance else []
    found = [_passage(span, source) for span in citation.spans]
    found += [Passage(f"answer {answer}") for answer in citation.answers]
    return found + [Passage("assumed")] * citation.assumed


def _passage(span: range, source: list[str]) -> Passage:
    label = str(span.start) if len(span) == 1 else f"{span.start}–{span.stop - 1}"
    if span_problem([span], source):
        return Passage(label, preview="The source at hand has no such line.")
    text = "\n".join(source[span.start - 1 : min(span.stop - 1, span.start + 20)])
    preview = text if len(text) <= _LONGEST_PREVIEW else f"{text[:_LONGEST_PREVIEW]}…"
    return Passage(label, f"line-{span.start}", preview)


def annotated_source(spec: Spec | None, source: list[str]) -> list[SourceLine]:
    cited: set[int] = set()
    rows: dict[int, list[Passage]] = defaultdict(list)
    for table in TABLES:
        for index, row in enumerate((spec and table.rows(spec)) or []):
            for span in parse_citation(row.provenance).spans:
                if not span_problem([span], source):
                    cited.update(span)
                    place = Passage(table.code, f"{table.field}-{index}", f"row {index + 1}")
                    rows[span.start].append(place)
    return [
        SourceLine(number, text, number in cited, rows[number])
        for number, text in enumerate(source, start=1)
        if number in cited or len(source) <= MAX_LINES_IN_FULL
    ]
