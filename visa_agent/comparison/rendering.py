"""A comparison as text for the terminal."""

from visa_agent.comparison.findings import Comparison, OutputComparison, ScenarioComparison

_HEADINGS = ["output", "result", "p", "A", "B", "B - A", "g", "detectable"]
_LEGEND = (
    "A and B: the mean over runs of each run's time-mean (its final value, if it has no series).",
    "g: B - A in standard deviations. detectable: the B - A that would be found 4 times in 5.",
    "p: for the whole series, adjusted for all outputs and scenarios.",
)


def render_comparison(comparison: Comparison) -> str:
    lines = [f"A: {comparison.a}", f"B: {comparison.b}", *comparison.notes]
    for scenario in comparison.scenarios:
        lines += ["", *_scenario(scenario)]
    lines += ["", *_LEGEND, "", _verdict(comparison)]
    # A line break in a column's name must not be able to forge a verdict.
    return "\n".join(" ".join(line.splitlines()) for line in lines)


def _verdict(comparison: Comparison) -> str:
    level = f"at the {comparison.alpha * 100:g}% level"
    if comparison.status == "inconclusive":
        doubts = dict.fromkeys(doubt for each in comparison.scenarios for doubt in each.doubts)
        return f"Inconclusive. {' '.join(doubts)}"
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
    return f"A and B differ {level} in: {', '.join(names)}."


def _scenario(scenario: ScenarioComparison) -> list[str]:
    name = scenario.a if scenario.a == scenario.b else f"{scenario.a} against {scenario.b}"
    rows = [_HEADINGS, *map(_row, scenario.outputs)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(
            cell.ljust(width) if position < 2 else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    clearest = [
        f"{output.name} differs most clearly in its {output.clearest.feature}: "
        f"{_number(output.clearest.a, 6)} in A, {_number(output.clearest.b, 6)} in B."
        for output in scenario.outputs
        if output.status == "different"
    ]
    details = (*table, *clearest, *scenario.notes)
    heading = f"Scenario {name}: {scenario.runs_a} runs in A, {scenario.runs_b} in B"
    return [heading, *(f"  {line}" for line in details)]


def _row(output: OutputComparison) -> list[str]:
    level = output.level
    return [
        output.name,
        output.status,
        _number(output.p, 2),
        _number(level.a, 5),
        _number(level.b, 5),
        _number(level.difference, 3),
        "-" if level.hedges_g is None else f"{level.hedges_g:.2f}",
        _number(level.detectable, 3),
    ]


def _number(value: float | None, digits: int) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
