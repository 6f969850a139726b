"""Checks each row's citation against the source."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import count

from visa_agent.authoring.listing import source_lines
from visa_agent.authoring.named_cells import Cells, is_blank, row_label, rows_of
from visa_agent.authoring.patching import Patched
from visa_agent.spec.model import AssumptionRow, Spec
from visa_agent.spec.numbers import NUMERIC_CELLS, possible_numbers, stated_numbers
from visa_agent.spec.table_definitions import BY_FIELD, TABLES

ASSUMED = "assumed"
ADOPTED = "Adopted reading"
"""The Kind of a row of the Assumptions annex that `explain --adopt` wrote."""
MAX_CITED_LINES = 120

# Formulas count, halve, square and take percentages without the source spelling that out.
_STRUCTURAL = {Decimal(number) for number in (0, 1, 2, 100)}
_PART = re.compile(
    r"(?P<assumed>assum\w*)|answers?\s+(?:to\s+)?(?P<answer>[\w.]*\w)"
    r"|(?<![\w.])L?(?P<first>\d{1,9})(?:\s*[-–—]+\s*L?(?P<last>\d{1,9}))?\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Citation:
    spans: list[range]
    answers: list[str]
    assumed: bool

    @property
    def empty(self) -> bool:
        return not (self.spans or self.answers or self.assumed)


@dataclass(frozen=True)
class Fault:
    """A citation that does not bear its row out."""

    field: str
    index: int
    label: str
    problem: str

    @property
    def place(self) -> str:
        return f"{BY_FIELD[self.field].code} {self.label}"


def parse_citation(text: str) -> Citation:
    parts = list(_PART.finditer(text))
    return Citation(
        spans=[
            range(int(part["first"]), int(part["last"] or part["first"]) + 1)
            for part in parts
            if part["first"]
        ],
        answers=[part["answer"] for part in parts if part["answer"]],
        assumed=any(part["assumed"] for part in parts),
    )


def span_problem(spans: list[range], lines: list[str]) -> str | None:
    for span in spans:
        if not span or span.start < 1 or span[-1] > len(lines):
            cited = (
                f"line {span.start}" if len(span) == 1 else f"lines {span.start}-{span.stop - 1}"
            )
            return f"cites {cited}, but the source has lines 1-{len(lines)}"
    return None


def adopted_readings(spec: Spec | None) -> list[str]:
    """The spec itself says so, and goes on saying so wherever it is built again."""
    return [row.concerns for row in spec.assumptions if row.kind == ADOPTED] if spec else []


def cited_rows(spec: Spec) -> Iterator[tuple[str, int, Cells]]:
    """Every row that owes a citation. The assumptions are about the source, not from it."""
    for table in TABLES:
        if table.field != "assumptions":
            for index, cells in enumerate(rows_of(spec, table.field)):
                yield table.field, index, cells


def find_faults(spec: Spec, source: str) -> list[Fault]:
    lines = source_lines(source)
    answers = {
        row.id: f"{row.text} {row.answer}" for row in spec.assumptions if not is_blank(row.answer)
    }
    return [
        Fault(field, index, row_label(field, cells), problem)
        for field, index, cells in cited_rows(spec)
        if (problem := _problem(field, cells, lines, answers))
    ]


def _problem(field: str, cells: Cells, lines: list[str], answers: dict[str, str]) -> str | None:
    citation = parse_citation(cells["provenance"])
    if citation.empty:
        return None
    if problem := span_problem(citation.spans, lines):
        return problem
    if unanswered := [name for name in citation.answers if name not in answers]:
        return f"cites an answer to {unanswered[0]}, which has none"
    if citation.assumed:
        return None
    numbers = sorted({number for span in citation.spans for number in span})
    passage = [lines[number - 1] for number in numbers if lines[number - 1].strip()]
    if len(passage) > MAX_CITED_LINES:
        return f"cites {len(passage)} lines, and a row may cite {MAX_CITED_LINES}"
    passage += [answers[name] for name in citation.answers]
    if not passage:
        return f"cites {cells['provenance']}, where the source is blank"
    if absent := _absent_numbers(field, cells, "\n".join(passage)):
        return f"states {', '.join(absent)}, not found in what it cites ({cells['provenance']})"
    return None


def _absent_numbers(field: str, cells: Cells, passage: str) -> list[str]:
    stated = [
        number
        for column in NUMERIC_CELLS.get(field, ())
        for number in stated_numbers(cells[column])
    ]
    if not stated:
        return []
    # A value that is set outright must be in the source even if it is 1 or 100.
    outright = field == "termination" or (field == "inputs" and len(stated) == 1)
    bare = outright and not re.search(r"[-+*/^]|\\(frac|cdot|times)", cells.get("value", ""))
    excused = {Decimal(0)} if field == "termination" else set() if bare else _STRUCTURAL
    found = possible_numbers(passage) | excused
    return list(dict.fromkeys(number.text for number in stated if not number.readings & found))


def mark_assumed(spec: Spec, faults: list[Fault], source: str) -> None:
    """Relabel rows whose citation failed, and put each before the modeller as a question."""
    lines = source_lines(source)
    for fault in faults:
        row = getattr(spec, fault.field)[fault.index]
        real = [
            span for span in parse_citation(row.provenance).spans if not span_problem([span], lines)
        ]
        row.provenance = "; ".join(filter(None, [", ".join(map(_span_text, real)), ASSUMED]))
        text = f"The row {fault.problem}. It is marked as assumed. Is it right?"
        spec.assumptions.append(
            AssumptionRow(id=free_id(spec), kind="Question", concerns=fault.place, text=text)
        )


def _span_text(span: range) -> str:
    return str(span.start) if len(span) == 1 else f"{span.start}-{span[-1]}"


def free_id(spec: Spec) -> str:
    taken = {row.id for row in spec.assumptions}
    return next(f"a{number}" for number in count(len(taken) + 1) if f"a{number}" not in taken)


def settle_patch(before: Spec, patched: Patched, source: str | None) -> None:
    """See that no row which a patch wrote claims more support than it has."""
    written = set()
    for field, index, cells in cited_rows(patched.spec):
        origin = patched.origin(field, index)
        old = rows_of(before, field)[origin - 1] if origin else None
        if cells == old:
            continue
        written.add((field, index))
        row = getattr(patched.spec, field)[index]
        if source is None:
            row.provenance = _without_source(field, old, cells)
        elif parse_citation(row.provenance).empty and (old is None or old["provenance"]):
            row.provenance = ASSUMED
    if source is not None:
        faults = find_faults(patched.spec, source)
        mark_assumed(patched.spec, [f for f in faults if (f.field, f.index) in written], source)


def _without_source(field: str, old: Cells | None, new: Cells) -> str:
    """No citation can be checked, so the old one stands, and new numbers count as assumed."""
    if old is None:
        return ASSUMED
    known = " ".join(old.values())
    unchanged = not _absent_numbers(field, new, known) or parse_citation(old["provenance"]).assumed
    return old["provenance"] if unchanged else "; ".join(filter(None, [old["provenance"], ASSUMED]))
