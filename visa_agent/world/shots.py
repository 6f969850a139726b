"""What to record of a run, and how thinly, so that a film of any world has a bounded size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from visa_agent.plan.blueprint import AgentClass, Blueprint
from visa_agent.plan.model import NetworkPlan
from visa_agent.plan.types import STR, Type
from visa_agent.world.observing import Questions, everyone

MOST_VARIABLES = 12
MOST_LINKS = 5000
_VALUES = 2_000_000
_FEWEST_FRAMES, _MOST_FRAMES = 25, 200
_MOST_AGENT_TICKS = 50_000_000
_GROWTH = 4
# Its multiples spread evenly, whatever pattern there is in the IDs.
_GOLDEN = 0.6180339887498949

ID, TOTAL, SPACE, LINKS = "#id", "#total", "#space", "#links"


@dataclass(frozen=True)
class Subject:
    """The agents of one type, or the entries of a list that a single agent keeps."""

    name: str
    source: str
    variables: dict[str, str]
    agent: AgentClass | None = None
    left_out: int = 0

    @property
    def placed(self) -> bool:
        return bool(self.agent and self.agent.placed)

    @property
    def is_ground(self) -> bool:
        return bool(self.agent and self.agent.placement == "cells")

    @property
    def columns(self) -> dict[str, str]:
        own = {"x": "a.x", "y": "a.y"} if self.placed else {}
        return ({ID: "a.unique_id"} if self.agent else {}) | own | self.variables


@dataclass(frozen=True)
class Shots:
    subjects: list[Subject]
    networks: list[NetworkPlan]
    every: int
    last_tick: int
    most: dict[str, int]
    """About how many of each subject a frame may hold."""


def subjects_of(blueprint: Blueprint) -> list[Subject]:
    """Cells come first, since the others are drawn on them."""
    found = []
    for agent in sorted(blueprint.classes, key=lambda one: one.placement != "cells"):
        if agent.placed or not agent.single or blueprint.networks_of(agent):
            fields = [field for field in agent.state if _is_scalar(field.type)]
            fields.sort(key=lambda field: not field.variable.endogenous)
            shown = {field.name: f"a.{field.name}" for field in fields[:MOST_VARIABLES]}
            found.append(
                Subject(agent.name, everyone(agent), shown, agent, len(fields) - len(shown))
            )
    lists = [
        Subject(f"{agent.name}.{field.name}", f"{agent.name}.{field.name}", {field.name: "a"})
        for agent in blueprint.classes
        for field in agent.state
        if field.type.name == "list" and _is_scalar(field.type.parts[0])
    ]
    return found or lists[:4]


def _is_scalar(kind: Type) -> bool:
    return kind.present.numeric or kind.present == STR


def census(subjects: list[Subject]) -> Questions:
    return {(one.name, TOTAL): f"len({one.source})" for one in subjects}


def plan_shots(blueprint: Blueprint, sizes: Mapping[str, int], steps: int) -> Shots:
    """Ticks are thinned first, and agents only if few frames would be left."""
    subjects = subjects_of(blueprint)
    placed = {one.name for one in subjects if one.placed}
    networks = [one for one in blueprint.plan.networks if not placed or placed >= {*one.nodes}]
    load = sum(sizes[one.name] * len(one.columns) for one in subjects)
    load += sum(2 * min(MOST_LINKS, 5 * sum(sizes[n] for n in one.nodes)) for one in networks)
    last_tick = min(steps, max(_FEWEST_FRAMES, _MOST_AGENT_TICKS // max(1, sum(sizes.values()))))
    frames = min(_MOST_FRAMES, max(_FEWEST_FRAMES, _VALUES // max(1, load)))
    every = max(1, math.ceil(last_tick / frames))
    room = _VALUES // (last_tick // every + 1)
    share = room / max(1, load)
    most = {}
    for one in subjects:
        # A population that is small at first may grow, so each has some room of its own.
        floor = room // (len(subjects) * len(one.columns))
        # Up to twice the allowance is better spent than a world thinned.
        wanted = sizes[one.name] * (_GROWTH * min(1, share) if share >= 0.5 else share)
        most[one.name] = max(1, floor, math.ceil(wanted))
    return Shots(subjects, networks, every, last_tick, most)


def block_side(cells: int, most: int) -> int:
    return max(1, math.ceil(math.sqrt(cells / most)))


def questions_of(shots: Shots, blueprint: Blueprint) -> Questions:
    questions = dict(census(shots.subjects))
    for one in shots.subjects:
        for name, value in one.columns.items():
            questions[one.name, name] = _sampled(one, value, shots.most[one.name])
    if any(one.placed for one in shots.subjects):
        space = blueprint.plan.space
        sides = (space.x_min, space.y_min, space.width, space.height)
        questions[SPACE,] = f"[{', '.join(f'float({side})' for side in sides)}]"
    sources = {one.name: one.source for one in shots.subjects}
    for network in shots.networks:
        # Links name their ends by rank, which says nothing once some nodes are left out.
        whole = " and ".join(
            f"len({sources[name]}) <= {shots.most[name]}" for name in network.nodes
        )
        edges = f"edges({network.name})"
        questions[network.name, LINKS] = (
            f"{edges}[::1 + len({edges}) // {MOST_LINKS}] if {whole} else []"
        )
        questions[network.name, TOTAL] = f"len({edges})"
    return questions


def _sampled(subject: Subject, value: str, most: int) -> str:
    source = subject.source
    if subject.agent is None:
        return f"{source}[::1 + len({source}) // {most + 1}]"
    if subject.is_ground:
        side = f"max(1, ceil(sqrt(len({source}) / {most})))"
        kept = "n == 1 or (floor(a.x) % n == 0 and floor(a.y) % n == 0)"
        return f"[{value} for n in [{side}] for a in {source} if {kept}]"
    kept = f"n <= {most} or (a.unique_id * {_GOLDEN}) % 1.0 * n < {most}"
    return f"[{value} for n in [len({source})] for a in {source} if {kept}]"
