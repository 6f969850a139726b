"""Scores T8 on the reference's own runs. A row that the original fails is no test of a copy."""

import ast
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from visa_agent.comparison.agreement.findings import RowOnOriginal
from visa_agent.comparison.alignment import Aligned, Point
from visa_agent.comparison.alignment.aligned import whole_series_in
from visa_agent.comparison.alignment.horizon import keeps_time
from visa_agent.runtime.settings import parse_settings
from visa_agent.scoring import Evidence, Verdict, score
from visa_agent.scoring.checks import Check, checks_of, names_in, trees_of
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.scoring.syntax import parse


def signature(evidence: Evidence) -> str:
    return f"{evidence.expression} | {evidence.threshold} | {', '.join(evidence.scenarios)}"


def fails_alike(verdict: Verdict, rows: Sequence[RowOnOriginal]) -> bool:
    """Whether the original fails every check that this row fails."""
    theirs = {check for row in rows if row.id == verdict.id for check in row.failed_checks}
    ours = {signature(one) for one in verdict.evidence if one.status == "fail"}
    return bool(ours) and ours <= theirs


def score_on_original(
    aligned: Aligned,
    parameters: Mapping[str, Mapping[str, Any]],
    data: Mapping[str, Mapping[str, Sequence[Any]]],
) -> list[RowOnOriginal]:
    """`parameters` are those of each scenario that T8 was scored on."""
    if aligned.alignment.rows == "means":
        return []
    whole, final = _counterparts(aligned)
    runs = [
        _as_ours(run, scenario, values, {**final, **whole}, aligned.alignment.tick_offset)
        for scenario, values in parameters.items()
        for point in [one for one in aligned.points if _stands_for(one, scenario, values, aligned)][
            :1
        ]
        for run in point.setting.runs
    ]
    scenarios = {run.scenario for run in runs}
    known = {*final, *whole, *aligned.model.names.parameters, *data}
    known |= {"steps"} if keeps_time(aligned.reference) else set()

    def can_score(check: Check) -> bool:
        trees = trees_of(check)
        own = {
            n.id
            for t in trees
            for n in ast.walk(t)
            if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        }
        histories = {name for tree in trees for name in whole_series_in(tree, list(final))}
        named = set(names_in(*trees)) - own - {"x"}
        return (
            named <= known
            and histories <= set(whole)
            and set(check.scenarios or parameters) <= scenarios
        )

    rows = []
    for criterion in (one.model_dump() for one in aligned.model.blueprint.plan.criteria):
        pairs = zip(criterion["checks"], checks_of(criterion), strict=True)
        if runs and (checks := [entry for entry, check in pairs if can_score(check)]):
            (verdict,) = score([{**criterion, "checks": checks, "needs": []}], runs, data=data)
            failed = [signature(one) for one in verdict.evidence if one.status == "fail"]
            if failed or len(checks) == len(criterion["checks"]):
                rows.append(RowOnOriginal(verdict.id, verdict.status, verdict.summary, failed))
    return rows


def _counterparts(aligned: Aligned) -> tuple[dict[str, str], dict[str, str]]:
    """The reference's heading for those of our series that it has whole, and at the end."""
    whole, final = {}, {}
    final_only = aligned.reference.final_only
    for heading, text in aligned.alignment.outputs.items():
        match parse(text):
            case ast.Name(name) if name in aligned.model.measures:
                final[name] = heading
                if not final_only:
                    whole[name] = heading
            case ast.Call(ast.Name("last"), [ast.Name(name)]):
                final[name] = heading
    return whole, final


def _stands_for(point: Point, scenario: str, values: Mapping[str, Any], aligned: Aligned) -> bool:
    """Whether the reference's setting is this scenario, run for as long."""
    model = aligned.model
    scenarios = model.blueprint.scenarios
    given = parse_settings(
        [f"{n}={v}" for n, v in point.parameters.items()], model.names.parameters
    )
    theirs = {**scenarios[point.scenario], **given}
    ours = {**model.defaults, **scenarios.get(scenario, {}), **values}
    names = {*theirs, *scenarios.get(scenario, {})}
    same = all(_same(theirs.get(name, model.defaults.get(name)), ours.get(name)) for name in names)
    return same and point.steps in (None, model.horizon)


def _same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, int | float):
        return math.isclose(first, second)
    return first == second


def _as_ours(
    run: RunRecord,
    scenario: str,
    values: Mapping[str, Any],
    headings: Mapping[str, str],
    offset: int,
) -> RunRecord:
    series = {
        name: Series([t + offset for t in run.series[heading].t], run.series[heading].values)
        for name, heading in headings.items()
        if heading in run.series
    }
    return replace(
        run, scenario=scenario, steps=run.steps + offset, parameters=values, series=series
    )
