"""Has the model read a spec against its source. The result is advice and never a verdict."""

from dataclasses import dataclass

from visa_agent.authoring.listing import list_spec, number_lines, source_lines
from visa_agent.authoring.named_cells import LOGIC, row_label, rows_of, table_code
from visa_agent.authoring.provenance import find_faults, parse_citation, span_problem
from visa_agent.authoring.replies import Review
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.spec.model import Spec


@dataclass(frozen=True)
class Advice:
    kind: str
    """A remark's kind, or `citation` for a fault that code found."""
    table: str
    row: str
    line: int | None
    source_lines: str
    problem: str
    suggestion: str


def review(spec: Spec, source: str, conversation: Conversation, progress: Progress) -> list[Advice]:
    progress.stage("Reading the spec against its source")
    reply = conversation.ask(
        "visa-check/review",
        Review,
        inputs={"spec": spec.content(), "source": source},
        context={"numbered_source": number_lines(source), "listing": list_spec(spec)},
        verify=lambda reply: _misplaced(reply, spec, source),
    )
    advice = [
        Advice(
            remark.kind,
            *_locate(spec, remark.table, remark.row),
            remark.source_lines,
            remark.problem,
            remark.suggestion,
        )
        for remark in reply.remarks
    ]
    return advice + [
        Advice(
            "citation",
            *_locate(spec, fault.field, fault.index + 1),
            "",
            f"The row {fault.problem}.",
            "Correct the row or its Provenance, or mark it as assumed.",
        )
        for fault in find_faults(spec, source)
    ]


def _misplaced(reply: Review, spec: Spec, source: str) -> list[str]:
    lines = source_lines(source)
    problems = []
    for number, remark in enumerate(reply.remarks, start=1):
        rows = len(rows_of(spec, remark.table))
        if not 0 <= remark.row <= rows:
            problems.append(f"Remark {number}: {remark.table} has {rows} rows.")
        if problem := span_problem(parse_citation(remark.source_lines).spans, lines):
            problems.append(f"Remark {number} {problem}.")
    return problems


def _locate(spec: Spec, field: str, number: int) -> tuple[str, str, int | None]:
    if not number:
        return table_code(field), "", None
    row = None if field == LOGIC else getattr(spec, field)[number - 1]
    line = row.line if row and not row.file else None
    return table_code(field), row_label(field, rows_of(spec, field)[number - 1]), line


def render_review(advice: list[Advice], spec_name: str) -> str:
    lines = ["Review against the source (advice only; it changes no verdict):"]
    for item in advice:
        where = f"{spec_name}:{item.line}" if item.line else spec_name
        cited = f" (source {item.source_lines})" if item.source_lines else ""
        place = f"{item.table} {item.row}".strip()
        lines += [f"{where}: {item.kind} in {place}{cited}", f"  {item.problem}"]
        lines.append(f"  Suggestion: {item.suggestion}")
    return "\n".join(lines if advice else [*lines, "No remarks."])
