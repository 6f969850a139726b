"""T1, T2 and T4 as a class diagram: two columns of types, with arrows in lanes between them."""

from collections import Counter
from collections.abc import Iterator

from visa_agent.report.diagrams.labels import (
    EFFECT_COLOURS,
    agent_name,
    effects,
    function_name,
    inert,
    variable_name,
)
from visa_agent.report.drawing import (
    INK,
    LINE_HEIGHT,
    MUTED,
    WASH,
    WHITE,
    Drawing,
    Path,
    Point,
    Text,
    box,
    clipped,
    wrapped,
)
from visa_agent.spec.bound import AgentType, BoundSpec, Function, Variable
from visa_agent.targets.text import plain

CAPTION = (
    "Each type with its variables (exogenous ones in grey) and functions. An arrow runs from a "
    "function to the type whose instances it changes from outside, creates or removes."
)
_WIDTH = 340
_LANE = 11
_PAD = 10


def _attribute(variable: Variable) -> str:
    return ": ".join(filter(None, (variable_name(variable), plain(variable.row.data_type))))


def _members(bound: BoundSpec, agent: AgentType) -> tuple[list[Variable], list[Function]]:
    """A row of T2 that declares several symbols is one attribute."""
    variables = {v.index: v for v in bound.variables if v.owner is agent}
    return list(variables.values()), [f for f in bound.functions if f.owner is agent]


def mermaid(bound: BoundSpec) -> Iterator[str]:
    place = bound.agents.index
    yield "classDiagram"
    for agent in bound.agents:
        variables, functions = _members(bound, agent)
        yield f'class a{place(agent)}["{inert(agent_name(agent))}"] {{'
        yield f"    <<{inert(plain(agent.row.category) or 'not in T1')}>>"
        yield from (f"    +{inert(_attribute(variable))}" for variable in variables)
        yield from (f"    +{inert(function_name(function))}()" for function in functions)
        yield "}"
    for function in bound.functions:
        for verb, target in effects(function):
            label = inert(f"{plain(function.id)} {verb}")
            yield f"a{place(function.owner)} ..> a{place(target)} : {label}"


def draw(bound: BoundSpec) -> Drawing:
    drawing = Drawing("Class diagram (T1, T2, T4)")
    arrows = [(function, *effect) for function in bound.functions for effect in effects(function)]
    arriving = Counter(target for *_, target in arrows)
    gutter = 44 + _LANE * len(arrows)
    # The right column starts lower, so that facing arrows seldom share a line.
    bottoms = [4.0, 8.0]
    ports: dict[AgentType | Function, Point] = {}
    for agent in bound.agents:
        column = int(bottoms[1] < bottoms[0])
        left = 4 + column * (_WIDTH + gutter)
        rows, bottom = _class(drawing, bound, agent, (left, bottoms[column]), arriving[agent])
        ports |= {member: (left if column else left + _WIDTH, y) for member, y in rows.items()}
        bottoms[column] = bottom + 24
    for lane, (function, verb, target) in enumerate(arrows):
        x, start, end = _WIDTH + 30 + lane * _LANE, ports[function], ports[target]
        ports[target] = (end[0], end[1] + 9)
        drawing.arrow([start, (x, start[1]), (x, end[1]), end], EFFECT_COLOURS[verb], dashed=True)
    y = max(bottoms)
    for place, verb in enumerate(dict.fromkeys(verb for _, verb, _ in arrows)):
        x = 4 + place * 110
        drawing.arrow([(x, y - 4), (x + 34, y - 4)], EFFECT_COLOURS[verb], dashed=True)
        drawing.add(Text((x + 40, y), verb, colour=MUTED))
    drawing.width = 8 + _WIDTH + (gutter + _WIDTH * (len(bound.agents) > 1))
    drawing.height = y + 8
    return drawing


def _class(
    drawing: Drawing, bound: BoundSpec, agent: AgentType, corner: Point, arrivals: int
) -> tuple[dict[AgentType | Function, float], float]:
    """The heights at which arrows meet the box, and its lower edge."""
    (left, top), inner = corner, _WIDTH - 2 * _PAD
    variables, functions = _members(bound, agent)
    ports: dict[AgentType | Function, float] = {agent: top + 9}
    kind = clipped(f"«{plain(agent.row.category) or 'not in T1'}»", inner, 11)
    name = clipped(agent_name(agent), inner / 1.08, 14)
    texts = [
        Text((left + _WIDTH / 2, top + 16), kind, "middle", MUTED, size=11),
        Text((left + _WIDTH / 2, top + 34), name, "middle", size=14, bold=True),
    ]
    head = max(44, 9 * arrivals + 9)
    y, rules = top + head, []
    for members in (variables, functions):
        rules.append(Path([(left, y), (left + _WIDTH, y)], MUTED))
        for member in members:
            if isinstance(member, Function):
                ports[member] = y + LINE_HEIGHT - 4
                label, colour = f"{function_name(member)}()", INK
            else:
                label, colour = _attribute(member), INK if member.endogenous else MUTED
            for row, line in enumerate(wrapped(label, inner - _PAD, most=2)):
                y += LINE_HEIGHT
                texts.append(Text((left + _PAD * (1 + row), y), line, colour=colour))
        y += 9
    drawing.add(Path(box(left, top, _WIDTH, y - top), MUTED, WHITE))
    drawing.add(Path(box(left, top, _WIDTH, head), MUTED, WASH), *rules, *texts)
    return ports, y
