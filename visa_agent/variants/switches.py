"""Puts several versions into one ordinary model, with parameters to choose among them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from typing import Any

from visa_agent.base.files import digest_json
from visa_agent.plan.functions import RANDOM
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.spec.bound import BoundSpec, Mode
from visa_agent.targets.bodies import Body, hooks
from visa_agent.variants.branches import BRANCHED
from visa_agent.variants.patch import Unfit
from visa_agent.variants.version import Version, is_whole

PREFIX = "variant_"
_STEP_ORDER = f"{PREFIX}steps"
# The targets give these values a meaning of their own, which they would lose in a choice.
_SPECIAL_VALUES = ("", "None", "[]", "{}")


def _slots(version: Version, content: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """The expressions of a plan, as dumped, that may be chosen when a run starts."""
    blueprint = version.blueprint
    # Parameters are worked out in an order that a choice would change, and with it their draws.
    drawn = any(one.value.calls(draw) for one in blueprint.parameters for draw in RANDOM)
    fixed = {one.name for one in blueprint.parameters} if drawn else set()
    variables = [variable for agent in content["agents"] for variable in agent["variables"]]
    for entry in variables + content["extra_parameters"]:
        is_special = entry["value"].strip() in (*_SPECIAL_VALUES, entry["name"])
        if not is_special and entry["name"] not in fixed:
            yield entry, "value"
    yield from (
        (content["space"], name) for name in ("wrap_x", "wrap_y") if name in blueprint.space
    )
    yield from ((entry, "expression") for entry in content["outputs"] + content["observations"])
    horizons = [stop.id for stop in blueprint.stops if stop.is_horizon]
    yield from ((stop, "condition") for stop in content["stops"] if stop["id"] not in horizons)


@dataclass(frozen=True)
class Parts:
    """A version taken apart. Those with the same `frame` can share a build."""

    frame: str
    expressions: list[str]
    steps: list[str]
    bodies: dict[str, str]
    grants: frozenset[tuple[str, str, str]]
    """T3, by observer, owner and symbol. A build may grant more than a version needs."""


def parts_of(version: Version) -> Parts:
    content = version.plan.model_dump(
        mode="json", exclude={"criteria", "assumptions", "exceptions"}
    )
    expressions = []
    for entry, field in _slots(version, content):
        expressions.append(entry[field].strip())
        entry[field] = None
    steps = [step | {"step": ""} for step in content.pop("steps") if step["rows"]]
    bodies = {name: version.code(name) for name in version.bodies}
    bound = version.blueprint.bound
    grants = {(a.name, b.name, one.label) for (a, b), seen in bound.grants.items() for one in seen}
    frame = [
        content,
        [(one.single, one.variable_quantity) for one in bound.agents],
        [(one.endogenous, one.heterogeneous) for one in bound.variables],
        [
            [
                sorted((v.owner.name, v.label) for v in written)
                for written in (one.self_writes, one.external_writes)
            ]
            for one in bound.functions
        ],
        [step for step in steps if step["mode"] == Mode.ASYNCHRONOUS],
        [str(measure.expression.type) for measure in version.blueprint.measures],
        sorted(hooks(version.blueprint, version.bodies)),
        None if version.target.language in BRANCHED else bodies,
    ]
    return Parts(
        digest_json(frame), expressions, [*map(json.dumps, steps)], bodies, frozenset(grants)
    )


class Switchboard:
    """Every expression, Step and body that the given versions, which share a frame, have."""

    def __init__(self, first: Version, members: Sequence[Parts]) -> None:
        self._first = first
        columns = zip(*(one.expressions for one in members), strict=True)
        self._expressions = [list(dict.fromkeys(column)) for column in columns]
        self._bodies = {
            name: list(dict.fromkeys(one.bodies[name] for one in members)) for name in first.bodies
        }
        self._steps = list(dict.fromkeys(step for one in members for step in one.steps))
        self._grants = frozenset(grant for one in members for grant in one.grants)
        self._usual_steps = members[0].steps
        self._reorders = any(one.steps != self._usual_steps for one in members)

    def _choices(self) -> list[tuple[str, list[str]]]:
        pools = [*self._expressions, *self._bodies.values()]
        return [(f"{PREFIX}choice_{number}", pool) for number, pool in enumerate(pools)]

    def settings(self, parts: Parts) -> list[str] | None:
        """The NAME=VALUEs that make the build that version. None if it lacks one of its parts."""
        if not parts.grants <= self._grants:
            return None
        wanted = [*parts.expressions, *(parts.bodies[name] for name in self._bodies)]
        settings = []
        for (name, pool), text in zip(self._choices(), wanted, strict=True):
            if text not in pool:
                return None
            settings += [f"{name}={pool.index(text)}"] if text != pool[0] else []
        if parts.steps == self._usual_steps:
            return settings
        if not self._reorders or not set(parts.steps) <= set(self._steps):
            return None
        return [*settings, f"{_STEP_ORDER}={self._numbers(parts.steps)}"]

    def _numbers(self, steps: list[str]) -> str:
        return json.dumps([self._steps.index(step) + 1 for step in steps], separators=(",", ":"))

    def _granting_all(self) -> BoundSpec:
        bound = self._first.blueprint.bound
        grants = {
            (observer, owner): [
                one
                for one in bound.variables
                if one.owner is owner and (observer.name, owner.name, one.label) in self._grants
            ]
            for observer, owner in product(bound.agents, repeat=2)
        }
        return replace(bound, grants=grants)

    def model(self) -> Version:
        """With no setting given, it is the first version."""
        first, choices = self._first, self._choices()
        content = first.plan.model_dump(mode="json")
        for (entry, field), (name, pool) in zip(
            list(_slots(first, content)), choices, strict=False
        ):
            others = [f"({text}) if {name} == {n} else " for n, text in enumerate(pool) if n]
            entry[field] = "".join(others) + (f"({pool[0]})" if others else pool[0])
        added = [(name, "int", "0") for name, pool in choices if len(pool) > 1]
        if self._reorders:
            added.append((_STEP_ORDER, "list[int]", self._numbers(self._usual_steps)))
            labels = map(str, count(1))
            content["steps"] = [json.loads(one) | {"step": next(labels)} for one in self._steps]
        content["extra_parameters"] += [{"name": n, "type": t, "value": v} for n, t, v in added]
        # Each version was held to its own spec. No one spec describes them all.
        blueprint, problems = resolve(Plan.model_validate(content), self._granting_all())
        if not is_whole(blueprint):
            raise Unfit(problems)
        blueprint.step_order = _STEP_ORDER if self._reorders else ""
        bodies = dict(first.bodies)
        for function, (name, pool) in zip(
            self._bodies, choices[len(self._expressions) :], strict=True
        ):
            if len(pool) > 1:
                owner = blueprint.methods.get(function) or blueprint.helpers.get(function)
                code = BRANCHED[first.target.language](name, pool, owner)
                bodies[function] = Body(function=function, code=code)
        return Version(blueprint, bodies, first.target)
