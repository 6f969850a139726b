"""Writes chosen readings into a run folder's spec, plan and project, with their evidence."""

import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from visa_agent.authoring.answers import new_answers, record_answers
from visa_agent.authoring.history import History, read_history, write_history
from visa_agent.authoring.named_cells import is_blank, rows_of
from visa_agent.authoring.provenance import ADOPTED, ASSUMED, cited_rows, find_faults, free_id
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.explanation.findings import Explanation, ReadingFound
from visa_agent.explanation.readings import Gatherer, Reading
from visa_agent.explanation.text import spans
from visa_agent.llm import saved_replies
from visa_agent.plan.model import ExceptionPlan
from visa_agent.plan.stage import spec_digest
from visa_agent.spec.formats import parse_markdown, read_spec, to_markdown
from visa_agent.spec.model import AssumptionRow, Spec
from visa_agent.variants import PlanEdit, Variant, Version
from visa_agent.variants.checking import new_departures
from visa_agent.variants.installing import adopt_version, remember
from visa_agent.variants.text_edits import joined_edits
from visa_agent.variants.version import edited_files


def adopt(found: Explanation, readings: Sequence[Reading], gatherer: Gatherer) -> None:
    checker, progress = gatherer.checker, gatherer.progress
    folder, base = checker.folder, checker.base
    progress.stage("Adopting the readings")
    taken = [one for one in readings if one.id in (*found.chosen, *found.also)]
    proposals = [one.proposal for one in taken]
    spec = base.changed(proposals).spec.model_copy(deep=True)
    _cite_evidence(spec, base, taken, found, gatherer.documents.source)
    version = base.following(parse_markdown(to_markdown(spec)), proposals)
    if problems := checker.problems(version):
        raise VisaError(f"The readings cannot be adopted together: {problems[0]}")
    version = _with_exceptions(version, base)

    kept = _keep_as_it_was(folder)
    progress.note(f"The spec, the plan and the project as they were are kept in {kept}.")
    remember(folder, base, revised=False)
    history, answered = read_history(folder), new_answers(base.spec, History())
    answers = [one for one in new_answers(version.spec, History()) if one not in answered]
    edits = joined_edits(base.spec, [one.edits for one in proposals])
    history.rounds.append(record_answers(base.spec, version.spec, answers, edits))
    write_history(folder, history)
    # The user's edits are in the bodies now, so their files may be generated again.
    for name in edited_files(folder):
        (folder.project / name).unlink()
    nobody = saved_replies(folder, progress)
    for fault in adopt_version(folder, version, nobody, checker.sandbox, progress).faults:
        progress.warn(str(fault))
    found.adopted, found.spec = True, spec_digest(read_spec(folder.spec))


def _with_exceptions(version: Version, base: Version) -> Version:
    """A structural reading is a note in an annex, which the checks of numbers do not read."""
    reason = "It follows an adopted reading; see the Assumptions annex."
    stated = [
        ExceptionPlan(about=one.label, reason=reason) for one in new_departures(version, base)
    ]
    edits = [
        PlanEdit(path=f"exceptions/{number}", value=one.model_dump_json())
        for number, one in enumerate(stated)
    ]
    return version.changed([Variant(id="", text="", plan=edits)])


def _keep_as_it_was(folder: RunFolder) -> Path:
    names = ("before-readings" + f"-{number}" * (number > 1) for number in count(1))
    kept = next(folder.root / name for name in names if not (folder.root / name).exists())
    shutil.copytree(folder.project, kept / folder.project.name, symlinks=True)
    for path in (folder.spec, folder.plan):
        shutil.copy(path, kept)
    return kept


def _cite_evidence(
    spec: Spec, base: Version, taken: Sequence[Reading], found: Explanation, source: str
) -> None:
    """Each reading becomes an answered row of the Assumptions annex, which its rows then cite."""
    told = {one.id: one for one in found.readings}
    changed = {
        (field, index): cells
        for field, index, cells in cited_rows(spec)
        if cells not in rows_of(base.spec, field)
    }
    for reading in taken:
        name, proposal = free_id(spec), reading.proposal
        for open_point in spec.assumptions:
            if open_point.id == proposal.assumption and is_blank(open_point.answer):
                open_point.answer = f"See {name}."
        spec.assumptions.append(
            AssumptionRow(
                id=name,
                kind=ADOPTED,
                concerns=reading.id,
                text=f"{proposal.instead} {_evidence(told[reading.id], found)}".strip(),
                answer=proposal.text,
                provenance=spans(told[reading.id].source_lines),
            )
        )
        touched = {edit.table for edit in proposal.edits}
        for (field, index), cells in changed.items():
            if field in touched and _is_changed_by(reading, field, cells, base):
                row = getattr(spec, field)[index]
                row.provenance = "; ".join(filter(None, [row.provenance, f"answer {name}"]))
    for fault in find_faults(spec, source) if source else []:
        if (fault.field, fault.index) in changed:
            getattr(spec, fault.field)[fault.index].provenance += f"; {ASSUMED}"


def _is_changed_by(reading: Reading, field: str, cells: dict[str, str], base: Version) -> bool:
    """Whether the reading alone makes the row that is most like this one."""

    def likeness(other: dict[str, str]) -> int:
        return sum(other.get(column) == text for column, text in cells.items())

    alone = max(rows_of(reading.version.spec, field), key=likeness)
    return alone not in rows_of(base.spec, field)


def _evidence(reading: ReadingFound, found: Explanation) -> str:
    reference = found.after.reference if found.after else "the reference"
    parts = []
    if reading.original_lines:
        parts.append(
            f"The original's code does otherwise, at lines {spans(reading.original_lines)}."
        )
    if reading.id in found.also:
        parts.append(f"Agreement with {reference} does not need it, and holds with it.")
    elif found.before and found.after:
        parts.append(
            f"With the readings that `explain` chose, the distance from {reference} falls from "
            f"{found.before.distance:.2f} to {found.after.distance:.2f} SD ({found.status})."
        )
    if rivals := [" + ".join(one) for one in found.rivals if reading.id not in one]:
        parts += [f"These fit as well: {'; '.join(rivals)}."] * (reading.id in found.chosen)
    return " ".join(parts)
