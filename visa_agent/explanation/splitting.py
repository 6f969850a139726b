"""Parts a reference into what is searched and what is kept back to confirm with."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from visa_agent.base.plurals import counted
from visa_agent.comparison.agreement import Agreement, spread_out
from visa_agent.comparison.alignment import Aligned, Point

MOST_SEARCHED = 6
_MOST_SURVEYED = 24
_FEWEST_TO_HALVE = 6


@dataclass(frozen=True)
class Split:
    searched: Aligned
    kept_back: Aligned | None
    """None where the reference cannot be parted, as with one published figure."""
    description: str


def split(aligned: Aligned, survey: Callable[[Aligned], Agreement]) -> Split:
    """Half the runs of the few settings that show the difference best. `survey` finds those."""
    points = aligned.points
    by_runs = all(len(one.setting.runs) >= _FEWEST_TO_HALVE for one in points)
    open_to_search = aligned.halved(0) if by_runs else aligned
    spread = spread_out(open_to_search.points)
    spread = spread if by_runs else spread[::2]
    if len(spread) > MOST_SEARCHED:
        spread = _most_telling(
            spread, survey(replace(open_to_search, points=spread[:_MOST_SURVEYED]))
        )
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


def _most_telling(spread: list[Point], surveyed: Agreement) -> list[Point]:
    """Mostly those with the widest gaps, and a few that span the design whatever they show."""
    gaps = {
        setting.name: max(
            (abs(one.level.gap or 0) / one.margin for one in setting.outputs if one.margin),
            default=0,
        )
        for setting in surveyed.by_setting
    }
    runnable = [one for one in spread if one.name in gaps] or spread
    widest = sorted(runnable, key=lambda one: -gaps.get(one.name, 0))[: MOST_SEARCHED - 2]
    return list(dict.fromkeys([*widest, *runnable]))[:MOST_SEARCHED]
