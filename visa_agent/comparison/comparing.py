"""Matches two sets of runs by scenario and compares them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.folder import RunFolder
from visa_agent.comparison.findings import Comparison
from visa_agent.comparison.loading import load_runs
from visa_agent.comparison.matching import match_names
from visa_agent.scoring.records import RunRecord

Scenarios = dict[str, list[RunRecord]]


def compare(
    a: Path,
    b: Path,
    *,
    rename: Mapping[str, str] | None = None,
    scenario: str | None = None,
    alpha: float = 0.05,
    until: float | None = None,
) -> Comparison:
    """Compare two run folders or tables. `rename` maps columns and scenarios on either side."""
    runs = load_runs(a, rename), load_runs(b, rename)
    found = compare_runs(*runs, rename=rename, scenario=scenario, alpha=alpha, until=until)
    notes = [*_overrides("A", a), *_overrides("B", b), *found.notes]
    return replace(found, a=str(a), b=str(b), notes=notes)


def _overrides(side: str, path: Path) -> list[str]:
    note = RunFolder(path).run_options
    if not note.is_file() or note.is_symlink():
        return []
    return [f"The runs now stored in {side} were made with {read_text(note, MEGABYTE)}."]


def compare_runs(
    a: Sequence[RunRecord],
    b: Sequence[RunRecord],
    *,
    rename: Mapping[str, str] | None = None,
    scenario: str | None = None,
    alpha: float = 0.05,
    until: float | None = None,
) -> Comparison:
    """As `compare`, for runs that are already loaded."""
    import numpy as np

    from visa_agent.comparison.scenario import compare_scenario

    if not 0 < alpha < 1:
        raise VisaError(f"--alpha is {alpha:g}; it must be between 0 and 1, such as 0.05.")
    if not a or not b:
        raise VisaError(f"{'B' if a else 'A'} has no runs to compare.")
    rename = rename or {}
    _check_renames(rename, [*a, *b])
    first, second = _by_scenario(a, rename), _by_scenario(b, rename)
    notes: list[str] = []
    pairs = _scenario_pairs(first, second, scenario and rename.get(scenario, scenario), notes)
    # Sums of huge values overflow; the features and effects that they spoil are left out.
    with np.errstate(all="ignore"):
        results = [
            compare_scenario(
                first[in_a], second[in_b], alpha=alpha, scenario_count=len(pairs), until=until
            )
            for in_a, in_b in pairs
        ]
    return Comparison("A", "B", alpha, results, notes)


def _check_renames(rename: Mapping[str, str], runs: Sequence[RunRecord]) -> None:
    known = dict.fromkeys(name for run in runs for name in (*run.outputs, run.scenario))
    for old, new in rename.items():
        if old not in known and new not in ("scenario", "seed", "t"):
            raise VisaError(
                f"--rename names `{old}`, but the outputs and scenarios are: {', '.join(known)}."
            )


def _by_scenario(runs: Sequence[RunRecord], rename: Mapping[str, str]) -> Scenarios:
    _require_distinct([run.scenario for run in runs], rename)
    scenarios: Scenarios = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.seed):
        _require_distinct(run.outputs, rename)
        series = {rename.get(name, name): run.series[name] for name in run.outputs}
        name = rename.get(run.scenario, run.scenario)
        scenarios[name].append(replace(run, scenario=name, outputs=list(series), series=series))
    return dict(sorted(scenarios.items()))


def _require_distinct(names: Sequence[str], rename: Mapping[str, str]) -> None:
    sources: dict[str, str] = {}
    for name in names:
        new = rename.get(name, name)
        if sources.setdefault(new, name) != name:
            raise VisaError(f"--rename gives both `{sources[new]}` and `{name}` the name `{new}`.")


def _scenario_pairs(
    a: Scenarios, b: Scenarios, chosen: str | None, notes: list[str]
) -> list[tuple[str, str]]:
    first, second = list(a), list(b)
    offered = f"A has {', '.join(first)}; B has {', '.join(second)}"
    if chosen:
        if chosen not in a and chosen not in b:
            raise VisaError(f"There is no scenario `{chosen}`. {offered}.")
        first, second = ([chosen] if chosen in side else list(side) for side in (a, b))
    if len(first) == len(second) == 1:
        return [(first[0], second[0])]
    if pairs := match_names(first, second, "scenarios", [] if chosen else notes):
        return pairs
    raise VisaError(
        f"The scenarios do not match. {offered}. Choose one with --scenario, "
        "or match them with --rename OLD=NEW."
    )
