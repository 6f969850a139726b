"""Our model as an alignment sees it: parameters, recorded series, scenarios and horizon."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import ObservationPlan
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import read_plan
from visa_agent.scoring import Names
from visa_agent.scoring.syntax import parse
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec

_BASE_SCENARIOS = ("default", "base", "baseline")


@dataclass(frozen=True)
class OurModel:
    blueprint: Blueprint
    problems: Sequence[str] = ()
    """Where the plan departs from the spec."""

    @staticmethod
    def of(folder: RunFolder) -> "OurModel":
        blueprint, problems = resolve(read_plan(folder.plan), bind(read_spec(folder.spec)))
        if problems and not blueprint.measures:
            raise VisaError(
                f"{folder.plan} does not fit {folder.spec}, so its outputs are unknown "
                f"({problems[0]}). Run: visa-agent code {folder.spec}"
            )
        return OurModel(blueprint, problems)

    def observing(self, observations: Sequence[ObservationPlan]) -> "OurModel":
        """Its `problems` are only those that the observations bring."""
        if not observations:
            return OurModel(self.blueprint)
        plan = self.blueprint.plan
        wider = plan.model_copy(update={"observations": [*plan.observations, *observations]})
        blueprint, problems = resolve(wider, self.blueprint.bound)
        return OurModel(blueprint, [one for one in problems if one not in self.problems])

    @cached_property
    def names(self) -> Names:
        return Names(
            series={one.name: str(one.expression.type) for one in self.blueprint.measures},
            parameters={one.name: str(one.type) for one in self.blueprint.parameters},
        )

    @cached_property
    def measures(self) -> dict[str, ObservationPlan]:
        plan = self.blueprint.plan
        return {one.name: one for one in (*plan.outputs, *plan.observations)}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Of the parameters whose value is a literal."""
        texts = {f.name: f.value_text for one in self.blueprint.classes for f in one.parameters}
        texts |= {one.name: one.value for one in self.blueprint.plan.extra_parameters}
        found = {}
        for name, text in texts.items():
            try:
                found[name] = ast.literal_eval(parse(text))
            except (ValueError, TypeError, OverflowError):
                continue
        return found

    @property
    def base_scenario(self) -> str | None:
        """The one that changes nothing, or else is called the base."""
        scenarios = self.blueprint.scenarios
        plain = [
            name
            for name, settings in scenarios.items()
            if all(self.defaults.get(key) == value for key, value in settings.items())
        ]
        named = [name for name in scenarios if name.lower() in _BASE_SCENARIOS]
        return next(iter([*named, *plain]), None)

    @cached_property
    def horizon_name(self) -> str:
        """The number or the parameter N of a stop condition `t >= N`."""
        for stop in self.blueprint.plan.stops:
            if found := re.fullmatch(r"\s*t\s*(?:>=|==)\s*(\w+)\s*", stop.condition):
                return found[1]
        return ""

    @property
    def horizon(self) -> int | None:
        name = self.horizon_name
        value = int(name) if name.isdecimal() else self.defaults.get(name)
        return value if type(value) is int else None

    @property
    def stops_by_itself(self) -> bool:
        return not all(stop.is_horizon for stop in self.blueprint.stops)
