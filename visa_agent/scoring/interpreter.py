"""Computes an expression's value on one run by walking its tree."""

import ast
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .functions import call
from .inference import column_of, loop_of
from .records import RunRecord, Series, clean_value
from .syntax import ExpressionError
from .values import Budget, arithmetic, broadcast, finite, items_of, leaves, number, select, truth

Data = Mapping[str, Mapping[str, Sequence[Any]]]

_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
# Visiting a node takes about as long as touching this many elements.
_NODE_COST = 3


def evaluate(tree: ast.expr, run: RunRecord, data: Data) -> Any:
    """The value, or None if it is undefined. What cannot be computed raises ExpressionError."""
    scope = {"steps": run.steps, "stopped_by": run.stopped_by, **run.parameters}
    return _Interpreter({**scope, **run.probes, **run.series}, data).value_of(tree)


@dataclass(frozen=True)
class _Interpreter:
    scope: dict[str, Any]
    data: Data
    budget: Budget = field(default_factory=Budget)

    def value_of(self, node: ast.expr) -> Any:
        self.budget.spend(_NODE_COST)
        match node:
            case ast.Constant(value):
                return clean_value(value, "the expression")
            case ast.Name(name):
                if name not in self.scope:
                    raise ExpressionError(f"the run did not record `{name}`")
                return self.scope[name]
            case ast.UnaryOp(ast.Not(), operand):
                return self._each(_negation, [operand])
            case ast.UnaryOp(op, operand):
                return self._each(arithmetic(_OPERATORS[type(op)]), [operand])
            case ast.BinOp(left, op, right):
                return self._each(arithmetic(_OPERATORS[type(op)]), [left, right])
            case ast.BoolOp(op, values):
                return self._each(_both if isinstance(op, ast.And) else _either, values)
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp():
                return self._choice(node)
            case ast.List(items) | ast.Tuple(items):
                return [self.value_of(item) for item in items]
            case ast.ListComp() | ast.GeneratorExp():
                return self._comprehension(node)
            case ast.Call(ast.Name(name), arguments):
                return finite(call(name, [self.value_of(each) for each in arguments], self.budget))
        if column := column_of(node):
            return self._column(*column)
        if isinstance(node, ast.Subscript):
            return self._subscript(node)
        raise ExpressionError(f"`{ast.unparse(node)}` has no meaning in a criterion")

    def _each(self, operation: Callable[..., Any], nodes: Sequence[ast.expr]) -> Any:
        return broadcast(operation, [self.value_of(node) for node in nodes], self.budget)

    def _column(self, dataset: str, column: str) -> Any:
        if column not in self.data.get(dataset, {}):
            raise ExpressionError(f"data set {dataset} has no column `{column}`")
        cells = list(self.data[dataset][column])
        self.budget.spend(len(cells))
        try:
            return clean_value(cells, f"{dataset}.{column}")
        except ValueError as error:
            raise ExpressionError(str(error)) from None

    def _comparison(self, node: ast.Compare) -> Any:
        sides = [self.value_of(side) for side in (node.left, *node.comparators)]
        links = [self._link(op, sides[i], sides[i + 1]) for i, op in enumerate(node.ops)]
        return links[0] if len(links) == 1 else broadcast(_both, links, self.budget)

    def _link(self, op: ast.cmpop, left: Any, right: Any) -> Any:
        wanted = isinstance(op, ast.Is | ast.In)
        if isinstance(op, ast.Is | ast.IsNot):
            return broadcast(lambda item: (item is None) == wanted, [left], self.budget)
        if right is None:
            return broadcast(lambda _: None, [left], self.budget)
        if isinstance(op, ast.In | ast.NotIn):
            members = set(leaves(right, self.budget))
            return broadcast(
                lambda item: None if item is None else (item in members) == wanted,
                [left],
                self.budget,
            )
        return broadcast(_comparer(_OPERATORS[type(op)]), [left, right], self.budget)

    def _choice(self, node: ast.IfExp) -> Any:
        test = self.value_of(node.test)
        if isinstance(test, list | Series):
            operands = [test, self.value_of(node.body), self.value_of(node.orelse)]
            return broadcast(_choose, operands, self.budget)
        if truth(test) is None:
            return None
        return self.value_of(node.body if test else node.orelse)

    def _comprehension(self, node: ast.ListComp | ast.GeneratorExp) -> Any:
        name, loop = loop_of(node)
        source = self.value_of(loop.iter)
        if source is None:
            return None
        inner = _Interpreter(dict(self.scope), self.data, self.budget)
        kept, results = [], []
        for position, item in enumerate(items_of(source)):
            inner.scope[name] = item
            if all(truth(inner.value_of(test)) for test in loop.ifs):
                kept.append(position)
                results.append(inner.value_of(node.elt))
        return Series(select(source, kept).t, results) if isinstance(source, Series) else results

    def _subscript(self, node: ast.Subscript) -> Any:
        source = self.value_of(node.value)
        cut = node.slice
        parts = (cut.lower, cut.upper) if isinstance(cut, ast.Slice) else (cut,)
        given = [self.value_of(part) for part in parts if part]
        if source is None or None in given:
            return None
        items = items_of(source)
        ends = [int(number(given.pop(0))) if part else None for part in parts]
        if isinstance(cut, ast.Slice):
            self.budget.spend(len(items))
            return select(source, range(len(items))[ends[0] : ends[1]])
        position = ends[0] or 0
        return items[position] if -len(items) <= position < len(items) else None


def _comparer(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool | None]:
    def apply(left: Any, right: Any) -> bool | None:
        if left is None or right is None:
            return None
        if isinstance(left, str) != isinstance(right, str):
            raise ExpressionError(f"{left!r:.40} cannot be compared with {right!r:.40}")
        return compare(left, right)

    return apply


def _negation(value: Any) -> bool | None:
    return None if truth(value) is None else not value


def _both(*values: Any) -> bool | None:
    truths = [truth(value) for value in values]
    return False if False in truths else None if None in truths else True


def _either(*values: Any) -> bool | None:
    truths = [truth(value) for value in values]
    return True if True in truths else None if None in truths else False


def _choose(test: Any, chosen: Any, otherwise: Any) -> Any:
    return None if truth(test) is None else chosen if test else otherwise
