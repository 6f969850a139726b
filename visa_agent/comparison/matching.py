"""Pairs the names of outputs and scenarios between the two sides."""

from collections.abc import Sequence

from visa_agent.base.plurals import listed
from visa_agent.comparison.references.headings import simplified


def match_names(
    first: Sequence[str], second: Sequence[str], what: str, notes: list[str]
) -> list[tuple[str, str]]:
    """Equal names, then names that differ only in case and punctuation. The rest are noted."""
    pairs = {name: name for name in first if name in second}
    for name in first:
        rivals = [other for other in first if simplified(other) == simplified(name)]
        similar = [other for other in second if simplified(other) == simplified(name)]
        if len(rivals) == len(similar) == 1:
            pairs[name] = similar[0]
    for side, names, matched in (("A", first, pairs.keys()), ("B", second, pairs.values())):
        if alone := [name for name in names if name not in matched]:
            notes.append(f"Not compared: {what} only in {side}: {listed(alone)}.")
    return [(name, pairs[name]) for name in first if name in pairs]
