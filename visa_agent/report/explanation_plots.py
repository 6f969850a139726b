"""Each reading's effect, and the model against the reference without and with the chosen ones."""

from dataclasses import dataclass, field

from visa_agent.explanation.findings import Explanation
from visa_agent.report.agreement_plots import plot_agreement
from visa_agent.report.axes import Scale, horizontal_axis, plottable, titled
from visa_agent.report.drawing import BLUE, GREEN, RULE, Drawing, Path, Text, box, clipped

_MOST_BARS = 20
_MOST_PAIRS = 3
_ROW, _LABELS, _TOP = 18, 210, 46
_KEY = [(GREEN, "chosen"), (BLUE, "matters"), (RULE, "not beyond noise")]


@dataclass(frozen=True)
class ExplanationPlots:
    effects: Drawing | None = None
    pairs: list[tuple[Drawing, Drawing]] = field(default_factory=list)
    """As written, and with the readings."""

    def named(self) -> list[tuple[str, Drawing]]:
        named = [("readings", self.effects)] if self.effects else []
        for before, after in self.pairs:
            named += [(f"before-{before.title}", before), (f"after-{after.title}", after)]
        return named


def plot_explanation(found: Explanation | None) -> ExplanationPlots:
    if found is None:
        return ExplanationPlots()
    pairs = []
    if found.before and found.after:
        after = {plot.title: plot for plot in plot_agreement(found.after)}
        pairs = [
            (one, after[one.title]) for one in plot_agreement(found.before) if one.title in after
        ]
    return ExplanationPlots(_effects(found), pairs[:_MOST_PAIRS])


def _effects(found: Explanation) -> Drawing | None:
    readings = [one for one in found.readings if one.effect.runs and plottable(one.effect.size)]
    readings = readings[:_MOST_BARS]
    if not any(one.effect.size > 0 for one in readings):
        return None
    bottom = _TOP + _ROW * len(readings)
    drawing = titled("The effect of each reading alone", bottom + 38, _KEY[not found.chosen :])
    x = Scale(0, 1.05 * max(one.effect.size for one in readings), _LABELS, drawing.width - 22)
    horizontal_axis(drawing, x, _TOP, bottom, "change in the outputs, in SDs between runs")
    for number, one in enumerate(readings):
        top = _TOP + _ROW * number
        colour = GREEN if one.id in found.chosen else BLUE if one.matters else RULE
        bar = box(x(0), top + 3, max(x(one.effect.size) - x(0), 1), _ROW - 6)
        label = Text((_LABELS - 6, top + 13), clipped(one.id, _LABELS - 12, 11), "end", size=11)
        drawing.add(Path(bar, fill=colour), label)
    return drawing
