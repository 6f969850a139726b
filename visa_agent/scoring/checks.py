"""A criterion's checks, and the bounds that they put on a statistic."""

import ast
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .syntax import ExpressionError, parse

KINDS = (
    *("every_run", "share", "outcomes", "mean", "contrast"),
    *("regression", "two_sample", "ratio", "mean_curve"),
)
TESTS = {
    "ks": "Kolmogorov-Smirnov",
    "mann_whitney": "Mann-Whitney",
    "welch": "Welch",
    "cramer_von_mises": "Cramér-von Mises",
}
_FORMS = "write bounds on x, such as `x > 0`, `0.2 <= x <= 0.4` or `abs(x - 1) < 0.1`"


@dataclass(frozen=True)
class Check:
    kind: str
    value: str
    scenarios: tuple[str, ...]
    against: str
    test: str
    passes_if: str

    @property
    def is_between_scenarios(self) -> bool:
        """Whether it sets the first of two scenarios against the second."""
        return self.kind == "contrast" or (
            self.kind in ("two_sample", "ratio") and not self.against
        )


def checks_of(criterion: Mapping[str, Any]) -> list[Check]:
    return [
        Check(
            kind=entry.get("kind", ""),
            value=entry.get("value", "").strip(),
            scenarios=tuple(entry.get("scenarios", ())),
            against=entry.get("against", "").strip(),
            test=entry.get("test", "ks"),
            passes_if=entry.get("passes_if", "").strip(),
        )
        for entry in criterion.get("checks", ())
    ]


def trees_of(check: Check) -> list[ast.expr]:
    """Those of a check's expressions that parse."""
    trees = []
    for text in (check.value, check.against, check.passes_if):
        try:
            trees.append(parse(text))
        except ExpressionError:
            continue
    return trees


def names_in(*trees: ast.expr) -> list[str]:
    """The series, parameters, probes and data sets that expressions name."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    named = (node.id for node in nodes if isinstance(node, ast.Name) and node not in called)
    return list(dict.fromkeys(named))


@dataclass(frozen=True)
class Bounds:
    """An interval of the statistic or, if `outside`, everything beyond that interval."""

    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = True
    includes_high: bool = True
    outside: bool = False

    def contain(self, low: float, high: float) -> bool:
        """Whether every value from `low` to `high` passes."""
        return self._misses(low, high) if self.outside else self._spans(low, high)

    def exclude(self, low: float, high: float) -> bool:
        """Whether no value from `low` to `high` passes."""
        return self._spans(low, high) if self.outside else self._misses(low, high)

    def _spans(self, low: float, high: float) -> bool:
        return self._clears_low(low) and self._clears_high(high)

    def _misses(self, low: float, high: float) -> bool:
        empty = self.low == self.high and not (self.includes_low and self.includes_high)
        return empty or not self._clears_low(high) or not self._clears_high(low)

    def _clears_low(self, value: float) -> bool:
        return value >= self.low if self.includes_low else value > self.low

    def _clears_high(self, value: float) -> bool:
        return value <= self.high if self.includes_high else value < self.high


def read_bounds(text: str, value_of: Callable[[ast.expr], float]) -> Bounds:
    """Read `passes_if`, with `value_of` giving the number that each limit stands for."""
    links = _links(parse(text))
    ends: dict[bool, tuple[float, bool]] = {}
    for subject, above, inclusive, limit in links:
        if "x" in names_in(limit) or above in ends:
            raise ExpressionError(_FORMS)
        if isinstance(subject, ast.Name) and subject.id == "x":
            ends[above] = value_of(limit), inclusive
        elif len(links) == 1:
            centre, radius = value_of(_centre(subject)), value_of(limit)
            closed = inclusive != above
            return Bounds(centre - radius, centre + radius, closed, closed, outside=above)
        else:
            raise ExpressionError(_FORMS)
    low, high = ends.get(True, (-math.inf, True)), ends.get(False, (math.inf, True))
    return Bounds(low[0], high[0], low[1], high[1])


def _links(tree: ast.expr) -> list[tuple[ast.expr, bool, bool, ast.expr]]:
    """Each inequality as: the side with x, whether it is above, whether inclusive, the limit."""
    if isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And):
        return [link for part in tree.values for link in _links(part)]
    if not isinstance(tree, ast.Compare):
        raise ExpressionError(_FORMS)
    links = []
    for left, op, right in zip(
        [tree.left, *tree.comparators], tree.ops, tree.comparators, strict=False
    ):
        if not isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE):
            raise ExpressionError(f"runs cannot show an exact equality; {_FORMS}")
        above, inclusive = isinstance(op, ast.Gt | ast.GtE), isinstance(op, ast.LtE | ast.GtE)
        if "x" in names_in(left):
            links.append((left, above, inclusive, right))
        else:
            links.append((right, not above, inclusive, left))
    return links


def _centre(subject: ast.expr) -> ast.expr:
    match subject:
        case ast.Call(ast.Name("abs"), [ast.Name("x")]):
            return ast.Constant(0)
        case ast.Call(ast.Name("abs"), [ast.BinOp(ast.Name("x"), ast.Sub() | ast.Add() as op, by)]):
            if "x" not in names_in(by):
                return by if isinstance(op, ast.Sub) else ast.UnaryOp(ast.USub(), by)
    raise ExpressionError(_FORMS)


def literal(node: ast.expr) -> float:
    """The number that a limit spells out, or NaN if it must be computed."""
    try:
        return float(ast.literal_eval(node))
    except (ValueError, TypeError, OverflowError):
        return math.nan
