"""`compare` where one side gives only means, as published figures or BehaviorSpace's stats do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.agreement.cells import Sample
from visa_agent.comparison.agreement.findings import Level
from visa_agent.comparison.agreement.judging import Rates, judge
from visa_agent.comparison.agreement.look import Look, Terms
from visa_agent.comparison.findings import Effect, OutputComparison, ScenarioComparison, Status
from visa_agent.comparison.margins import Margins
from visa_agent.comparison.matching import match_names
from visa_agent.comparison.references import Setting
from visa_agent.comparison.scenario import FEWEST_RUNS
from visa_agent.scoring.records import RunRecord, Series


class Means(RunRecord):
    """A setting's figures in the shape of one run, to be renamed and paired as runs are."""

    @staticmethod
    def of(setting: Setting) -> "Means":
        series: dict[str, Series] = {}
        for figure in setting.figures:
            series.setdefault(figure.output, Series([], [])).values.append(figure)
        return Means(setting.name, 0, parameters=setting.values, outputs=[*series], series=series)


def compare_with_figures(
    a: Sequence[RunRecord],
    b: Sequence[RunRecord],
    *,
    until: float | None,
    alpha: float,
    scenario_count: int,
    margins: Margins,
) -> ScenarioComparison:
    runs_are_a = isinstance(b[0], Means)
    runs, means = (a, b[0]) if runs_are_a else (b, a[0])
    name = means.scenario
    figures = [
        replace(figure, output=output)
        for output, series in means.series.items()
        for figure in series.values
        if until is None or (figure.t or 0) <= until
    ]
    notes: list[str] = []
    stated = list(dict.fromkeys(figure.output for figure in figures))
    ours: Mapping[str, str]
    if runs_are_a:
        ours = {b: a for a, b in match_names(runs[0].outputs, stated, "outputs", notes)}
    else:
        ours = dict(match_names(stated, runs[0].outputs, "outputs", notes))
    if not ours:
        raise VisaError(
            f"A and B have no output in common. The runs have {listed(runs[0].outputs)}; the means "
            f"are of {listed(stated)}. Match them with --rename OLD=NEW."
        )
    figures = [replace(one, output=ours[one.output]) for one in figures if one.output in ours]
    look = Look(Terms(margins, plots=False))
    look.add(Sample(name, runs, [], figures=figures))
    found = judge(look, Rates(alpha / scenario_count, alpha, alpha / scenario_count))
    doubts = list(look.doubts)
    if len(runs) < FEWEST_RUNS:
        doubts.append(f"Too few runs: {len(runs)} cannot show agreement. Give 10 or more.")
    outputs = []
    for output, at, cell in zip(
        found.outputs, found.by_setting[0].outputs, look.settings[0].cells, strict=True
    ):
        level = clearest = _effect(cell.gaps.features.names[0], output.level, runs_are_a)
        if where := output.clearest:
            clearest = _effect(
                where.feature, Level(where.ours, where.theirs, None, None), runs_are_a
            )
        status: Status = "different" if where else "inconclusive" if doubts else "alike"
        p, within = min(1.0, output.p * scenario_count), at.status == "equivalent"
        outputs.append(
            OutputComparison(output.name, status, p, level, clearest, at.margin, at.bound, within)
        )
    sides = [(runs[0].scenario, len(runs)), (name, found.by_setting[0].reference_runs)]
    (in_a, runs_a), (in_b, runs_b) = sides if runs_are_a else sides[::-1]
    return ScenarioComparison(in_a, in_b, runs_a, runs_b, until, outputs, doubts, notes)


def _effect(feature: str, level: Level, runs_are_a: bool) -> Effect:
    """An effect is B minus A, and a level's gap is the runs minus the figure."""
    if not runs_are_a:
        return Effect(feature, level.theirs, level.ours, level.gap, level.interval)
    interval = level.interval and [-end for end in reversed(level.interval)]
    return Effect(feature, level.ours, level.theirs, level.gap and -level.gap, interval)
