"""An agreement in words, for the terminal and the report."""

from collections import Counter
from collections.abc import Iterator

from visa_agent.base.columns import aligned
from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.agreement.findings import Agreement, Fit, Level, OutputAgreement, Trend
from visa_agent.comparison.rendering import figure

_MOST_ROWS = 30
_MOST_EXPLAINED = 4
_MOST_TRENDS = 3
_MOST_SETTINGS = 8


def render_agreement(agreement: Agreement) -> str:
    lines = [f"Agreement with {agreement.reference or 'the reference'}: {agreement.status}"]
    lines += [f"  {line}" for line in _details(agreement)]
    # A line break in a column's name must not be able to forge a verdict.
    return "\n".join(" ".join(line.splitlines()).rstrip() for line in lines)


def _details(agreement: Agreement) -> Iterator[str]:
    yield agreement.reason
    if agreement.outputs:
        yield extent(agreement)
        yield from _table(agreement)
    for output in differing(agreement)[:_MOST_EXPLAINED]:
        yield describe_difference(output, agreement.settings)
    for output in differing(agreement)[:2]:
        for trend in steepest_first(output.trends)[:_MOST_TRENDS]:
            yield f"{output.name} by {trend.setting}:"
            yield from (f"  {line}" for line in _trend(trend))
    if 1 < len(agreement.by_setting) <= _MOST_SETTINGS:
        yield from (f"{one.name:.100}: {one.status}" for one in agreement.by_setting)
    undecided = any(one.status == "inconclusive" for one in agreement.by_setting)
    if agreement.status == "different" and undecided:
        yield "Seeds were added only until the whole was decided. For each setting, raise --seeds."
    yield from map(describe_fit, agreement.fits[:_MOST_ROWS])
    if agreement.set_aside:
        yield f"Set aside by the user: {listed(agreement.set_aside)}."
    yield from (f"note: {note}" for note in agreement.notes)


def extent(agreement: Agreement) -> str:
    settings = agreement.by_setting
    counts = [one.reference_runs for one in settings]
    theirs = f"{min(counts)} to " * (min(counts) < max(counts)) + str(max(counts))
    runs = f"{counted(settings[0].runs, 'run')} of ours against {theirs}"
    margin = f"The margin is {agreement.margin}."
    if agreement.settings_in_reference == 1:
        return f"{runs}. {margin}"
    tally = Counter(one.status for one in settings).most_common()
    statuses = ", ".join(f"{count} {status}" for status, count in tally)
    return f"{settings_covered(agreement)}, each with {runs} (by themselves: {statuses}). {margin}"


def settings_covered(agreement: Agreement) -> str:
    if agreement.settings < agreement.settings_in_reference:
        return f"{agreement.settings} of {agreement.settings_in_reference:,} settings"
    return counted(agreement.settings, "setting")


def differing(agreement: Agreement) -> list[OutputAgreement]:
    found = [output for output in agreement.outputs if output.status == "different"]
    return sorted(found, key=lambda output: -output.distance)


def steepest_first(trends: list[Trend]) -> list[Trend]:
    def swing(trend: Trend) -> float:
        gaps = [level.gap for level in trend.levels if level.gap is not None]
        return max(gaps, default=0) - min(gaps, default=0)

    return sorted(trends, key=swing, reverse=True)


def signed(gap: float | None) -> str:
    return "+" * ((gap or 0) > 0) + figure(gap, 3)


def interval(level: Level) -> str:
    return " to ".join(map(signed, level.interval)) if level.interval else "-"


def describe_difference(output: OutputAgreement, settings: int) -> str:
    if (where := output.clearest) is None:
        return ""
    place = ""
    if settings > 1:
        place = f" at {where.setting:.150}" if where.setting else " over all settings together"
    text = (
        f"{output.name} differs most clearly in its {where.feature}{place}: "
        f"{figure(where.ours, 4)} against the reference's {figure(where.theirs, 4)}."
    )
    if output.onset == "set-up":
        text += " It differs from the set-up on."
    elif output.onset == "first ticks":
        text += f" The difference begins in the first ticks, by tick {output.onset_tick:g}."
    elif output.onset:
        text += f" The difference begins later: it shows by tick {output.onset_tick:g}."
    if len(output.differs_at) > 1:
        text += f" {len(output.differs_at)} of {settings} settings show it by themselves."
    return text


def describe_fit(fit: Fit) -> str:
    place = "" if fit.setting == "default" else f" at {fit.setting}"
    return (
        f"Fit of {fit.output}{place}: RMSE {figure(fit.rmse, 3)} from our mean (R² "
        f"{figure(fit.r_squared, 2)}) and {figure(fit.best_rmse, 3)} from our closest run. It is "
        f"within the middle 90% of our runs at {fit.inside:.0%} of the ticks, and farther from "
        f"our mean than {fit.beyond:.0%} of them are."
    )


def _table(agreement: Agreement) -> Iterator[str]:
    outputs = sorted(agreement.outputs, key=lambda output: output.status == "equivalent")
    rows = [["output", "result", "ours", "reference", "gap", "95% interval", "margin"]]
    rows += [
        [f"{one.name:.60}", one.status, *_level(one.level), figure(one.margin, 3)]
        for one in outputs[:_MOST_ROWS]
    ]
    yield from aligned(rows, 2)
    if len(outputs) > _MOST_ROWS:
        yield f"and {len(outputs) - _MOST_ROWS} more, in agreement.json"


def _level(level: Level) -> list[str]:
    return [figure(level.ours, 4), figure(level.theirs, 4), signed(level.gap), interval(level)]


def _trend(trend: Trend) -> list[str]:
    rows = [["value", "ours", "reference", "gap", "95% interval"]]
    rows += [
        [f"{value:.40}" if isinstance(value, str) else figure(value, 4), *_level(level)]
        for value, level in zip(trend.values, trend.levels, strict=True)
    ]
    return aligned(rows, 0)
