"""From criteria and recorded runs to one verdict for each T8 row."""

import ast
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from .checks import Check, checks_of, names_in, trees_of
from .inference import column_of
from .records import RunRecord
from .verdicts import Evidence, Verdict

_NOTHING: Mapping[str, Any] = MappingProxyType({})


def score(
    criteria: Sequence[Mapping[str, Any]],
    runs: Sequence[RunRecord],
    *,
    data: Mapping[str, Mapping[str, Sequence[Any]]] = _NOTHING,
    missing: Mapping[str, str] = _NOTHING,
) -> list[Verdict]:
    """Score each criterion. `missing` gives the reason why each absent dependency is absent."""
    # A seed repeated within a scenario is the same run again, not more evidence.
    distinct = {(run.scenario, run.seed): run for run in runs}
    ordered = [distinct[key] for key in sorted(distinct)]
    return [_verdict(criterion, ordered, data, missing) for criterion in criteria]


def _verdict(
    criterion: Mapping[str, Any],
    runs: list[RunRecord],
    data: Mapping[str, Mapping[str, Sequence[Any]]],
    missing: Mapping[str, str],
) -> Verdict:
    from .judging import judge

    row = criterion["id"]
    if blockers := _blockers(criterion, runs, data, missing):
        reasons = [f"{name} ({why})" if why else name for name, why in blockers.items()]
        return Verdict(row, "blocked", f"needs {'; '.join(reasons)}", blocked_by=list(blockers))
    scenarios = list(dict.fromkeys(run.scenario for run in runs))
    evidence = [
        judge(check, group, runs, data)
        for check in checks_of(criterion)
        for group in _groups(check, scenarios)
    ]
    for status in ("fail", "inconclusive"):
        if deciding := [found for found in evidence if found.status == status]:
            return Verdict(row, deciding[0].status, _summary(deciding), evidence)
    manual = criterion.get("manual", "").strip()
    if manual or not evidence:
        return Verdict(row, "manual", manual or "no machine test is given", evidence)
    return Verdict(row, "pass", _summary(evidence), evidence)


def _blockers(
    criterion: Mapping[str, Any],
    runs: list[RunRecord],
    data: Mapping[str, object],
    missing: Mapping[str, str],
) -> dict[str, str]:
    if missing and not runs:
        return dict(missing)
    trees = [tree for check in checks_of(criterion) for tree in trees_of(check)]
    recorded = {name for run in runs for name in (*run.series, *run.probes, *run.parameters)}
    unrecorded = [name for name in names_in(*trees) if name not in recorded]
    needed = [*criterion.get("needs", ()), *unrecorded]
    blockers = {name: missing[name] for name in needed if name in missing}
    for node in (node for tree in trees for node in ast.walk(tree)):
        if (column := column_of(node)) and column[0] not in data:
            blockers.setdefault(column[0], "the data set was not given")
    return blockers


def _groups(check: Check, available: list[str]) -> list[list[str]]:
    """The sets of scenarios that a check is judged on: all together, or each by itself."""
    scenarios = list(dict.fromkeys(check.scenarios)) or available
    if check.is_between_scenarios or check.kind == "regression" or not scenarios:
        return [scenarios]
    return [[scenario] for scenario in scenarios]


def _summary(evidence: list[Evidence]) -> str:
    return ". ".join(
        f"`{found.expression}` [{', '.join(found.scenarios)}]: {found.summary}"
        for found in evidence
    )
