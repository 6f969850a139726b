"""A comparison as text for the terminal."""

from visa_agent.base.columns import aligned
from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.findings import Comparison, OutputComparison, ScenarioComparison

_HEADINGS = ["output", "result", "p", "A", "B", "B - A", "g", "detectable", "at most", "margin"]
_MOST_SCENARIOS = 6
_LEGEND = (
    "A and B: the mean over runs of each run's time-mean (its final value, if it has no series).",
    "g: B - A in standard deviations. detectable: the B - A that would be found 4 times in 5.",
    "p: for the whole series, adjusted for all outputs and scenarios.",
    "at most: the largest B - A, either way, that the runs leave possible.",
)


def render_comparison(comparison: Comparison) -> str:
    lines = [f"A: {comparison.a}", f"B: {comparison.b}", *comparison.notes]
    shown = comparison.scenarios
    if len(shown) > _MOST_SCENARIOS:
        shown = sorted(shown, key=lambda one: min(output.p for output in one.outputs))
        differing = sum(any(o.status == "different" for o in one.outputs) for one in shown)
        lines.append(
            f"{counted(len(shown), 'scenario')}, of which {differing} differ. The "
            f"{_MOST_SCENARIOS} with the smallest p follow; --format json gives them all."
        )
    for scenario in shown[:_MOST_SCENARIOS]:
        lines += ["", *_scenario(scenario)]
    lines += ["", *_LEGEND, "", *_equivalence(comparison), _verdict(comparison)]
    # A line break in a column's name must not be able to forge a verdict.
    return "\n".join(" ".join(line.splitlines()) for line in lines)


def _equivalence(comparison: Comparison) -> list[str]:
    margin = f"the margin ({comparison.margin})"
    if comparison.status != "alike":
        return []
    if comparison.equivalent:
        return [f"Equivalent: every output is shown to be within {margin}."]
    outputs = [output for scenario in comparison.scenarios for output in scenario.outputs]
    if wide := dict.fromkeys(output.name for output in outputs if not output.within_margin):
        return [f"Equivalence is not shown: {listed(wide, 6)} could lie outside {margin}."]
    return [
        f"Equivalence is not shown, as these were not compared: {listed(comparison.unmatched, 6)}."
    ]


def _verdict(comparison: Comparison) -> str:
    level = f"at the {comparison.alpha * 100:g}% level"
    if comparison.status == "inconclusive":
        doubts = dict.fromkeys(doubt for each in comparison.scenarios for doubt in each.doubts)
        return f"Inconclusive. {' '.join([*doubts][:3])}"
    if comparison.status == "alike":
        limits = [each.until for each in comparison.scenarios if each.until is not None]
        span = f" up to tick {min(limits):g}" if limits else ""
        return f"No difference found{span} {level}. One below `detectable` could have been missed."
    names = dict.fromkeys(
        output.name
        for scenario in comparison.scenarios
        for output in scenario.outputs
        if output.status == "different"
    )
    return f"A and B differ {level} in: {listed(names)}."


def _scenario(scenario: ScenarioComparison) -> list[str]:
    name = scenario.a if scenario.a == scenario.b else f"{scenario.a} against {scenario.b}"
    rows = [_HEADINGS, *map(_row, scenario.outputs)]
    clearest = [
        f"{output.name} differs most clearly in its {output.clearest.feature}: "
        f"{figure(output.clearest.a, 6)} in A, {figure(output.clearest.b, 6)} in B."
        for output in scenario.outputs
        if output.status == "different"
    ]
    details = (*aligned(rows, 2), *clearest, *scenario.notes)
    heading = f"Scenario {name}: {scenario.runs_a} runs in A, {scenario.runs_b} in B"
    return [heading, *(f"  {line}" for line in details)]


def _row(output: OutputComparison) -> list[str]:
    level = output.level
    return [
        output.name,
        output.status,
        figure(output.p, 2),
        figure(level.a, 5),
        figure(level.b, 5),
        figure(level.difference, 3),
        "-" if level.hedges_g is None else f"{level.hedges_g:.2f}",
        figure(level.detectable, 3),
        figure(output.bound, 3),
        figure(output.margin, 3),
    ]


def figure(value: float | None, digits: int) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
