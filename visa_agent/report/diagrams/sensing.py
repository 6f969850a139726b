"""T3 as a directed graph: types on a ring, and numbered arrows explained beside it."""

import cmath
import math
import re
from collections.abc import Iterator

from visa_agent.report.diagrams.labels import agent_name, inert, variable_name
from visa_agent.report.drawing import (
    BLUE,
    LINE_HEIGHT,
    MUTED,
    WASH,
    WHITE,
    Disc,
    Drawing,
    Point,
    Text,
    text_width,
    wrapped,
)
from visa_agent.spec.bound import AgentType, BoundSpec
from visa_agent.targets.text import plain

CAPTION = "An arrow runs from an observer to the type that it senses. A loop is sensing of peers."
_BADGE = 8.5
_LOOP = 17
_KEY_WIDTH = 400
_Edge = tuple[AgentType, AgentType, str]


def _edges(bound: BoundSpec) -> Iterator[_Edge]:
    for (observer, observed), entry in bound.sensing.items():
        names = [variable_name(variable) for variable in bound.grants[observer, observed]]
        names += [
            f"{plain(f'${m.text}$' if m.formal else m.text)} (not in T2)"
            for m in entry.mentions
            if not m.bound
        ]
        if names:
            yield observer, observed, ", ".join(dict.fromkeys(names))


def mermaid(bound: BoundSpec) -> Iterator[str]:
    place = bound.agents.index
    yield "flowchart LR"
    for agent in bound.agents:
        yield f'a{place(agent)}(["{inert(agent_name(agent))}"])'
    for observer, observed, names in _edges(bound):
        yield f'a{place(observer)} -->|"{inert(names)}"| a{place(observed)}'


def draw(bound: BoundSpec) -> Drawing:
    drawing, edges = Drawing("Sensing graph (T3)"), list(_edges(bound))
    names = {
        agent: wrapped(re.sub("(?<=[a-z])(?=[A-Z])", " ", agent_name(agent)), 84, most=3)
        for agent in bound.agents
    }
    radius = max(
        math.hypot(max(map(text_width, lines)) * 1.08, len(lines) * LINE_HEIGHT) / 2 + 8
        for lines in names.values()
    )
    radius = max(radius, 34)
    outward = _ring(bound.agents, radius)
    margin = radius + 2 * _LOOP + _BADGE
    corner = complex(min(z.real for z in outward.values()), min(z.imag for z in outward.values()))
    centres = {agent: z - corner + margin * (1 + 1j) for agent, z in outward.items()}
    badges: list[complex] = []
    for observer, observed, _ in edges:
        if observer is observed:
            badges.append(_loop(drawing, centres[observer], outward[observer], radius))
        else:
            badges.append(_chord(drawing, centres[observer], centres[observed], radius, badges))
    for agent, centre in centres.items():
        drawing.add(Disc(_point(centre), radius, WHITE if agent.passive else WASH, MUTED))
        for row, line in enumerate(names[agent]):
            baseline = centre + 1j * ((row - (len(names[agent]) - 1) / 2) * LINE_HEIGHT + 4)
            drawing.add(Text(_point(baseline), line, "middle", bold=True))
    for count, badge in enumerate(badges, start=1):
        _badge(drawing, badge, count)
    left = max(centre.real for centre in centres.values()) + margin + 24
    bottom = max(centre.imag for centre in centres.values()) + margin
    drawing.width, drawing.height = left + _KEY_WIDTH + 24, max(bottom, _key(drawing, edges, left))
    return drawing


def _ring(agents: list[AgentType], radius: float) -> dict[AgentType, complex]:
    """Wide enough for a number between neighbours, and for no arrow to cross a third type."""
    turn = 2 * math.pi / max(len(agents), 2)
    ring = max((radius + 50) / math.sin(turn / 2), (radius + 22) / (1 - math.cos(turn)))
    start = math.pi if len(agents) < 3 else -math.pi / 2
    return {agent: cmath.rect(ring, start + turn * place) for place, agent in enumerate(agents)}


def _chord(
    drawing: Drawing, source: complex, target: complex, radius: float, badges: list[complex]
) -> complex:
    """Keeps to one side of the centre line, so that the opposite arrow has room."""
    along = (target - source) / abs(target - source)
    start = source + along * cmath.rect(radius, 0.2)
    end = target - along * cmath.rect(radius + 1, -0.2)
    drawing.arrow([_point(start), _point(end)], BLUE)
    spots = [start + along * far for far in range(26, int(abs(end - start)) - 20, 6)]
    free = (spot for spot in spots if all(abs(spot - badge) > 2.4 * _BADGE for badge in badges))
    return next(free, spots[0])


def _loop(drawing: Drawing, centre: complex, outward: complex, radius: float) -> complex:
    outward /= abs(outward)
    middle = centre + outward * (radius + _LOOP / 2)
    circle = (middle - outward * cmath.rect(_LOOP, step * math.pi / 36) for step in range(72))
    drawing.arrow([_point(z) for z in circle if abs(z - centre) > radius], BLUE)
    return middle + outward * _LOOP


def _badge(drawing: Drawing, at: complex, count: int) -> None:
    drawing.add(Disc(_point(at), _BADGE, BLUE))
    drawing.add(Text(_point(at + 3.5j), str(count), "middle", WHITE, size=10, bold=True))


def _key(drawing: Drawing, edges: list[_Edge], left: float) -> float:
    y = 22.0
    if not edges:
        drawing.add(Text((left, y), "T3 lets no type sense anything.", colour=MUTED))
    for count, (observer, observed, names) in enumerate(edges, start=1):
        _badge(drawing, complex(left, y - 4), count)
        whom = "its peers" if observer is observed else agent_name(observed)
        for line in wrapped(f"{agent_name(observer)} senses {whom}", _KEY_WIDTH / 1.08):
            drawing.add(Text((left + 16, y), line, bold=True))
            y += LINE_HEIGHT
        for line in wrapped(names, _KEY_WIDTH):
            drawing.add(Text((left + 16, y), line, colour=MUTED))
            y += LINE_HEIGHT
        y += 6
    return y


def _point(z: complex) -> Point:
    return z.real, z.imag
