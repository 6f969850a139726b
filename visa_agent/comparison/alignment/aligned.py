"""A reference joined to our model: which runs to make, and how to read them."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from visa_agent.base.defaults import LARGEST_SEED
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import FORMAT_VERSION
from visa_agent.comparison.alignment.model import Alignment
from visa_agent.comparison.alignment.options import Against
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references import Figure, Reference, Setting
from visa_agent.experiments.replication import Keep, Order
from visa_agent.scoring.checks import names_in
from visa_agent.scoring.interpreter import evaluate
from visa_agent.scoring.records import RunRecord, Series, parse_record
from visa_agent.scoring.syntax import ExpressionError, parse

SEEDS_APART = 100_000
_ELEMENTWISE = frozenset("abs sqrt log exp floor ceil round defined close".split())


@dataclass(frozen=True, eq=False)
class Point:
    """One setting of the reference, as our model is run at it."""

    index: int
    setting: Setting
    scenario: str
    parameters: Mapping[str, str]
    """As `--set` takes them."""
    steps: int | None

    @property
    def name(self) -> str:
        return self.setting.name

    @property
    def values(self) -> Mapping[str, Any]:
        return self.setting.values

    @property
    def options(self) -> tuple[str, ...]:
        options = [f"--set={name}={value}" for name, value in sorted(self.parameters.items())]
        return (*options, *([] if self.steps is None else [f"--steps={self.steps}"]))


@dataclass(frozen=True)
class Program:
    """An original that can be run again, to make the reference larger."""

    digest: str
    is_spent: bool
    """It is to make no more runs."""
    aligned_with: Callable[[int], "Aligned"]
    """Takes a number of runs for each setting."""


@dataclass(frozen=True, eq=False)
class Aligned:
    against: Against
    reference: Reference
    alignment: Alignment
    model: OurModel
    """With the alignment's observations."""
    points: list[Point]
    unmatched: list[str]
    """The outputs, varied settings and scenarios that have no counterpart."""
    set_aside: list[str]
    notes: list[str]
    doubts: list[str]
    """Why agreement at these points would not be equivalence."""
    origin: Sequence[str] = ()
    """Notes on how the alignment came about."""
    program: Program | None = None

    @property
    def program_digest(self) -> str:
        return self.program.digest if self.program else ""

    def with_runs(self, count: int) -> "Aligned":
        """With so many runs of the original at each setting, as far as they can be made."""
        program = self.program
        return program.aligned_with(count) if program and not program.is_spent else self

    @cached_property
    def _trees(self) -> dict[str, ast.expr]:
        return {heading: parse(text) for heading, text in self.alignment.outputs.items()}

    @cached_property
    def _final_only(self) -> bool:
        figures = [figure for point in self.points for figure in point.setting.figures]
        return self.reference.final_only and all(figure.t is None for figure in figures)

    @cached_property
    def _recording(self) -> tuple[Keep, tuple[str, ...]]:
        """No more is measured than the comparison reads."""
        names, known = names_in(*self._trees.values()), self.model.names
        series = tuple(sorted(name for name in names if name in known.series))
        if any(name in known.parameters for name in names):
            return "everything", series
        history = any(_reads_history(tree, series) for tree in self._trees.values())
        return "final" if self._final_only and not history else "outputs", series

    def order(self, point: Point, seed: int) -> Order:
        """Settings share no seed, so that their errors do not add up."""
        keep, only = self._recording
        own = (seed + point.index * SEEDS_APART) % LARGEST_SEED
        return Order(point.scenario, own, point.options, keep, point.index, only)

    def ours(self, order: Order, record: Mapping[str, Any]) -> RunRecord:
        """One of our runs, as the reference would have recorded it."""
        blank = {
            "format_version": FORMAT_VERSION,
            "scenario": "",
            "seed": order.seed,
            "outputs": [],
        }
        run = parse_record({**blank, **record})
        end = run.steps - self.alignment.tick_offset
        series = {heading: self._read(heading, run, end) for heading in self._trees}
        return RunRecord(order.scenario, order.seed, end, outputs=list(series), series=series)

    def theirs(self, point: Point) -> list[RunRecord]:
        outputs = list(self._trees)
        return [
            replace(
                run,
                outputs=[name for name in outputs if name in run.series],
                series={n: self._warmed_up(one) for n, one in run.series.items() if n in outputs},
            )
            for run in point.setting.runs
        ]

    def figures(self, point: Point) -> list[Figure]:
        start = self.alignment.warm_up
        kept = (
            one for one in point.setting.figures if one.t is None or not start or one.t >= start
        )
        return [figure for figure in kept if figure.output in self._trees]

    def halved(self, half: int) -> "Aligned":
        """With the even (0) or the odd (1) runs of each setting of the reference."""
        points = [
            replace(one, setting=replace(one.setting, runs=one.setting.runs[half::2]))
            for one in self.points
        ]
        return replace(self, points=points, program=None)

    def _read(self, heading: str, run: RunRecord, end: int) -> Series:
        try:
            value = evaluate(self._trees[heading], run, {})
        except ExpressionError as error:
            raise VisaError(
                f"`{self.alignment.outputs[heading]}`, which stands for {heading} in "
                f"alignment.json, cannot be computed: {error}."
            ) from None
        if not isinstance(value, Series):
            return Series([end], [value])
        if self._final_only:
            return Series([end], value.values[-1:] or [None])
        offset = self.alignment.tick_offset
        return self._warmed_up(Series([t - offset for t in value.t], value.values))

    def _warmed_up(self, series: Series) -> Series:
        """A run that ends sooner keeps its final value."""
        if not self.alignment.warm_up:
            return series
        start = sum(t < self.alignment.warm_up for t in series.t[:-1])
        return Series(series.t[start:], series.values[start:])


def _reads_history(node: ast.AST, series: Sequence[str]) -> bool:
    """Whether the value at the end depends on earlier ticks."""
    match node:
        case ast.Call(ast.Name(name), arguments) if name == "last" or name in _ELEMENTWISE:
            return any(_reads_history(one, series) for one in arguments)
        case ast.Call() | ast.Subscript() | ast.ListComp() | ast.GeneratorExp():
            return bool(whole_series_in(node, series))
    return any(_reads_history(child, series) for child in ast.iter_child_nodes(node))


def whole_series_in(node: ast.AST, series: Sequence[str]) -> set[str]:
    """Those that an expression names other than as `last(name)`."""
    match node:
        case ast.Call(ast.Name("last"), [ast.Name()]):
            return set()
        case ast.Name(name):
            return {name} & set(series)
    return {name for child in ast.iter_child_nodes(node) for name in whole_series_in(child, series)}
