"""Warnings that a run is not of quite the model that its user may have in mind."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.plan.fidelity.departure import Departure, excused, stated_exceptions
from visa_agent.plan.model import Plan
from visa_agent.plan.ranges import RANGE, range_problem, ranges_of
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import behaviour_digest, is_edited, model_digest, spec_digest
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec


def outdated(folder: RunFolder, plan: Plan) -> Iterator[str]:
    again = f"This is the old code; run `visa-agent code {folder.spec}` with your provider again."
    try:
        spec_changed = not is_built_from(read_spec(folder.spec), folder, plan)
    except VisaError:
        spec_changed = folder.spec.exists()
    if spec_changed:
        yield f"spec.md has changed since the code was made. {again}"
    elif (folder.recall("code") or {}).get("plan") not in (None, behaviour_digest(plan)):
        yield f"plan.json has changed since the code was made. {again}"


def is_built_from(spec: Spec, folder: RunFolder, plan: Plan | None) -> bool:
    """A user may change T8 and the plan's criteria together, and that needs no new code."""
    made_for = folder.recall("plan") or {}
    return made_for.get("spec") in (None, spec_digest(spec)) or (
        plan is not None
        and made_for.get("model") == model_digest(spec)
        and is_edited(folder, plan)
        and {row.id for row in spec.validation or []} == {one.id for one in plan.criteria}
    )


def overridden(
    plan: Plan, option: str, names: Sequence[str], scenarios: Sequence[str]
) -> Iterator[str]:
    for scenario in plan.scenarios:
        both = [setting.name for setting in scenario.settings if setting.name in names]
        if both and scenario.name in scenarios:
            yield f"{option} overrides {', '.join(both)} in the scenario {scenario.name}."


def require_in_range(folder: RunFolder, plan: Plan, given: Iterable[tuple[str, Any]]) -> None:
    """Refuses a parameter's value, which may be text, if the spec rules it out."""
    numbers = []
    for name, value in given:
        with suppress(ValueError, TypeError):
            numbers.append((name, float(value)))
    try:
        ranges = ranges_of(resolve(plan, bind(read_spec(folder.spec)))[0]) if numbers else {}
    except VisaError:
        return
    for name, number in numbers:
        if problem := range_problem(ranges, name, number):
            (departure,) = excused([Departure(name, RANGE, problem)], stated_exceptions(plan))
            if not departure.reason:
                raise VisaError(
                    f"{problem}. If the model allows it, add "
                    f'{{"about": "{departure.label}", "reason": "..."}} to plan.json\'s exceptions.'
                )
