"""Edits to a spec that code can follow by itself: a number, a mode, a remark."""

import re
from collections.abc import Iterator
from typing import Any

from visa_agent.plan.model import Plan
from visa_agent.spec.bound import BoundSpec, Mode
from visa_agent.variants.patch import PlanEdit

_VALUE = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?![\w.])|\b(?:true|false)\b", re.IGNORECASE)
_REMARKS = ("provenance", "ref", "derivation", "value_source")
# By table, the cell that code can follow.
_FOLLOWED = {"inputs": "value", "termination": "condition", "schedule": "mode"}


def plain_edits(
    before: BoundSpec, after: BoundSpec, plan: Plan, earlier_plan: Plan
) -> list[PlanEdit] | None:
    """What makes the plan follow the spec. None if that takes judgement."""
    old, new = _essentials(before), _essentials(after)
    rows, new_rows = _by_id(old.pop("validation", [])), _by_id(new.pop("validation", []))
    criteria = {one.id: one for one in plan.criteria}
    earlier = {one.id: one for one in earlier_plan.criteria}
    # A row of T8 needs judgement, unless the user has changed its criterion too.
    if old != new or any(
        row != rows.get(name)
        and (name not in criteria or (name in rows and criteria[name] == earlier.get(name)))
        for name, row in new_rows.items()
    ):
        return None
    edits = [*_values(before, after, plan), *_stops(before, after, plan), *_modes(before, after)]
    edits += [
        PlanEdit(path=f"criteria/{name}", action="delete")
        for name in criteria
        if name not in new_rows
    ]
    return None if None in edits else [edit for edit in edits if edit]


def _by_id(rows: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {row.get("id", ""): row for row in rows}


def _essentials(bound: BoundSpec) -> dict[str, Any]:
    content = bound.spec.content()
    for remark in ("title", "assumptions"):
        content.pop(remark, None)
    for table, rows in content.items():
        for row in rows if isinstance(rows, list) else []:
            for column in (*_REMARKS, _FOLLOWED.get(table, "")):
                row.pop(column, None)
    return content


def _followed(path: str, before: str, after: str, expression: str) -> Iterator[PlanEdit | None]:
    """Where a cell differs in one value, which stands once in its expression."""
    if before == after:
        return
    pairs = zip(_VALUE.findall(before), _VALUE.findall(after), strict=False)
    changed = [(old, new) for old, new in pairs if old != new]
    if _VALUE.split(before) != _VALUE.split(after) or len(changed) != 1:
        yield None
        return
    ((old, new),) = changed
    written = [one for one in _VALUE.finditer(expression) if _meaning(one[0]) == _meaning(old)]
    if len(written) == 1:
        text = expression[: written[0].start()] + new.capitalize() + expression[written[0].end() :]
        yield PlanEdit(path=path, value=text)
    elif not any(_meaning(one) == _meaning(new) for one in _VALUE.findall(expression)):
        yield None


def _meaning(value: str) -> float | str:
    return value.lower() if value.isalpha() else float(value)


def _values(before: BoundSpec, after: BoundSpec, plan: Plan) -> Iterator[PlanEdit | None]:
    entries = {
        (agent.agent, one.symbol.strip().strip("$`")): (agent.class_name, one)
        for agent in plan.agents
        for one in agent.variables
    }
    for old, new in zip(before.variables, after.variables, strict=True):
        if old.input_value == new.input_value:
            continue
        is_parameter = not new.heterogeneous or new.owner.single
        if not is_parameter or (new.owner.name, new.label) not in entries:
            yield None
            continue
        owner, entry = entries[new.owner.name, new.label]
        path = f"agents/{owner}/variables/{entry.name}/value"
        yield from _followed(path, old.input_value, new.input_value, entry.value)


def _stops(before: BoundSpec, after: BoundSpec, plan: Plan) -> Iterator[PlanEdit | None]:
    conditions = {stop.id: stop.condition for stop in plan.stops}
    for old, new in zip(before.spec.termination or [], after.spec.termination or [], strict=True):
        name = new.id.strip("$").replace("_", "")
        path = f"stops/{name}/condition"
        yield from _followed(path, old.condition, new.condition, conditions.get(name, ""))


def _modes(before: BoundSpec, after: BoundSpec) -> Iterator[PlanEdit | None]:
    simple = (Mode.SYNCHRONOUS, Mode.SEQUENTIAL, Mode.RANDOM_ORDER)
    for old, new in zip(before.spec.schedule or [], after.spec.schedule or [], strict=True):
        if old.mode != new.mode:
            is_simple = old.mode.strip() in simple and new.mode.strip() in simple
            edit = PlanEdit(path=f"steps/{new.step.strip()}/mode", value=new.mode.strip())
            yield edit if is_simple else None
