"""Applies several variants' edits to a spec's cells and to the bodies."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from visa_agent.authoring.named_cells import rows_of
from visa_agent.authoring.replies import Cell, Edit
from visa_agent.spec.model import Spec
from visa_agent.targets.bodies import Body
from visa_agent.targets.text import normalise
from visa_agent.variants.merging import merge_code, merge_words
from visa_agent.variants.patch import BodyEdit, Unfit

# Two rewritings of one of these can stand side by side, since no code is generated from them.
_PROSE = ("latex", "description", "semantics", "action", "text", "method", "provenance")


def joined_edits(spec: Spec, patches: Sequence[Sequence[Edit]]) -> list[Edit]:
    """One patch that makes the changes of all, each of which is well formed."""
    if sum(map(bool, patches)) < 2:
        return [edit for patch in patches for edit in patch]
    edits = [edit for patch in patches for edit in patch]
    texts: dict[tuple[str, int, str], list[str]] = defaultdict(list)
    for edit in edits:
        for cell in edit.cells if edit.action == "set" else []:
            texts[edit.table, edit.row, cell.column].append(cell.text)

    def joined(edit: Edit, column: str) -> Cell:
        given = list(dict.fromkeys(texts.pop((edit.table, edit.row, column))))
        before = rows_of(spec, edit.table)[edit.row - 1].get(column, "")
        text = given[0] if len(given) == 1 else merge_words(before, given)
        if text is None and column not in _PROSE:
            raise Unfit([f"they change {edit.table} row {edit.row}, {column}, in different ways"])
        if text is None:
            joint = r" \quad \text{and, changed together with that:} \quad "
            text = (joint if column == "latex" else " And, changed together with that: ").join(
                given
            )
        return Cell(column=column, text=text)

    kept: list[Edit] = []
    for edit in edits:
        if edit.action == "set":
            columns = dict.fromkeys(cell.column for cell in edit.cells)
            cells = [joined(edit, one) for one in columns if (edit.table, edit.row, one) in texts]
            kept += [edit.model_copy(update={"cells": cells})] if cells else []
        elif not any(_same(edit, other) for other in kept):
            kept.append(edit)
    return kept


def _same(one: Edit, other: Edit) -> bool:
    return one.model_dump(exclude={"reason"}) == other.model_dump(exclude={"reason"})


def edit_bodies(
    bodies: Mapping[str, Body], patches: Sequence[Sequence[BodyEdit]]
) -> dict[str, Body]:
    before = {name: normalise(body.code) for name, body in bodies.items()}
    rewritten: dict[str, list[str]] = defaultdict(list)
    for edits in patches:
        own: dict[str, str] = {}
        for edit in edits:
            own[edit.function] = _edited(
                own.get(edit.function, before.get(edit.function, "")), edit
            )
        for name, code in own.items():
            rewritten[name].append(code)
    edited = dict(bodies)
    for name, codes in rewritten.items():
        merged = codes[0] if len(codes) == 1 else merge_code(before.get(name, ""), codes)
        if merged is None:
            raise Unfit([f"they change the same part of the body of {name}"])
        edited[name] = Body(function=name, code=merged)
    return edited


def _edited(code: str, edit: BodyEdit) -> str:
    if not edit.old.strip():
        return normalise(edit.new)
    if (found := code.count(edit.old)) == 1:
        return code.replace(edit.old, edit.new)
    shown = re.sub(r"\s+", " ", edit.old.strip())[:80]
    raise Unfit([f"{edit.function}: `{shown}` stands {found} times in its body, not exactly once"])
