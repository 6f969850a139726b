"""What a record must show if it was made with the settings under which it is stored."""

import ast
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from visa_agent.plan.model import Plan
from visa_agent.runtime.errors import InputError
from visa_agent.runtime.settings import parse_settings, split_assignment

STEPS = "--steps"


class Expectation:
    def __init__(self, plan: Plan, settings: Sequence[str], steps: int | None) -> None:
        variables = [variable for agent in plan.agents for variable in agent.variables]
        declared = [(one.name, one.type, one.value) for one in variables]
        declared += [(one.name, one.type, one.value) for one in plan.extra_parameters]
        declared_types = {name: kind for name, kind, _ in declared}
        defaults = {name: value for name, _, value in declared if value != name}
        given: dict[str, Any] = {}
        for setting in settings:
            with suppress(InputError):  # The run itself says what is wrong with it.
                name, _ = split_assignment(setting, "--set")
                defaults.pop(name, None)
                given |= parse_settings([setting], declared_types)
        self._usual = _literals(defaults) | given
        self._by_scenario = {
            scenario.name: self._usual
            | _literals({one.name: one.value for one in scenario.settings})
            | given
            for scenario in plan.scenarios
        }
        self._steps = steps

    def departures(self, record: Mapping[str, Any]) -> set[str]:
        """The parameters that are not as expected, and `STEPS` if the run's length is not."""
        wanted = self._by_scenario.get(str(record.get("scenario")), self._usual)
        held = record.get("parameters")
        found = held if isinstance(held, dict) else {}
        wrong = {name for name, value in found.items() if wanted.get(name, value) != value}
        steps, was_cut = record.get("steps"), record.get("stopped_by") == "steps"
        too_long = self._steps is not None and isinstance(steps, int) and steps > self._steps
        return wrong | {STEPS} if too_long or (was_cut and steps != self._steps) else wrong


def _literals(texts: Mapping[str, str]) -> dict[str, Any]:
    """A parameter that is drawn or derived cannot be foretold."""
    found = {}
    for name, text in texts.items():
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            found[name] = ast.literal_eval(text.strip())
    return found
