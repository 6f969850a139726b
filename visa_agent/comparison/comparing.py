"""Matches two sets of runs by scenario and compares them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import listed
from visa_agent.comparison.findings import Comparison, ScenarioComparison
from visa_agent.comparison.margins import DEFAULT_MARGINS, Margins
from visa_agent.comparison.matching import match_names
from visa_agent.comparison.pairing import (
    Scenarios,
    final_values,
    holds_only_endings,
    scenario_pairs,
    with_like_roles,
)
from visa_agent.comparison.references import Reference, read_reference
from visa_agent.comparison.references.reading import ROLE_WORDS
from visa_agent.comparison.references.replicates import IDENTICAL
from visa_agent.plan.own_names import OwnNames
from visa_agent.scoring.records import RunRecord


def compare(
    a: Path,
    b: Path,
    *,
    rename: Mapping[str, str] | None = None,
    scenario: str | None = None,
    alpha: float = 0.05,
    until: float | None = None,
    margins: Margins = DEFAULT_MARGINS,
) -> Comparison:
    """Compare two run folders or tables. `rename` maps columns and scenarios on either side."""
    rename = rename or {}
    first, second = read_reference(a, rename), read_reference(b, rename)
    names = {column.name for side in (first, second) for column in side.columns}
    labels = _without_roles(rename, names, [first, second])
    labels = _own_names(a, first, second) | _own_names(b, second, first) | labels
    if scenario and scenario not in (*_scenarios(first), *_scenarios(second), *labels.values()):
        scenario = OwnNames.of(RunFolder(a if a.is_dir() else b)).scenario(scenario)
    first, second = with_like_roles(first, second, labels), with_like_roles(second, first, labels)
    sides = {"A": first, "B": second}
    if first.kind == second.kind == "figures":
        raise VisaError("A and B both hold means. One side must hold the runs themselves.")
    runs = [_runs_of(side) for side in sides.values()]
    notes = [*_overrides("A", a), *_overrides("B", b)]
    notes += [f"{name}: {note}" for name, side in sides.items() for note in side.notes]
    doubts = [f"{name}: {doubt}" for name, side in sides.items() for doubt in side.doubts]
    if (first.identical or second.identical) and all(map(_is_deterministic, sides.values())):
        runs = [its * (side.identical or 1) for its, side in zip(runs, sides.values(), strict=True)]
        doubts = [doubt for doubt in doubts if IDENTICAL not in doubt]
        notes.append("On each side, all runs of a setting are identical: a deterministic model.")
    if "figures" not in (first.kind, second.kind) and any(map(holds_only_endings, sides.values())):
        runs = [final_values(its, first.has_ticks and second.has_ticks) for its in runs]
        notes += ["Only final values are compared."] * (first.final_only != second.final_only)
    found = compare_runs(
        *runs, rename=labels, scenario=scenario, alpha=alpha, until=until, margins=margins
    )
    if found.different:
        notes, doubts = notes + doubts, []
    scenarios = [_doubted(one, doubts) for one in found.scenarios]
    return replace(found, a=str(a), b=str(b), scenarios=scenarios, notes=notes + found.notes)


def load_runs(path: Path, rename: Mapping[str, str] | None = None) -> list[RunRecord]:
    """The runs of every setting. `rename` may give a table's columns their roles."""
    reference = read_reference(path, rename)
    if reference.kind == "figures":
        raise VisaError(
            f"{reference.name} holds means, not runs. Test a model against it with "
            f"`visa-agent validate DIR --against {reference.name}`."
        )
    return reference.runs


def _own_names(path: Path, ours: Reference, other: Reference) -> dict[str, str]:
    """Where the other side goes by the source's names, a run folder's identifiers for them."""
    if not RunFolder(path).plan.is_file():
        return {}
    own = OwnNames.of(RunFolder(path))
    found: dict[str, str] = {}
    for names, here, there in (
        (own.indicators | own.labels.outputs, ours.outputs, other.outputs),
        (own.labels.scenarios, _scenarios(ours), _scenarios(other)),
    ):
        paired = dict(match_names(here, there, "", []))
        free = [name for name in there if name not in paired.values()]
        unpaired = {names[name]: name for name in here if name in names and name not in paired}
        found |= {unpaired[name]: theirs for name, theirs in match_names([*unpaired], free, "", [])}
    return found


def _scenarios(side: Reference) -> list[str]:
    return [str(one) for name in side.named("scenario") for one in side.levels(name)]


def _runs_of(reference: Reference) -> list[RunRecord]:
    if reference.kind != "figures":
        return reference.runs
    from visa_agent.comparison.with_figures import Means

    return [Means.of(setting) for setting in reference.settings if setting.figures]


def _without_roles(
    rename: Mapping[str, str], columns: set[str], sides: Sequence[Reference]
) -> dict[str, str]:
    """The renamings proper. The readers have already used those that give a role."""
    outputs = {name for side in sides for name in side.outputs}
    return {
        old: new
        for old, new in rename.items()
        if new not in ROLE_WORDS or new in outputs or old not in columns
    }


def _is_deterministic(side: Reference) -> bool:
    repeated = [setting.runs for setting in side.settings if setting.runs[1:]]
    same = all(run.series == runs[0].series for runs in repeated for run in runs)
    return bool(side.identical or (repeated and same))


def _doubted(found: ScenarioComparison, doubts: list[str]) -> ScenarioComparison:
    if not doubts:
        return found
    outputs = [replace(output, status="inconclusive") for output in found.outputs]
    return replace(found, outputs=outputs, doubts=[*doubts, *found.doubts])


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
    margins: Margins = DEFAULT_MARGINS,
) -> Comparison:
    """As `compare`, for runs that are already loaded."""
    import numpy as np

    from visa_agent.comparison.scenario import compare_scenario
    from visa_agent.comparison.with_figures import Means, compare_with_figures

    if not 0 < alpha < 1:
        raise VisaError(f"--alpha is {alpha:g}; it must be between 0 and 1, such as 0.05.")
    if not a or not b:
        raise VisaError(f"{'B' if a else 'A'} has no runs to compare.")
    rename = rename or {}
    _check_renames(rename, [*a, *b])
    first, second = _by_scenario(a, rename), _by_scenario(b, rename)
    margins.require_outputs(_outputs(first))
    notes: list[str] = []
    pairs = scenario_pairs(first, second, scenario and rename.get(scenario, scenario), notes)
    has_means = isinstance(a[0], Means) or isinstance(b[0], Means)
    compare_pair = compare_with_figures if has_means else compare_scenario
    # Sums of huge values overflow; the features and effects that they spoil are left out.
    with np.errstate(all="ignore"):
        results = [
            compare_pair(
                first[in_a],
                second[in_b],
                alpha=alpha,
                scenario_count=len(pairs),
                until=until,
                margins=margins,
            )
            for in_a, in_b in pairs
        ]
    unmatched = [] if scenario else sorted(second.keys() - {in_b for _, in_b in pairs})
    matched = {in_b for _, in_b in match_names(_outputs(first), _outputs(second), "", [])}
    unmatched += [name for name in _outputs(second) if name not in matched]
    return Comparison("A", "B", alpha, results, notes, str(margins), unmatched)


def _outputs(side: Scenarios) -> list[str]:
    return list(
        dict.fromkeys(name for runs in side.values() for run in runs for name in run.outputs)
    )


def _check_renames(rename: Mapping[str, str], runs: Sequence[RunRecord]) -> None:
    known = dict.fromkeys(name for run in runs for name in (*run.outputs, *run.parameters))
    known |= dict.fromkeys(run.scenario for run in runs)
    for old, new in rename.items():
        if old not in known and new not in ("scenario", "seed", "t"):
            raise VisaError(
                f"--rename names `{old}`, but the columns and scenarios are: {listed(known, 20)}."
            )


def _by_scenario(runs: Sequence[RunRecord], rename: Mapping[str, str]) -> Scenarios:
    _require_distinct([run.scenario for run in runs], rename)
    scenarios: Scenarios = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.seed):
        _require_distinct(run.outputs, rename)
        series = {rename.get(name, name): run.series[name] for name in run.outputs}
        name = rename.get(run.scenario, run.scenario)
        values = {rename.get(key, key): value for key, value in run.parameters.items()}
        scenarios[name].append(
            replace(run, scenario=name, parameters=values, outputs=list(series), series=series)
        )
    return {name: scenarios[name] for name in sorted(scenarios, key=_numbers_in_order)}


def _numbers_in_order(name: str) -> list[str | float]:
    parts = re.split(r"(?<==)(-?\d+(?:\.\d+)?)", name)
    return [float(part) if at % 2 else part for at, part in enumerate(parts)]


def _require_distinct(names: Sequence[str], rename: Mapping[str, str]) -> None:
    sources: dict[str, str] = {}
    for name in names:
        new = rename.get(name, name)
        if sources.setdefault(new, name) != name:
            raise VisaError(f"--rename gives both `{sources[new]}` and `{name}` the name `{new}`.")
