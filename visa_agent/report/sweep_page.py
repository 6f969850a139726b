"""One offline page about a sweep."""

from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path

from visa_agent.base.files import write_atomic
from visa_agent.experiments.design import Grid, Listed
from visa_agent.experiments.sensitivity import MEANINGS
from visa_agent.experiments.sweep import SweepOutcome
from visa_agent.experiments.sweep_table import SweepValues
from visa_agent.report.drawing import Drawing
from visa_agent.report.page import render_page
from visa_agent.report.sweep_plots import grouped, heat_map, index_bars, response

MOST_PLOTS = 150


def write_sweep_page(outcome: SweepOutcome, title: str) -> None:
    values, found = outcome.values, outcome.sensitivity
    assert values and outcome.page
    sampled = not isinstance(values.schedule.design, Grid | Listed)
    count = len(values.numeric) * len(values.scenarios)
    shown = max(MOST_PLOTS // (len(values.schedule.names) + 1), 1)
    bars = [
        (index_bars(f"{one.output} ({one.scenario})", found.of(one)), one, found.rows(one))
        for one in (found.noise[:MOST_PLOTS] if found else [])
        if found
    ]
    page = render_page(
        Path(__file__).parent / "templates" / "sweep.html.jinja",
        title=f"Sweep of {title}",
        outcome=outcome,
        schedule=values.schedule,
        sampled=sampled,
        sections=list(islice(_sections(values, sampled), shown)),
        left_out=max(count - shown, 0),
        bars=bars,
        meaning=found and MEANINGS[found.method],
    )
    write_atomic(outcome.page, page)


def _sections(values: SweepValues, sampled: bool) -> Iterator[tuple[str, list[Drawing]]]:
    design, headings = values.schedule.design, values.schedule.headings
    columns = zip(*design.points(), strict=True)
    every = list(map(grouped, headings, design.axes, columns))
    varied = [groups for groups in every if groups.labels[1:]] or every[:1]
    for output, scenario in product(values.numeric, values.scenarios):
        runs = values.of(output, scenario)
        title = f"{output} ({scenario})" if values.scenarios[1:] else output
        drawings = [response(title, groups, runs, sampled) for groups in varied]
        if varied[1:]:
            drawings.append(heat_map(title, varied[0], varied[1], runs))
        yield title, list(filter(None, drawings))
