"""Scores runs against a task's reference, which neither arm ever sees."""

import importlib.util
import math
import statistics
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, write_atomic
from visa_agent.bench.task import Figure, Task
from visa_agent.comparison import compare_runs, load_runs
from visa_agent.sandbox import Job, Sandbox, scratch_folder
from visa_agent.scoring.interpreter import evaluate
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.syntax import ExpressionError, parse

ALPHA = 0.01
"""For a task's figures together, and again for its whole series."""


@dataclass(frozen=True)
class Test:
    what: str
    holds: bool
    found: str


def figure_test(figure: Figure, runs: Sequence[RunRecord], figures: int) -> Test:
    what = f"{figure.value} [{figure.scenario}]"
    try:
        own = [run for run in runs if run.scenario == figure.scenario]
        values = [evaluate(parse(figure.value), run, {}) for run in own]
    except ExpressionError as error:
        return Test(what, False, str(error))
    numbers = [float(value) for value in values if isinstance(value, int | float)]
    if not numbers or len(numbers) < len(values) / 2:
        return Test(what, False, f"a number in only {len(numbers)} of {len(values)} runs")
    mean, margin = statistics.fmean(numbers), _margin(figure, len(numbers), figures)
    found = f"{mean:.5g}; the reference is {figure.mean:.5g} ± {margin:.3g}"
    return Test(what, abs(mean - figure.mean) <= margin, found)


def _margin(figure: Figure, runs: int, figures: int) -> float:
    """From the reference's spread alone, so that a noisy implementation earns no wider margin."""
    if figure.sd is None or figure.runs is None:
        return figure.tolerance or 0.0
    from scipy import stats

    quantile = float(stats.t.ppf(1 - ALPHA / figures / 2, figure.runs - 1))
    return quantile * figure.sd * math.sqrt(1 / runs + 1 / figure.runs)


class Referee:
    def __init__(self, references: Path | None, cache: Path, sandbox: Sandbox) -> None:
        self._references = references
        self._cache = cache
        self._sandbox = sandbox
        self._lock = threading.Lock()

    def tests(self, task: Task, runs: Sequence[RunRecord]) -> list[Test]:
        figures = task.settings.reference.figures
        tests = [figure_test(figure, runs, len(figures)) for figure in figures]
        if table := self._table(task):
            tests.append(_series_test(runs, load_runs(table)))
        return tests

    def _table(self, task: Task) -> Path | None:
        reference = task.settings.reference
        needs = reference.program_needs
        if reference.program and (not needs or importlib.util.find_spec(needs.split(".")[0])):
            with self._lock:
                return self._run_live(task.folder / reference.program, task.name)
        places = [root / reference.runs for root in (task.folder, self._references) if root]
        return next((place for place in places if reference.runs and place.is_file()), None)

    def _run_live(self, program: Path, name: str) -> Path:
        if not program.is_file():
            raise VisaError(f"The reference program {program} does not exist.")
        table = self._cache / f"{name}-{digest(program.read_bytes())[:12]}.csv"
        if not table.exists():
            with scratch_folder() as scratch:
                argv = [sys.executable, "-I", "-B", str(program)]
                outcome = self._sandbox.run(Job(argv, scratch, [program]))
            if not outcome.ok:
                cause = outcome.problem or outcome.stderr.strip()[-500:]
                raise VisaError(f"The reference program {program} failed: {cause}")
            write_atomic(table, outcome.stdout)
        return table


def _series_test(runs: Sequence[RunRecord], reference: Sequence[RunRecord]) -> Test:
    what = f"whole series, against {len(reference)} runs"
    try:
        comparison = compare_runs(runs, reference, alpha=ALPHA)
    except VisaError as error:
        return Test(what, False, str(error))
    outputs = [output for scenario in comparison.scenarios for output in scenario.outputs]
    found = comparison.status
    if outputs:
        worst = min(outputs, key=lambda output: output.p)
        return Test(what, found == "alike", f"{found}; smallest p {worst.p:.3g}, for {worst.name}")
    return Test(what, False, found)
