"""A run as one value, by an expression of the criteria language: a time-mean, a peak."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.resolve.measures import criterion_names
from visa_agent.scoring.checks import names_in
from visa_agent.scoring.inference import infer
from visa_agent.scoring.interpreter import Data, evaluate
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.syntax import ExpressionError, parse

_NAMED = re.compile(r"([^=<>!()]+)=(?!=)(.*)", re.DOTALL)


@dataclass(frozen=True)
class RunMeasure:
    name: str
    text: str
    tree: ast.expr

    def of(self, run: RunRecord, data: Data) -> Any:
        try:
            return evaluate(self.tree, run, data)
        except ExpressionError as error:
            raise VisaError(
                f"--measure {self.name} cannot be computed for seed {run.seed}: {error}. "
                "The runs are kept."
            ) from None


def read_measures(given: Sequence[str], blueprint: Blueprint) -> list[RunMeasure]:
    """Each is NAME=EXPRESSION, or an expression that is its own name."""
    measures = []
    for one in given:
        named = _NAMED.fullmatch(one)
        name, text = map(str.strip, named.groups() if named else (one, one))
        try:
            tree = parse(text)
            kind = infer(tree, criterion_names(blueprint))
        except ExpressionError as error:
            raise VisaError(f"--measure {one}: {error}.") from None
        if kind.shape:
            raise VisaError(
                f"--measure {one} gives {kind}, and one value is needed for each run. "
                "Wrap it in mean(), max() or last()."
            )
        measures.append(RunMeasure(name or text, text, tree))
    return measures


def series_needed(measures: Sequence[RunMeasure], blueprint: Blueprint) -> tuple[str, ...] | None:
    """Every output is among them, so that another measure of the outputs needs no new run."""
    if not measures:
        return None
    wanted = {*names_in(*(one.tree for one in measures)), *(o.name for o in blueprint.plan.outputs)}
    return tuple(one.name for one in blueprint.measures if one.name in wanted)
