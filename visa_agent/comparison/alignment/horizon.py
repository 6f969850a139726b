"""For how long our model is run at each setting of a reference."""

from collections import Counter
from collections.abc import Sequence

from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references import Reference, Setting

_ROOM = 2
"""How many times the longest run that ended by itself our runs are given to end."""


def keeps_time(reference: Reference) -> bool:
    """Not so where each run ends at step 1, since one step of the experiment holds whole runs."""
    runs = reference.runs
    return (reference.has_ticks and any(run.steps > 1 for run in runs)) or not reference.final_only


def time_limits(reference: Reference, model: OurModel, offset: int) -> list[int | None]:
    """For each setting, the reference's last tick on our clock. None is our model's own horizon."""
    settings = reference.settings
    if reference.kind == "figures":
        return [_last_figure(one, offset) for one in settings]
    if not keeps_time(reference):
        return [None] * len(settings)
    longest = max(run.steps for run in reference.runs)
    general: int | None = None
    if _is_a_limit(longest, settings):
        general = longest
    elif model.horizon is not None and model.horizon < longest + offset:
        general = _ROOM * (longest + offset) - offset
    limits = [_own_limit(one, model) or general for one in settings]
    return [None if limit is None else max(limit + offset, 0) for limit in limits]


def _last_figure(setting: Setting, offset: int) -> int | None:
    ticks = [figure.t for figure in setting.figures if figure.t is not None]
    return int(max(ticks)) + offset if ticks and len(ticks) == len(setting.figures) else None


def _is_a_limit(longest: int, settings: Sequence[Setting]) -> bool:
    """Runs pile up at a time limit, and thin out towards the longest that ends by itself."""
    ends = Counter(run.steps for setting in settings for run in setting.runs)
    just_short = sum(
        n for end, n in ends.items() if min(0.9 * longest, longest - 1) <= end < longest
    )
    return len(ends) == 1 or ends[longest] > max(just_short, 2)


def _own_limit(setting: Setting, model: OurModel) -> int | None:
    """Settings may have been run for different lengths of time."""
    ends = {run.steps for run in setting.runs}
    if len(ends) != 1:
        return None
    (end,) = ends
    is_round = end % 10 == 0 and len(setting.runs) > 2
    return end if is_round or not model.stops_by_itself else None
