"""A sweep's result at a glance: for each point and scenario, how its runs ended."""

import math
from collections.abc import Sequence
from itertools import product
from statistics import fmean

from visa_agent.base.columns import aligned
from visa_agent.experiments.sweep_table import MOST_SUMMARISED, SweepValues


def summarise_points(values: SweepValues) -> list[str]:
    schedule, names = values.schedule, values.numeric
    if schedule.design.size * len(values.scenarios) > MOST_SUMMARISED:
        return []
    rows, seeds = [[*schedule.headings, "scenario", "t", *names, "stopped by"]], len(schedule.seeds)
    columns = [values.ticks, *(values.columns[name] for name in names)]
    for at, (point, scenario) in enumerate(product(schedule.design.points(), values.scenarios)):
        means = [_mean(column[at * seeds : (at + 1) * seeds]) for column in columns]
        endings = ", ".join(f"{count} {why}" for why, count in values.endings[at].items())
        rows.append([*map(str, point), scenario, *means, endings])
    what = "Measures and final values" if schedule.measures else "Final values"
    return [f"{what}, as means over seeds:", *aligned(rows)]


def _mean(values: Sequence[float]) -> str:
    defined = [value for value in values if not math.isnan(value)]
    return f"{fmean(defined):.5g}" if defined else "-"
