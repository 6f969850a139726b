"""The first spec: one request for all the tables, and one for any citations that do not hold."""

from visa_agent.authoring.changes import list_changes
from visa_agent.authoring.listing import bullets, list_spec, number_lines
from visa_agent.authoring.patching import apply_edits, malformed
from visa_agent.authoring.provenance import (
    ASSUMED,
    Fault,
    cited_rows,
    find_faults,
    mark_assumed,
    parse_citation,
)
from visa_agent.authoring.replies import Draft, Edit, Patch
from visa_agent.base.errors import StageFailed
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.sources import Source
from visa_agent.spec.model import Spec


def draft_spec(source: Source, conversation: Conversation, progress: Progress) -> Spec:
    progress.stage("Writing the spec")
    draft = conversation.ask(
        "visa-author/author",
        Draft,
        inputs={"source": source.text},
        context={"numbered_source": number_lines(source.text)},
        verify=_hollow_tables,
    )
    spec = Spec.model_validate(draft.model_dump())
    if not spec.agents:
        said = "".join(f"\n  {row.text}" for row in spec.assumptions)
        raise StageFailed(f"The language model found no agent-based model in the source.{said}")
    for assumption in spec.assumptions:
        assumption.answer = ""
    if faults := find_faults(spec, source.text):
        progress.stage(f"Correcting citations that do not hold ({len(faults)})")
        spec = _recite(spec, faults, source.text, conversation)
    for field, index, cells in cited_rows(spec):
        if parse_citation(cells["provenance"]).empty:
            getattr(spec, field)[index].provenance = ASSUMED
    mark_assumed(spec, find_faults(spec, source.text), source.text)
    return spec


def _hollow_tables(draft: Draft) -> list[str]:
    """Empty tables break few rules, so a draft could pass by saying nothing."""
    needed = ("variables", "functions", "outputs", "schedule", "termination", "validation")
    empty = [field for field in needed if not getattr(draft, field)] if draft.agents else []
    return [f"{field}: the table needs at least one row." for field in empty]


def _recite(spec: Spec, faults: list[Fault], source: str, conversation: Conversation) -> Spec:
    described = (f"{fault.field} row {fault.index + 1} {fault.problem}" for fault in faults)
    patch = conversation.ask(
        "visa-author/cite",
        Patch,
        inputs={"spec": spec.content()},
        context={
            "numbered_source": number_lines(source),
            "listing": list_spec(spec),
            "faults": bullets(described),
        },
    )
    faulty = {(fault.field, fault.index + 1) for fault in faults}

    def allowed(edit: Edit) -> bool:
        if edit.action == "delete" or malformed(spec, [edit]):
            return False
        if any(change.caution == "empties the cell" for change in list_changes(spec, [edit])):
            return False
        on_faulty_row = edit.action == "set" and (edit.table, edit.row) in faulty
        return on_faulty_row or edit.table == "assumptions"

    # These edits stand alone, so a stray one can be dropped without spoiling the others.
    return apply_edits(spec, list(filter(allowed, patch.edits))).spec
