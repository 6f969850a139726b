"""A rule: its reading, the cells that it needs, an example and its check."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from visa_agent.rules.context import Context
from visa_agent.rules.report import Finding


@dataclass(frozen=True)
class Example:
    """One cell of `example.md`, with a text that breaks the rule and one that keeps it."""

    table: str
    row: str
    field: str
    failing: str
    passing: str


@dataclass(frozen=True)
class Rule:
    id: str
    name: str
    needs: dict[str, tuple[str, ...]]
    """By table, the columns without which it cannot be judged."""
    reading: str
    """What it asks, in a sentence or two."""
    details: str
    """How it settles what the protocol leaves open."""
    example: Example
    check: Callable[[Context], Iterable[Finding]]
    subjects: tuple[str, ...] = ()
    """Tables that must have rows, since the rule would hold of an empty one for no good reason."""
