"""Reads an expression as a polynomial, with each defined name replaced by its definition."""

import ast
import math
from collections.abc import Mapping
from copy import deepcopy
from fractions import Fraction
from functools import reduce

from .algebra import (
    ANY,
    Algebra,
    Polynomial,
    Quantity,
    Range,
    add,
    complement,
    constant,
    key_of,
    negative,
    value_of,
)
from .signatures import SIGNATURES
from .syntax import MAX_LENGTH

# Functions whose result lies between the least and the greatest value of their first argument.
PICKS = ("last", "first", "at", "mean", "median", "min", "max", "quantile")
PARTS = ("window", "tail", "where", "smooth", "flatten")
_RANGES: dict[str, Range] = {
    **dict.fromkeys(("abs", "sqrt", "exp", "sd", "len", "count", "episodes"), (0, math.inf)),
    **dict.fromkeys(("period", "first_time", "peak_time", "times"), (0, math.inf)),
    **dict.fromkeys(("episode_lengths", "episode_gaps"), (0, math.inf)),
    **dict.fromkeys(("correlation", "autocorrelation", "trend"), (-1, 1)),
    **dict.fromkeys(("ks_distance", "morans_p", "oscillation"), (0, 1)),
}


class Reader:
    """Truth values are 0 and 1. What cannot be interpreted is an opaque quantity."""

    def __init__(self, definitions: Mapping[str, str]) -> None:
        self.algebra = Algebra()
        self.used: dict[str, str] = {}
        """The definitions that were substituted."""
        self._definitions = definitions
        self._meanings: dict[str, Polynomial] = {}

    def read(self, node: ast.expr) -> Polynomial:
        self.algebra.spend()
        match node:
            case ast.Constant(int(value) | float(value)) if math.isfinite(value):
                return constant(Fraction(repr(value + 0)))
            case ast.Name(name) | ast.Attribute(ast.Name("self" | "model"), name):
                return self._name(name)
            case ast.UnaryOp(ast.Not(), operand):
                return complement(self.truth(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return negative(self.read(operand))
            case ast.BinOp(left, op, right):
                return self._arithmetic(self.read(left), op, self.read(right))
            case ast.BoolOp(ast.And(), values):
                return self._all([self.truth(value) for value in values])
            case ast.BoolOp(_, values):
                return complement(self._all([complement(self.truth(value)) for value in values]))
            case ast.Compare(left, ops, rights):
                sides = [self.read(side) for side in (left, *rights)]
                return self._all([self._link(op, *sides[i : i + 2]) for i, op in enumerate(ops)])
            case ast.IfExp(test, body, orelse):
                otherwise = self.read(orelse)
                gain = add(self.read(body), otherwise, -1)
                return add(otherwise, self.algebra.multiply(self.truth(test), gain))
            case ast.Call(ast.Name(name), [_, *_] as arguments, []) if name in SIGNATURES:
                return self._call(name, arguments)
            case ast.ListComp() | ast.GeneratorExp():
                loop = _anonymous(node)
                return self._within(ast.dump(loop), self.read(loop.elt))
        # A call that we do not know may be a random draw, which never equals another.
        draws = any(isinstance(part, ast.Call) and _unknown(part) for part in ast.walk(node))
        return self.algebra.quantity(object() if draws else ast.dump(node))

    def truth(self, node: ast.expr) -> Polynomial:
        value = self.read(node)
        if self.algebra.multiply(value, value) == value:
            return value
        return complement(self.algebra.is_zero(value))

    def _all(self, truths: list[Polynomial]) -> Polynomial:
        return reduce(self.algebra.multiply, truths, constant(1))

    def _name(self, name: str) -> Polynomial:
        if name not in self._meanings:
            # Set first, so that a name met inside its own definition stays opaque.
            earlier = self._meanings[name] = self.algebra.quantity(name)
            if tree := _definition(self._definitions.get(name, "")):
                self._meanings[name] = self.read(tree)
                if self._meanings[name] != earlier:
                    self.used[name] = self._definitions[name]
        return self._meanings[name]

    def _arithmetic(self, left: Polynomial, op: ast.operator, right: Polynomial) -> Polynomial:
        algebra, known = self.algebra, value_of(right)
        if isinstance(op, ast.Add | ast.Sub):
            return add(left, right, 1 if isinstance(op, ast.Add) else -1)
        if isinstance(op, ast.Mult):
            return algebra.multiply(left, right)
        if isinstance(op, ast.Pow) and known in (2, 3, 4):
            return self._all([left] * int(known or 0))
        if not isinstance(op, ast.Div):
            return algebra.quantity((type(op), key_of(left), key_of(right)))
        if known:
            return algebra.multiply(left, constant(1 / known))
        if left == right:
            return constant(1)
        span = ANY
        if algebra.never_negative(left) and algebra.never_negative(right):
            span = (0, 1 if algebra.never_negative(add(right, left, -1)) else math.inf)
        return algebra.quantity(("/", key_of(left), key_of(right)), Quantity(span))

    def _link(self, op: ast.cmpop, left: Polynomial, right: Polynomial) -> Polynomial:
        gap = add(left, right, -1)
        if isinstance(op, ast.Lt | ast.GtE):
            truth = self.algebra.is_negative(gap)
        elif isinstance(op, ast.Gt | ast.LtE):
            truth = self.algebra.is_negative(negative(gap))
        elif isinstance(op, ast.Eq | ast.NotEq):
            truth = self.algebra.is_zero(gap)
        else:
            truth = self.algebra.truth((isinstance(op, ast.In | ast.NotIn), key_of(gap)))
        opposite = isinstance(op, ast.GtE | ast.LtE | ast.NotEq | ast.NotIn | ast.IsNot)
        return complement(truth) if opposite else truth

    def _call(self, name: str, nodes: list[ast.expr]) -> Polynomial:
        if name in ("count", "len", "sum") and (counted := self._head_count(name, nodes[0])):
            return counted
        arguments = [self.read(node) for node in nodes]
        first, identity = arguments[0], (name, *map(key_of, arguments))
        if name in ("min", "max") and len(arguments) > 1:
            return self._extreme(name, identity, arguments)
        if name == "close" and len(arguments) > 1 and first == arguments[1]:
            return constant(1)
        if name in ("all", "any", "close", "defined"):
            settled = name in ("all", "any") and value_of(first) in (0, 1)
            return first if settled else self.algebra.truth(identity)
        if name in PICKS or name in PARTS:
            return self._within(identity, first)
        if name in ("sd", "diff", "slope") and value_of(first) is not None:
            return constant(0)
        if name in ("abs", "sum", "count") and not first:
            return constant(0)
        positive_sum = name == "sum" and self.algebra.never_negative(first)
        span = (0, math.inf) if positive_sum else _RANGES.get(name, ANY)
        return self.algebra.quantity(identity, Quantity(span))

    def _within(self, identity: object, source: Polynomial) -> Polynomial:
        if value_of(source) is not None:
            return source
        return self.algebra.quantity(identity, Quantity(self.algebra.range_of(source)))

    def _extreme(self, name: str, identity: object, arguments: list[Polynomial]) -> Polynomial:
        lows, highs = zip(*map(self.algebra.range_of, arguments), strict=True)
        choose = min if name == "min" else max
        extreme = self.algebra.quantity(identity, Quantity((choose(lows), choose(highs))))
        for argument in arguments:
            gap = add(extreme, argument, -1)
            self.algebra.assume_never_negative(gap if name == "max" else negative(gap))
        return extreme

    def _head_count(self, name: str, node: ast.expr) -> Polynomial:
        """A count of agents, split by condition so that complementary counts add up to all."""
        condition = constant(1)
        if isinstance(node, ast.ListComp | ast.GeneratorExp) and len(node.generators) == 1:
            loop = _anonymous(node)
            item = ast.unparse(loop.elt)
            if name == "sum" and item != "1":
                return {}
            tests = (
                []
                if name == "len" or item == ast.unparse(loop.generators[0].target)
                else [loop.elt]
            )
            condition = self._all([self.truth(test) for test in (*tests, *loop.generators[0].ifs)])
            node = loop.generators[0].iter
        elif name != "len":
            return {}
        group = key_of(self.read(node))
        everyone = self.algebra.quantity((group, ()), Quantity((0, math.inf)))
        total: Polynomial = {}
        for term, weight in condition.items():
            part = self.algebra.quantity((group, term), Quantity((0, math.inf)))
            total = add(total, part, weight)
        self.algebra.assume_never_negative(total, add(everyone, total, -1))
        return total


def _unknown(call: ast.Call) -> bool:
    return not (isinstance(call.func, ast.Name) and call.func.id in SIGNATURES)


def _definition(text: str) -> ast.expr | None:
    try:
        return ast.parse(text.strip(), mode="eval").body if len(text) <= MAX_LENGTH else None
    except (SyntaxError, ValueError, MemoryError):
        return None


def _anonymous(node: ast.ListComp | ast.GeneratorExp) -> ast.ListComp | ast.GeneratorExp:
    """The comprehension with a standard name for its variable, which no definition can have."""
    copy = deepcopy(node)
    variable = ast.unparse(copy.generators[0].target)
    # In nested loops the inner variable must stay distinct from the outer one.
    nested = any(isinstance(part, ast.Name) and part.id == "<item>" for part in ast.walk(copy))
    for part in ast.walk(copy):
        if isinstance(part, ast.Name) and part.id == variable and not nested:
            part.id = "<item>"
    return copy
