"""Asks a language model for the alignment. It is shown no value of any output."""

from collections.abc import Iterator
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.comparison.alignment.checking import alignment_problems, settings_used
from visa_agent.comparison.alignment.model import SCENARIO, Alignment
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references import Column, Reference
from visa_agent.llm import Conversation
from visa_agent.plan.stage import without_provenance
from visa_agent.scoring.checks import names_in
from visa_agent.scoring.syntax import parse
from visa_agent.spec.formats import to_markdown

_MOST_LEVELS = 12
_OPEN_ROLES = ("setting", "output", "tick")


def propose(
    draft: Alignment, reference: Reference, model: OurModel, conversation: Conversation
) -> Alignment | None:
    """None if there is nobody to ask."""
    # T8 may quote the original's results.
    spec = without_provenance(model.blueprint.bound.spec).model_copy(update={"validation": []})
    parts = {"agents", "extra_parameters", "outputs", "observations", "stops", "scenarios"}
    return conversation.ask_if_possible(
        "visa-code/align",
        Alignment,
        inputs={
            "plan": model.blueprint.plan.model_dump(
                mode="json", exclude_defaults=True, include=parts
            ),
            "reference": _described(reference),
        },
        context={
            "tables": to_markdown(spec),
            "parameters": model.names.parameters,
            "draft": draft.model_dump(mode="json", exclude_defaults=True),
        },
        verify=lambda proposed: _problems(proposed, reference, model),
    )


def _described(reference: Reference) -> dict[str, Any]:
    firsts = [one.t[0] for run in reference.runs for one in run.series.values() if one.t]
    if reference.kind == "figures":
        rows = "figures that summarise several runs"
    elif not reference.final_only:
        rows = f"a series for each run, from tick {min(firsts):g}"
    elif reference.has_ticks and all(run.steps <= 1 for run in reference.runs):
        rows = "one row for each run, all at step 0 or 1: one step may hold many whole runs"
    else:
        rows = "one row for each run, with its final values"
    columns = [_column(column, reference) for column in reference.columns]
    return {"form": reference.form, "rows": rows, "columns": columns}


def _column(column: Column, reference: Reference) -> dict[str, Any]:
    shown: dict[str, Any] = {"heading": column.name, "role": column.role, "holds": column.kind}
    if not column.certain:
        shown["role is a guess"] = True
    # Numbers that are only guessed to be settings may be results.
    if column.role in ("setting", "scenario") and (column.certain or column.kind == "text"):
        levels = reference.levels(column.name)
        many = len(levels) > _MOST_LEVELS and column.kind == "number"
        shown["values"] = (
            f"{len(levels)}, from {levels[0]} to {levels[-1]}" if many else levels[:100]
        )
    return shown


def _problems(proposed: Alignment, reference: Reference, model: OurModel) -> list[str]:
    headings = [column.name for column in reference.columns]
    if sorted(column.heading for column in proposed.columns) != sorted(headings):
        return [f"columns: give each of these exactly once: {headings}"]
    moved = [one for one in reference.columns if proposed.roles[one.name] != one.role]
    problems = [
        f"column `{one.name}`: keep its role, {one.role}. Only the user may set a column aside"
        for one in moved
        if one.certain or proposed.roles[one.name] not in _OPEN_ROLES
    ]
    try:
        regrouped = reference.with_roles({one.name: proposed.roles[one.name] for one in moved})
        problems = problems or alignment_problems(proposed, regrouped, model)
    except VisaError:
        # The reader's own message could quote a value.
        return problems or ["columns: with these roles the rows do not form runs; keep the draft's"]
    return problems or list(_liberties(proposed, moved))


def _liberties(proposed: Alignment, moved: list[Column]) -> Iterator[str]:
    """A user may tune a parameter or drop a column in alignment.json. The model may not."""
    settings = {*proposed.setting_names.values(), SCENARIO}
    for one in proposed.parameters:
        if not settings & set(names_in(parse(one.value))):
            yield f"parameter {one.name}: its value must come from a setting; otherwise omit it"
    for column in moved:
        name = proposed.setting_names.get(column.name)
        if name and name not in settings_used(proposed):
            yield f"column `{column.name}`: as a setting it must give one of our parameters"
