"""The variants of a schedule: order, mode, interleaving, and when newborns act."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from visa_agent.authoring.named_cells import rows_of
from visa_agent.authoring.replies import Cell, Edit, TableName
from visa_agent.plan.blueprint import Call, Step
from visa_agent.spec.bound import Mode
from visa_agent.variants.patch import PlanEdit, Variant
from visa_agent.variants.plan_edits import is_number
from visa_agent.variants.version import Version

_MODES = {
    Mode.RANDOM_ORDER: "one at a time, in an order shuffled each tick",
    Mode.SEQUENTIAL: "one at a time, in the same order each tick",
    Mode.SYNCHRONOUS: "all at once, on the state at the start of the Step",
}
_INTERLEAVINGS = {
    "mixed": "each agent does all of its rows in its turn, with all types in one order",
    "by_type": "one type acts after another, each agent doing all of its rows in its turn",
    "by_function": "every agent does one row before any does the next",
}


def set_cells(table: TableName, row: int, reason: str, **cells: str) -> Edit:
    given = [Cell(column=column, text=text) for column, text in cells.items()]
    return Edit(action="set", table=table, row=row, cells=given, reason=reason)


def add_row(table: TableName, after: int, reason: str, **cells: str) -> Edit:
    return set_cells(table, after, reason, **cells).model_copy(update={"action": "add"})


def step_note(base: Version, step: str, text: str) -> Edit:
    """For what T7a has no cell."""
    semantics = f"{text} This outranks what other cells say."
    return add_row(
        "step_semantics", len(base.spec.step_semantics), text, step=step, semantics=semantics
    )


def _rows(base: Version, table: str, step: Step) -> list[int]:
    rows = enumerate(rows_of(base.spec, table), start=1)
    return [number for number, cells in rows if cells["step"].strip() == step.plan.step]


def _title(step: Step) -> str:
    return f"Step {step.plan.step} ({', '.join(dict.fromkeys(c.method.name for c in step.calls))})"


def _crowded(base: Version) -> list[Step]:
    steps = [step for step in base.blueprint.steps if step.mode is not Mode.ASYNCHRONOUS]
    return [step for step in steps if not all(agent.single for agent in step.classes)]


def swapped_steps(base: Version) -> Iterator[Variant]:
    for first, second in pairwise(base.blueprint.steps):
        one, other = first.plan.step, second.plan.step
        text = f"{_title(second)} comes before {_title(first)}."
        name = f"step-{other}-before-{one}"
        if all(is_number(row.step) for row in base.spec.schedule or []):
            tables: tuple[TableName, ...] = ("schedule", "step_semantics")
            edits = [
                set_cells(table, row, text, step=label)
                for table in tables
                for step, label in ((first, other), (second, one))
                for row in _rows(base, table, step)
            ]
            plan = [
                PlanEdit(path=f"steps/{a}/step", value=b) for a, b in ((one, other), (other, one))
            ]
            yield Variant(id=name, text=text, edits=edits, plan=plan)
        elif (moved := _rows(base, "schedule", first)) and (
            passed := _rows(base, "schedule", second)
        ):
            cells = rows_of(base.spec, "schedule")
            edits = [Edit(action="delete", table="schedule", row=n, reason=text) for n in moved]
            edits += [add_row("schedule", passed[-1], text, **cells[n - 1]) for n in moved]
            yield Variant(id=name, text=text, edits=edits)


def swapped_rows(base: Version) -> Iterator[Variant]:
    for step in base.blueprint.steps:
        if step.mode is Mode.ASYNCHRONOUS:
            continue
        for agent in step.classes:
            for first, second in pairwise(step.calls_of(agent)):
                yield from _exchanged(base, step, first, second)
        if step.plan.interleave != "mixed" and not step.snapshots:
            for one, other in combinations(step.classes, 2):
                if len(step.calls_of(one)) == len(step.calls_of(other)) == 1:
                    yield from _exchanged(base, step, *step.calls_of(one), *step.calls_of(other))


def _exchanged(base: Version, step: Step, first: Call, second: Call) -> Iterator[Variant]:
    rows = base.spec.schedule or []
    at = {
        one.function.id: next(n for n, row in enumerate(rows) if row is one.row)
        for one in base.blueprint.bound.schedule
        if one.step == step.plan.step
    }
    one, other = at.get(first.method.id), at.get(second.method.id)
    if one is None or other is None or one == other:
        return
    text = f"In Step {step.plan.step}, {second.method.name} comes before {first.method.name}."
    cells = rows_of(base.spec, "schedule")
    moving = ("agent", "id", "function", "condition")
    edits = [
        set_cells("schedule", here + 1, text, **{column: cells[there][column] for column in moving})
        for here, there in ((one, other), (other, one))
    ]
    edits.append(step_note(base, step.plan.step, text))
    yield Variant(id=f"{second.method.id}-before-{first.method.id}", text=text, edits=edits)


def other_modes(base: Version) -> Iterator[Variant]:
    for step in _crowded(base):
        label = step.plan.step
        for mode, meaning in _MODES.items():
            if mode is step.mode:
                continue
            text = f"In {_title(step)} agents act {meaning} ({mode})."
            edits = [
                set_cells("schedule", n, text, mode=mode) for n in _rows(base, "schedule", step)
            ]
            if _rows(base, "step_semantics", step):
                edits.append(step_note(base, label, text))
            plan = [PlanEdit(path=f"steps/{label}/mode", value=mode)]
            if step.plan.order_by or step.plan.descending:
                plan.append(PlanEdit(path=f"steps/{label}/order_by"))
                plan.append(PlanEdit(path=f"steps/{label}/descending", value="false"))
            yield Variant(id=f"step-{label}-{mode.lower()}", text=text, edits=edits, plan=plan)


def other_interleavings(base: Version) -> Iterator[Variant]:
    for step in _crowded(base):
        if step.snapshots or len(step.calls) == 1:
            continue
        # With one type, or one row for each, two of the three are the same schedule.
        alike = {"by_type": "mixed"} if len(step.classes) == 1 else {}
        alike |= {"by_function": "by_type"} if len(step.classes) == len(step.calls) else {}
        present = alike.get(step.plan.interleave, step.plan.interleave)
        for name, meaning in _INTERLEAVINGS.items():
            if name not in alike and name != present:
                label, text = step.plan.step, f"In {_title(step)} {meaning}."
                yield Variant(
                    id=f"step-{label}-{name.replace('_', '-')}",
                    text=text,
                    edits=[step_note(base, label, text)],
                    plan=[PlanEdit(path=f"steps/{label}/interleave", value=name)],
                )


def other_newborns(base: Version) -> Iterator[Variant]:
    steps = base.blueprint.steps
    births = [
        step
        for number, step in enumerate(steps, start=1)
        for call in step.calls
        if any(
            one.agent in call.method.function.creates
            for later in steps[number:]
            for one in later.classes
        )
    ]
    if births:
        waits = base.plan.newborns_act == "next_tick"
        when = "in the later Steps of the tick of its birth" if waits else "only from the next tick"
        text, value = f"A newborn acts {when}.", "next_step" if waits else "next_tick"
        yield Variant(
            id=f"newborns-{value.replace('_', '-')}",
            text=text,
            edits=[step_note(base, births[0].plan.step, text)],
            plan=[PlanEdit(path="newborns_act", value=value)],
        )
