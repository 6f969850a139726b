"""Looks for runs that are not the independent, complete replications that they seem."""

from collections import Counter, defaultdict
from dataclasses import replace

from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.references.parts import Grouping, Setting
from visa_agent.scoring.records import RunRecord

# With this many different values in a run, a second run does not equal it by chance.
_RICH = 10
IDENTICAL = (
    "runs of a setting are identical, so they count as one. Either the model is deterministic, or "
    "every run had the same seed."
)


def without_copies(found: Grouping) -> None:
    copies = [_copies(setting) for setting in found.settings]
    repeated = [
        (one, groups) for one, groups in zip(found.settings, copies, strict=True) if one.runs[1:]
    ]
    # One setting without chance, among others with it, is no fault.
    if repeated and all(len(groups) == 1 for _, groups in repeated):
        if any(
            _values(one.runs[0]) - {"0.0", "1.0", "True", "False", "None"} for one, _ in repeated
        ):
            found.identical = max(len(one.runs) for one, _ in repeated)
            found.doubts.append(f"The {found.identical} {IDENTICAL}")
            found.settings[:] = [replace(one, runs=one.runs[:1]) for one in found.settings]
        return
    dropped = kept = 0
    for at, (setting, groups) in enumerate(zip(found.settings, copies, strict=True)):
        rich = [runs for runs in groups if runs[1:] and len(_values(runs[0])) >= _RICH]
        if len(groups) > 1 and len(rich) == len(groups) and len(set(map(len, groups))) == 1:
            dropped += len(setting.runs) - len(groups)
            found.settings[at] = replace(setting, runs=[runs[0] for runs in groups])
        elif len(groups) > 1:
            kept += sum(len(runs) - 1 for runs in rich)
    if dropped:
        found.notes.append(f"Left out, being identical to others: {counted(dropped, 'run')}.")
    if kept:
        found.doubts.append(
            f"Identical to another run: {counted(kept, 'run')}. If seeds or files were repeated, "
            "remove the copies."
        )


def _copies(setting: Setting) -> list[list[RunRecord]]:
    groups: dict[object, list[list[RunRecord]]] = defaultdict(list)
    for run in setting.runs:
        ending = repr(
            [(one.t[-1:], one.values[-1:], one.values[1:2]) for one in run.series.values()]
        )
        same = next((runs for runs in groups[ending] if runs[0].series == run.series), None)
        if same is None:
            groups[ending].append([run])
        else:
            same.append(run)
    return [runs for alike in groups.values() for runs in alike]


def _values(run: RunRecord) -> set[str]:
    return {repr(value) for series in run.series.values() for value in series.values}


def note_short_runs(found: Grouping) -> None:
    """A file does not say whether a run met a stop condition or crashed."""
    runs = [run for setting in found.settings for run in setting.runs]
    end = max((run.steps for run in runs), default=0)
    short = [run for run in runs if run.steps < end]
    # Where only the end is recorded, its tick is usually a result in itself.
    has_series = any(len(one.t) > 1 for run in runs for one in run.series.values())
    if short and len(short) < len(runs) * (0.5 if has_series else 0.1):
        earliest = min(short, key=lambda run: run.steps)
        found.notes.append(
            f"{len(short):,} of {len(runs):,} runs stop short of tick {end}, where the others "
            f"end; the earliest is run {earliest.seed}, at tick {earliest.steps}. They are taken "
            "to have met a stop condition. If they crashed or were interrupted, remove them."
        )


def note_lost_runs(found: Grouping, numbers: set[int]) -> None:
    """BehaviorSpace numbers its runs from 1, and gives every setting as many."""
    sizes = Counter(len(setting.runs) for setting in found.settings)
    lost = max(numbers) - len(numbers)
    if lost > 0 and min(numbers) > 0:
        first = [one for one in range(1, min(max(numbers), len(numbers) + 6)) if one not in numbers]
        message = (
            f"{counted(lost, 'run')} of the experiment are not in the file, such as run "
            f"{listed(first[:3])}. They crashed, or were removed."
        )
        is_selection = len(sizes) == 1 and lost % next(iter(sizes)) == 0
        (found.notes if is_selection else found.doubts).append(message)
