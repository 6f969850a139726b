"""The sensing graph, the class diagram and the schedule's sequence, drawn from the tables."""

from dataclasses import dataclass, replace

from visa_agent.report.diagrams import classes, sensing, sequence
from visa_agent.report.diagrams.labels import effects
from visa_agent.report.drawing import SIGNATURE, Drawing
from visa_agent.spec.bound import BoundSpec

MAX_AGENT_TYPES = 24
"""With more, nothing could be read in a drawing the size of a page."""


@dataclass(frozen=True)
class Diagram:
    name: str
    drawing: Drawing
    caption: str
    mermaid: str


def draw_diagrams(bound: BoundSpec) -> list[Diagram]:
    # A spec that breaks a rule may name types that T1 lacks.
    named = [member.owner for member in bound.variables] + [f.owner for f in bound.functions]
    named += [agent for pair in bound.sensing for agent in pair]
    named += [target for function in bound.functions for _, target in effects(function)]
    bound = replace(bound, agents=list(dict.fromkeys([*bound.agents, *named])))
    if not 0 < len(bound.agents) <= MAX_AGENT_TYPES:
        return []
    kinds = {"sensing": sensing, "classes": classes, "schedule": sequence}
    if not bound.schedule:
        del kinds["schedule"]
    diagrams = []
    for name, kind in kinds.items():
        first, *rest = kind.mermaid(bound)
        source = "\n    ".join([first, f"%% {SIGNATURE}", *rest]) + "\n"
        diagrams.append(Diagram(name, kind.draw(bound), kind.CAPTION, source))
    return diagrams
