"""Aligns by names where they match, else by a language model. The user outranks both."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import listed
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment import renaming
from visa_agent.comparison.alignment.aligned import Aligned
from visa_agent.comparison.alignment.checking import alignment_problems
from visa_agent.comparison.alignment.cited import cited_figures, is_description
from visa_agent.comparison.alignment.joining import (
    idle_settings,
    join,
    rows_look_like_means,
    unmatched_labels,
)
from visa_agent.comparison.alignment.matching import Draft, with_known_roles
from visa_agent.comparison.alignment.model import Alignment
from visa_agent.comparison.alignment.options import Against
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.alignment.proposing import propose
from visa_agent.comparison.alignment.spelling import identifier
from visa_agent.comparison.alignment.storing import edited_alignment, freeze
from visa_agent.comparison.references import Reference, read_reference
from visa_agent.llm import Conversation, NoUsableReply


def check_early(against: Against) -> None:
    """Refuses all that can be refused before there is a model to align with."""
    margins, _ = against.margins, against.allowance
    if not any(map(is_description, against.paths)):
        reference = read_reference(against.paths, against.renames)
        renaming.from_the_reference(against.renames, reference)
        margins.require_outputs([column.name for column in reference.columns])
        if not reference.settings:
            raise VisaError(f"{reference.name} holds no runs.")


def align(
    folder: RunFolder, against: Against, conversation: Conversation, progress: Progress
) -> Aligned:
    """Needs the spec and the plan, and runs nothing."""
    margins, _ = against.margins, against.allowance
    progress.stage("Aligning the reference")
    model = OurModel.of(folder)
    paths = [
        cited_figures(p, folder, conversation) if is_description(p) else p for p in against.paths
    ]
    reference = read_reference(paths, against.renames)
    outputs_as_read = reference.outputs
    pairs = renaming.from_the_reference(against.renames, reference)
    reference = renaming.renamed_roles(pairs, with_known_roles(reference, model), model)
    edited = edited_alignment(folder, [column.name for column in reference.columns], progress)
    if edited:
        notes = [f"{folder.alignment.name} was written or edited by the user."]
        alignment = _with_given_roles(edited, reference, against)
        _require_fit(folder, alignment, _regrouped(reference, alignment), model)
    else:
        alignment, notes = _made(reference, model, pairs, conversation)
    reference = _regrouped(reference, alignment)
    alignment = renaming.with_renames(alignment, pairs, model)
    _require_fit(folder, alignment, reference, model)
    if not edited:
        if rows_look_like_means(alignment, reference, model.observing(alignment.observations)):
            alignment.rows = "means"
        freeze(folder, alignment)
    margins.require_outputs(reference.outputs)
    set_aside = [
        name
        for name, role in alignment.roles.items()
        if role == "unused" and (name in outputs_as_read or name in against.renames)
    ]
    aligned = join(against, reference, alignment, model, set_aside)
    return replace(aligned, origin=notes)


def realign(folder: RunFolder, aligned: Aligned, tables: Sequence[Path]) -> Aligned:
    """The same alignment, for a reference that has gained runs. Nothing is asked."""
    against, alignment, model = aligned.against, aligned.alignment, OurModel.of(folder)
    reference = read_reference(tables, against.renames)
    if changed := {column.name for column in reference.columns} ^ {*alignment.roles}:
        raise VisaError(
            f"Only some runs of the original have {listed(sorted(changed), 5)}. "
            "Have every run write the same columns."
        )
    reference = _regrouped(reference, alignment)
    _require_fit(folder, alignment, reference, model)
    joined = join(against, reference, alignment, model, aligned.set_aside)
    return replace(joined, origin=aligned.origin)


def _made(
    reference: Reference, model: OurModel, pairs: dict[str, str], conversation: Conversation
) -> tuple[Alignment, list[str]]:
    draft = Draft(reference, model)
    by_names = draft.alignment()
    known = renaming.with_renames(by_names, pairs, model)
    if not (
        known.unmatched
        or idle_settings(known)
        or unmatched_labels(known, reference)
        or draft.converted
    ):
        return by_names, []
    try:
        proposed = propose(known, reference, model, conversation)
    except NoUsableReply as failure:
        return by_names, [
            f"Only names were matched: the model's alignment failed ({failure.problems[0]})."
        ]
    if proposed is None:
        return by_names, [
            "Only names were matched. With --provider, a language model aligns the rest."
        ]
    return proposed, ["A language model proposed alignment.json, and saw no value of any output."]


def _with_given_roles(alignment: Alignment, reference: Reference, against: Against) -> Alignment:
    """The command line outranks the file."""
    alignment = alignment.model_copy(deep=True)
    roles = {one.name: one.role for one in reference.columns if one.name in against.renames}
    for column in alignment.columns:
        if roles.get(column.heading, column.role) != column.role:
            column.role, column.ours = roles[column.heading], ""
        if column.role == "setting" and not column.name:
            column.name = identifier(column.heading, alignment.setting_names.values())
    return alignment


def _regrouped(reference: Reference, alignment: Alignment) -> Reference:
    roles = alignment.roles
    changed = {
        one.name: roles[one.name] for one in reference.columns if roles[one.name] != one.role
    }
    if not changed:
        return reference
    # The other columns must not change their roles in consequence.
    return reference.with_roles(roles)


def _require_fit(
    folder: RunFolder, alignment: Alignment, reference: Reference, model: OurModel
) -> None:
    if problems := alignment_problems(alignment, reference, model):
        shown = "".join(f"\n  - {problem:.400}" for problem in problems[:10])
        raise VisaError(f"{folder.alignment} does not fit the reference and the model:{shown}")
