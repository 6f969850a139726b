"""Parts a reference into what is searched and what is kept back to confirm with."""

import math
from dataclasses import dataclass, replace
from statistics import fmean

from visa_agent.base.plurals import counted
from visa_agent.comparison.agreement import Agreement, spread_out
from visa_agent.comparison.alignment import Aligned, Point

MOST_SEARCHED = 18
_FEWEST_TO_HALVE = 6


@dataclass(frozen=True)
class Split:
    searched: Aligned
    kept_back: Aligned | None
    """None where the reference cannot be parted, as with one published figure."""
    description: str


def split(aligned: Aligned, verdict: Agreement) -> Split:
    """Half the runs of the settings at which the verdict shows the difference best, best first."""
    points = aligned.points
    by_runs = all(len(one.setting.runs) >= _FEWEST_TO_HALVE for one in points)
    spread = _most_telling(spread_out((aligned.halved(0) if by_runs else aligned).points), verdict)
    spread = (spread if by_runs else spread[::2])[:MOST_SEARCHED]
    taken = {one.index for one in spread}
    halves = {one.index: one for one in aligned.halved(1).points} if by_runs else {}
    rest = [
        halves[one.index] if one.index in taken else one
        for one in points
        if by_runs or one.index not in taken
    ]
    where = f"{len(spread)} of its {len(points):,} settings"
    if by_runs:
        where = "half of the runs of " + (where if len(spread) < len(points) else "each setting")
    description = f"The search used {where if rest else counted(len(points), 'setting')}."
    kept_back = replace(aligned, points=rest) if rest else None
    return Split(replace(aligned, points=spread), kept_back, description)


def _most_telling(spread: list[Point], verdict: Agreement) -> list[Point]:
    """A setting's gap is noisy, so those that share a value with it have a say too."""
    gaps = {
        setting.name: math.hypot(
            *((one.level.gap or 0) / one.margin for one in setting.outputs if one.margin)
        )
        for setting in verdict.by_setting
    }
    measured = [one for one in spread if one.name in gaps] or spread
    varied = [
        name for name in measured[0].values if len({str(one.values[name]) for one in measured}) > 1
    ]

    def width(point: Point) -> float:
        alike = [
            [one for one in measured if one.values[name] == point.values[name]] for name in varied
        ]
        return sum(fmean(gaps.get(one.name, 0) for one in group) for group in [[point], *alike])

    return sorted(measured, key=width, reverse=True)
