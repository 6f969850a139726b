"""Checks what a proposed reading says of itself, and the lines that it cites."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from visa_agent.authoring.listing import source_lines
from visa_agent.authoring.named_cells import rows_of
from visa_agent.authoring.provenance import parse_citation, span_problem
from visa_agent.explanation.proposals import Proposal
from visa_agent.spec.model import Spec
from visa_agent.spec.numbers import possible_numbers, stated_numbers

MAX_CITED_LINES = 60


@dataclass(frozen=True)
class Documents:
    """The texts that readings cite. Either may be empty."""

    source: str = ""
    original: str = ""


def cited_lines(citation: str, text: str) -> dict[int, str]:
    """By line number, less the blank ones. Empty if the citation is not of this text."""
    spans, lines = parse_citation(citation).spans, source_lines(text)
    if span_problem(spans, lines):
        return {}
    numbers = sorted({number for span in spans for number in span})
    return {number: lines[number - 1] for number in numbers if lines[number - 1].strip()}


def citation_problems(
    proposal: Proposal, spec: Spec, documents: Documents, of_original: bool
) -> Iterator[str]:
    if not (proposal.text.strip() and proposal.reason.strip()):
        yield "give its `text` and its `reason`"
    if proposal.assumption and proposal.assumption not in [row.id for row in spec.assumptions]:
        yield f"assumption: {proposal.assumption!r} is not one ID of the Assumptions annex"
    if proposal.source_lines.strip() and documents.source:
        yield from _line_problems("source_lines", proposal.source_lines, documents.source)
    if of_original:
        yield from _original_problems(proposal, spec, documents.original)


def _line_problems(field: str, citation: str, text: str) -> Iterator[str]:
    if problem := span_problem(parse_citation(citation).spans, source_lines(text)):
        yield f"{field}: it {problem}"
    elif not 0 < len(cited_lines(citation, text)) <= MAX_CITED_LINES:
        yield f"{field}: cite from 1 to {MAX_CITED_LINES} lines that are not blank"


def _original_problems(proposal: Proposal, spec: Spec, original: str) -> Iterator[str]:
    if problems := list(_line_problems("original_lines", proposal.original_lines, original)):
        yield from problems
        return
    passage = "\n".join(cited_lines(proposal.original_lines, original).values())
    name = proposal.original_name.strip().strip("`")
    if not name or not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", passage, re.IGNORECASE):
        yield f"original_name: {name!r} does not stand in lines {proposal.original_lines}"
    inputs = rows_of(spec, "inputs")
    for edit in proposal.edits:
        if edit.table != "inputs" or edit.action != "set" or not 0 < edit.row <= len(inputs):
            continue
        known = possible_numbers(f"{passage}\n{inputs[edit.row - 1]['value']}")
        for cell in edit.cells:
            stated = stated_numbers(cell.text) if cell.column == "value" else []
            if len(stated) == 1 and not stated[0].readings & known:
                yield f"the value {stated[0].text} is not in lines {proposal.original_lines}"
