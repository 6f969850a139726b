"""Whether a plan, already sound in itself, says what its spec says.

A cell is free text, so these checks report only what they can read with confidence.
"""

from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.fidelity.departure import Departure, excused, stated_exceptions, unexcused
from visa_agent.plan.fidelity.formulas import (
    condition_departures,
    output_departures,
    stop_departures,
)
from visa_agent.plan.fidelity.passing import criterion_departures
from visa_agent.plan.fidelity.reading import Reading
from visa_agent.plan.fidelity.values import value_departures

__all__ = ["Departure", "plan_departures", "unexcused"]

_CHECKS = (
    value_departures,
    output_departures,
    condition_departures,
    stop_departures,
    criterion_departures,
)


def plan_departures(blueprint: Blueprint) -> list[Departure]:
    reading = Reading(blueprint)
    found = [departure for check in _CHECKS for departure in check(reading)]
    return excused(found, stated_exceptions(blueprint.plan))
