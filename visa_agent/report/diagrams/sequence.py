"""T7 as a sequence diagram: one tick, Step by Step, inside the loop that T7b ends."""

import re
from collections.abc import Iterator

from visa_agent.report.diagrams.labels import (
    EFFECT_COLOURS,
    agent_name,
    effects,
    function_name,
    inert,
)
from visa_agent.report.drawing import (
    INK,
    LINE_HEIGHT,
    MUTED,
    RULE,
    WASH,
    WHITE,
    Drawing,
    Path,
    Text,
    box,
    wrapped,
)
from visa_agent.spec.bound import Activation, AgentType, BoundSpec
from visa_agent.spec.model import TerminationRow
from visa_agent.spec.words import is_empty
from visa_agent.targets.text import plain

CAPTION = (
    "One tick. A solid arrow activates a function, under the condition in brackets; a dashed one "
    "is its effect on other instances. The rows of one Step may interleave."
)
_ALWAYS = re.compile(r"(every|each) (time )?(step|tick)|always", re.IGNORECASE)
_HEAD = 44
_LEFT = 64
_FIRST = 330
_APART = 136


def _steps(bound: BoundSpec) -> Iterator[tuple[str, list[Activation]]]:
    steps: dict[str, list[Activation]] = {}
    for activation in bound.schedule:
        steps.setdefault(activation.step, []).append(activation)
    numbered = all(re.fullmatch(r"\d{1,9}(\.\d+)?", step, re.ASCII) for step in steps)
    for step in sorted(steps, key=float) if numbered else steps:
        modes = dict.fromkeys(one.mode or plain(one.row.mode) for one in steps[step])
        yield ", ".join([f"Step {plain(step)}", *filter(None, modes)]), steps[step]


def _actors(bound: BoundSpec) -> list[AgentType]:
    involved = [one.function.owner for one in bound.schedule]
    involved += [target for one in bound.schedule for _, target in effects(one.function)]
    return list(dict.fromkeys(involved))


def _message(activation: Activation) -> str:
    condition = plain(activation.row.condition)
    always = is_empty(condition) or _ALWAYS.fullmatch(condition)
    return function_name(activation.function) + ("" if always else f" [{condition}]")


def _stop(row: TerminationRow) -> str:
    """A condition such as `= 0` is about the row's indicator."""
    condition = plain(row.condition)
    subject = row.indicator if condition.startswith(tuple("=<>≤≥≠")) else ""
    return f"{plain(f'{row.id}: {subject}')} {condition}"


def _loop(bound: BoundSpec) -> str:
    stops = [_stop(row) for row in bound.spec.termination or []]
    logic = plain(bound.spec.termination_logic).rstrip(".")
    return ". ".join(filter(None, ("Every tick", logic))) + f" ({'; '.join(stops)})" * bool(stops)


def mermaid(bound: BoundSpec) -> Iterator[str]:
    actors = _actors(bound)
    yield from ("sequenceDiagram", "participant schedule as Schedule")
    for place, agent in enumerate(actors):
        yield f"participant a{place} as {inert(agent_name(agent))}"
    yield f"loop {inert(_loop(bound))}"
    for title, activations in _steps(bound):
        yield f"    Note over schedule,a{len(actors) - 1}: {inert(title)}"
        for activation in activations:
            owner = actors.index(activation.function.owner)
            yield f"    schedule->>a{owner}: {inert(_message(activation))}"
            for verb, target in effects(activation.function):
                yield f"    a{owner}-->>a{actors.index(target)}: {verb}"
    yield "end"


def draw(bound: BoundSpec) -> Drawing:
    places = {agent: _LEFT + _FIRST + _APART * n for n, agent in enumerate(_actors(bound))}
    drawing = Drawing("Schedule (T7)", width=max(places.values()) + 96)
    y = _band(drawing, _loop(bound), _HEAD + 16, 4, WHITE)
    for title, activations in _steps(bound):
        y = _band(drawing, title, y + 6, 14, WASH)
        for activation in activations:
            y = _activation(drawing, activation, places, y)
        y += 6
    outline = box(4, _HEAD + 16, drawing.width - 8, y - _HEAD - 10)
    drawing.add(Path([*outline, outline[0]], MUTED))
    drawing.height = y + 16
    for name, x in [("Schedule", _LEFT), *((agent_name(a), x) for a, x in places.items())]:
        drawing.shapes.insert(0, Path([(x, _HEAD), (x, drawing.height)], RULE, width=1.5))
        drawing.add(Path(box(x - 62, 4, 124, _HEAD - 4), MUTED, WASH))
        lines = wrapped(name, 110, most=2)
        for row, line in enumerate(lines):
            baseline = _HEAD / 2 + 6 + (row - (len(lines) - 1) / 2) * LINE_HEIGHT
            drawing.add(Text((x, baseline), line, "middle", bold=True))
    return drawing


def _band(drawing: Drawing, title: str, top: float, inset: float, fill: str) -> float:
    width = drawing.width - 2 * inset
    lines = wrapped(title, (width - 20) / 1.08, most=3)
    height = len(lines) * LINE_HEIGHT + 6
    drawing.add(Path(box(inset, top, width, height), RULE, fill))
    for row, line in enumerate(lines, start=1):
        drawing.add(Text((inset + 10, top + row * LINE_HEIGHT - 1), line, bold=True))
    return top + height


def _activation(
    drawing: Drawing, activation: Activation, places: dict[AgentType, int], y: float
) -> float:
    x = places[activation.function.owner]
    for line in wrapped(_message(activation), _FIRST - 24, most=4):
        y += LINE_HEIGHT
        drawing.add(Text((_LEFT + 8, y), line))
    y += 6
    drawing.arrow([(_LEFT, y), (x, y)], INK)
    for verb, target in effects(activation.function):
        y += LINE_HEIGHT + 4
        colour, end = EFFECT_COLOURS[verb], places[target]
        if end == x:
            drawing.arrow([(x, y - 12), (x + 20, y - 12), (x + 20, y), (x, y)], colour, dashed=True)
            drawing.add(Text((x + 25, y - 2), verb, colour=colour, size=11))
        else:
            drawing.arrow([(x, y), (end, y)], colour, dashed=True)
            beside = x + 8 if end > x else x - 8
            drawing.add(Text((beside, y - 4), verb, "start" if end > x else "end", colour, 11))
    return y + 2
