"""Applies edits to a plan. Paths name its entries as they were before any edit."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from visa_agent.plan.model import Plan
from visa_agent.plan.typecheck import unknown
from visa_agent.spec.bound import BoundSpec
from visa_agent.variants.merging import merge_code
from visa_agent.variants.patch import PlanEdit, Unfit

# What an entry of a list is called, by the first of these fields that it has.
_NAMING = ("class_name", "id", "name", "step", "function", "about")


@dataclass
class _Slot:
    """A field, or an entry of a list, and what the edits put there. None deletes it."""

    holder: dict[str, Any] | list[Any]
    key: str
    before: Any
    values: list[Any]
    owners: set[int]


def edit_plan(plan: Plan, patches: Sequence[Sequence[PlanEdit]]) -> Plan:
    """Each patch is one variant's."""
    if not any(patches):
        return plan
    content = plan.model_dump(mode="json")
    slots: dict[str, _Slot] = {}
    for owner, edits in enumerate(patches):
        for edit in edits:
            path = edit.path.strip().strip("/")
            slot = slots.setdefault(path, _find(content, path))
            slot.values.append(_value(edit, slot))
            slot.owners.add(owner)
    for path, slot in slots.items():
        if inner := [other for other in slots if other.startswith(f"{path}/")]:
            raise Unfit([f"plan: {path} is replaced, and {inner[0]} within it is edited too"])
        _assign(slot, _merged(path, slot))
    try:
        return Plan.model_validate(content)
    except ValidationError as error:
        raise Unfit(
            [f"plan: {'/'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()]
        ) from None


def _name_of(entry: Any) -> str:
    if isinstance(entry, dict):
        return str(next((entry[field] for field in _NAMING if field in entry), ""))
    return str(entry)


def _named(holder: Any) -> dict[str, Any]:
    if isinstance(holder, list):
        return {_name_of(entry): entry for entry in holder}
    return holder if isinstance(holder, dict) else {}


def _find(content: dict[str, Any], path: str) -> _Slot:
    *parents, key = path.split("/")
    holder: Any = content
    for part in parents:
        if part not in (entries := _named(holder)):
            raise Unfit([f"plan: {path}: {unknown('an entry there', part, entries)}"])
        holder = entries[part]
    entries = _named(holder)
    if not isinstance(holder, list) and key not in entries:
        raise Unfit([f"plan: {path}: {unknown('a field there', key, entries)}"])
    return _Slot(holder, key, entries.get(key), [], set())


def _value(edit: PlanEdit, slot: _Slot) -> Any:
    if edit.action == "delete":
        if slot.before is None:
            raise Unfit([f"plan: {edit.path}: there is no such entry to delete"])
        return None
    if isinstance(slot.before, str):
        return edit.value
    try:
        truth = edit.value.strip() in ("True", "False")
        return json.loads(edit.value.lower() if truth else edit.value)
    except (ValueError, RecursionError):
        raise Unfit([f"plan: {edit.path}: it is no text field, so give JSON"]) from None


def _merged(path: str, slot: _Slot) -> Any:
    last = slot.values[-1]
    if len(slot.owners) == 1 or all(value == last for value in slot.values):
        return last
    is_text = all(isinstance(value, str) for value in (slot.before, *slot.values))
    if is_text and (merged := merge_code(slot.before, slot.values)) is not None:
        return merged
    raise Unfit([f"they change the plan's {path} in different ways"])


def _assign(slot: _Slot, value: Any) -> None:
    holder, new = slot.holder, [] if value is None else [value]
    if isinstance(holder, dict):
        holder[slot.key] = value
        if value is None:
            del holder[slot.key]
    elif slot.before is None:
        holder += new
    else:
        at = next(at for at, entry in enumerate(holder) if entry is slot.before)
        holder[at : at + 1] = new


def in_spec_order(plan: Plan, bound: BoundSpec) -> Plan:
    """Steps, and the rows of each, as T7a orders them, so that no edit has to move an entry."""
    rows = [(row.step, row.function.id) for row in bound.schedule]
    if all(is_number(step) for step, _ in rows):
        rows.sort(key=lambda row: float(row[0]))
    given = [(step.step, row.function) for step in plan.steps for row in step.rows]
    if not set(given) <= set(rows) or len(set(rows)) < len(rows):
        return plan

    def ordered() -> Iterator[Any]:
        for step in filter(lambda step: step.rows, plan.steps):
            at = {row.function: rows.index((step.step, row.function)) for row in step.rows}
            own = sorted(step.rows, key=lambda row: at[row.function])
            yield min(at.values()), step.model_copy(update={"rows": own})

    steps = [step for _, step in sorted(ordered(), key=lambda pair: pair[0])]
    return plan.model_copy(update={"steps": steps})


def is_number(step: str) -> bool:
    return step.replace(".", "", 1).isdecimal()
