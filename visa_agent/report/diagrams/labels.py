"""What the diagrams share: names, a function's effects on agents, and Mermaid's escaping."""

import re

from visa_agent.report.drawing import BLUE, GREEN, RED
from visa_agent.spec.bound import AgentType, Function, Variable
from visa_agent.targets.text import plain

EFFECT_COLOURS = {"changes": BLUE, "creates": GREEN, "removes": RED}


def agent_name(agent: AgentType) -> str:
    return plain(agent.name) or "(unnamed)"


def variable_name(variable: Variable) -> str:
    return plain(variable.row.name) or plain(f"${variable.label}$")


def function_name(function: Function) -> str:
    return plain(f"{function.id} {function.row.name}")


def effects(function: Function) -> list[tuple[str, AgentType]]:
    found = [("changes", variable.owner) for variable in function.external_writes]
    found += [("creates", agent) for agent in function.creates]
    found += [("removes", agent) for agent in function.removes]
    return list(dict.fromkeys(found))


def inert(text: str) -> str:
    """Text for Mermaid, with each character that could be syntax or markup as an entity code."""
    # Mermaid takes `direction TB` for a statement wherever it stands in a line.
    coded = re.sub(r"[^\w ,.]|\b_|_\b|d(?=irection)", lambda found: f"#{ord(found[0])};", text)
    return coded or "#160;"
