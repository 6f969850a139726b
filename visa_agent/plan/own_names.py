"""The source's own names for parameters, scenarios and outputs, and our identifiers for them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.plan.model import Plan
from visa_agent.plan.stage import read_plan
from visa_agent.spec.binding import bind
from visa_agent.spec.bound import BoundSpec
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec


@dataclass(frozen=True)
class Labels:
    """What to show for each identifier that is not the source's own name."""

    outputs: dict[str, str] = field(default_factory=dict)
    scenarios: dict[str, str] = field(default_factory=dict)

    def output(self, name: str) -> str:
        return self.outputs.get(name, name)

    def scenario(self, name: str) -> str:
        return self.scenarios.get(name, name)

    def record(self, record: dict[str, Any]) -> dict[str, Any]:
        """A run's record under those names."""
        return record | {
            "scenario": self.scenario(record["scenario"]),
            "outputs": [self.output(name) for name in record["outputs"]],
            "series": {self.output(name): one for name, one in record["series"].items()},
        }


def by_identifier(plan: Plan, assignment: str) -> str:
    """`--set` also takes a parameter by its symbol. `K` and `k` are two symbols."""
    name, equals, value = assignment.partition("=")
    variables = [variable for agent in plan.agents for variable in agent.variables]
    if name.strip() not in [variable.name for variable in variables]:
        meant = {one.name for one in variables if _bare(one.symbol) == _bare(name)}
        name = meant.pop() if len(meant) == 1 else name
    return f"{name}{equals}{value}"


class OwnNames:
    def __init__(self, plan: Plan, spec: Spec | None) -> None:
        self._plan = plan
        self._spec = spec or Spec()

    @classmethod
    def of(cls, folder: RunFolder) -> "OwnNames":
        """A plan or a spec that cannot be read gives no names. Whatever needs it says why."""
        plan, spec = Plan(agents=[], functions=[], steps=[], outputs=[]), None
        try:
            plan = read_plan(folder.plan)
            spec = read_spec(folder.spec)
        except VisaError:
            pass
        return cls(plan, spec)

    def assignment(self, text: str) -> str:
        """NAME=VALUE, with the identifier of the parameter that NAME stands for."""
        name, equals, value = text.partition("=")
        identifiers = [one.name for agent in self._plan.agents for one in agent.variables]
        if (plainly := by_identifier(self._plan, text)).partition("=")[0].strip() in identifiers:
            return plainly
        return f"{_meant(name, self._parameters, 'parameter')}{equals}{value}"

    def scenario(self, typed: str) -> str:
        known = {one.name: [one.label] for one in self._plan.scenarios}
        if typed in known:
            return typed
        for row in self._spec.scenarios:
            known.get(re.sub(r"[^A-Za-z0-9.-]", "_", row.name), []).append(row.name)
        return _meant(typed, known, "scenario")

    @cached_property
    def labels(self) -> Labels:
        """The plan's. Failing one, T6b's name if it has letters that no identifier can."""
        outputs = {one.name: one.label for one in self._plan.outputs if one.label}
        if any(map(_is_foreign, (row.indicator for row in self._spec.outputs or []))):
            for name, indicator in self.indicators.items():
                if _is_foreign(indicator) and indicator not in outputs.values():
                    outputs.setdefault(name, indicator)
        return Labels(outputs, {one.name: one.label for one in self._plan.scenarios if one.label})

    @cached_property
    def indicators(self) -> dict[str, str]:
        """By identifier, each output's name in T6b."""
        stated = {_bare(one.label): one.row.indicator for one in self._bound.outputs}
        return {one.name: stated.get(_bare(one.symbol), one.name) for one in self._plan.outputs}

    @cached_property
    def _bound(self) -> BoundSpec:
        return bind(self._spec)

    @cached_property
    def _parameters(self) -> dict[str, list[str]]:
        inputs = [one for one in self._bound.variables if not one.endogenous]
        stated = {(one.owner.name, _bare(one.label)): one.row.name for one in inputs}
        known: dict[str, list[str]] = {one.name: [] for one in self._plan.extra_parameters}
        for agent in self._plan.agents:
            for variable in agent.variables:
                if name := stated.get((agent.agent, _bare(variable.symbol))):
                    known.setdefault(variable.name, []).append(name)
        return known


def _bare(symbol: str) -> str:
    return symbol.translate(str.maketrans("", "", "$`\\{} "))


def _is_foreign(name: str) -> bool:
    return "$" not in name and any(sign.isalpha() and not sign.isascii() for sign in name)


def _composed(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()


def _loose(name: str) -> str:
    return re.sub(r"[\s_.?`\\-]", "", _composed(name).casefold())


def _meant(typed: str, known: Mapping[str, Sequence[str]], noun: str) -> str:
    """The identifier with that name, exactly or else loosely. If none has it, the name as typed."""
    for form in (_composed, _loose) if _loose(typed) else ():
        found = [name for name, own in known.items() if form(typed) in map(form, [name, *own])]
        if found[1:]:
            raise VisaError(
                f"{typed!r} could be the {noun} {' or '.join(found)}. Give one of those."
            )
        if found:
            return found[0]
    return typed
