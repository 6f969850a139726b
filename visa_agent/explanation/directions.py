"""Which way the original lies from our runs, in words. With no figure, nothing can be fitted."""

from collections.abc import Iterator, Mapping

from visa_agent.comparison.agreement import Agreement
from visa_agent.comparison.agreement.findings import OutputAtSetting
from visa_agent.comparison.features import SPREADS

_FAR = 4
"""In margins."""


def directions(found: Agreement, ours: Mapping[str, str]) -> Iterator[str]:
    """`ours` gives our expression for each of the reference's outputs."""
    for output in found.outputs:
        name = ours.get(output.name, output.name)
        if output.status != "different":
            yield f"{name}: no difference is shown."
            continue
        yield f"{name} differs" + (f" (onset: {output.onset})." if output.onset else ".")
        at = output.clearest
        if at and at.feature in SPREADS and at.ours is not None and at.theirs is not None:
            yield f"  The original varies {'more' if at.theirs > at.ours else 'less'}."
        for setting in found.by_setting:
            alike = (one for one in setting.outputs if one.name == output.name)
            yield from (f"  At {setting.name}: {_way(one)}" for one in alike)


def _way(output: OutputAtSetting) -> str:
    level = output.level
    if not (level.gap and level.interval and level.interval[0] * level.interval[1] > 0):
        return "no clear gap"
    size = abs(level.gap) / output.margin if output.margin else _FAR
    extent = "a little " if size < 1 else "far " if size >= _FAR else ""
    return f"the original is {extent}{'lower' if level.gap > 0 else 'higher'}"
