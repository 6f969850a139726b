"""Exact polynomials over opaque quantities, and the inequalities that follow from their ranges."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .syntax import ExpressionError

Polynomial = dict[tuple[str, ...], Fraction]
"""The coefficient of each product of quantities."""
Range = tuple[float, float]

ANY: Range = (-math.inf, math.inf)
_MAX_STEPS = 200_000
_MAX_DEGREE = 16
_MAX_DIGITS = 4000


def constant(value: Fraction | int) -> Polynomial:
    return {(): Fraction(value)} if value else {}


def value_of(polynomial: Polynomial) -> Fraction | None:
    """The number that a polynomial always equals, if there is one."""
    return None if any(polynomial) else polynomial.get((), Fraction(0))


def add(first: Polynomial, second: Polynomial, times: Fraction | int = 1) -> Polynomial:
    total = dict(first)
    for term, coefficient in second.items():
        total[term] = total.get(term, 0) + times * coefficient
    return {term: coefficient for term, coefficient in total.items() if coefficient}


def negative(polynomial: Polynomial) -> Polynomial:
    return add({}, polynomial, -1)


def complement(truth: Polynomial) -> Polynomial:
    return add(constant(1), truth, -1)


def key_of(polynomial: Polynomial) -> tuple[object, ...]:
    return tuple(sorted(polynomial.items()))


@dataclass
class Quantity:
    range: Range = ANY
    is_truth: bool = False


class Algebra:
    def __init__(self) -> None:
        self._names: dict[object, str] = {}
        self._known: dict[str, Quantity] = {}
        self._never_negative: list[Polynomial] = []
        self._opposite: dict[str, str] = {}
        self._steps = 0

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > _MAX_STEPS:
            raise ExpressionError("the definitions are too large to reason about")

    def quantity(self, identity: object, facts: Quantity | None = None) -> Polynomial:
        """The opaque quantity with this identity; equal identities give the same one."""
        name = self._names.setdefault(identity, f"q{len(self._names)}")
        self._known.setdefault(name, facts or Quantity())
        return {(name,): Fraction(1)}

    def truth(self, identity: object) -> Polynomial:
        return self.quantity(identity, Quantity((0, 1), is_truth=True))

    def multiply(self, first: Polynomial, second: Polynomial) -> Polynomial:
        product: Polynomial = {}
        for left, a in first.items():
            for right, b in second.items():
                if any(self._opposite.get(name) in left for name in right):
                    continue
                # A truth value times itself is itself.
                fresh = [name for name in right if not (name in left and self._is_truth(name))]
                term, coefficient = tuple(sorted((*left, *fresh))), a * b
                digits = coefficient.numerator.bit_length() + coefficient.denominator.bit_length()
                self.spend(_MAX_STEPS if len(term) > _MAX_DEGREE or digits > _MAX_DIGITS else 1)
                product[term] = product.get(term, 0) + coefficient
        return add({}, product)

    def _is_truth(self, name: str) -> bool:
        return self._known[name].is_truth

    def range_of(self, polynomial: Polynomial) -> Range:
        self.spend(len(polynomial))
        low = high = 0.0
        for term, coefficient in polynomial.items():
            span = (float(coefficient), float(coefficient))
            for name in dict.fromkeys(term):
                factor = self._known[name].range
                for _ in range(term.count(name)):
                    span = _product(span, factor)
            if all(term.count(name) % 2 == 0 for name in term):
                span = (max(span[0], 0), span[1]) if coefficient > 0 else (span[0], min(span[1], 0))
            low, high = low + span[0], high + span[1]
        return low, high

    def assume_never_negative(self, *facts: Polynomial) -> None:
        self._never_negative += [fact for fact in facts if fact not in self._never_negative]

    def never_negative(self, polynomial: Polynomial, depth: int = 3) -> bool:
        """Whether it is a sum of assumed facts and of something that its range keeps from < 0."""
        if self.range_of(polynomial)[0] >= 0:
            return True
        for fact in self._never_negative if depth else ():
            self.spend()
            weights = {polynomial.get(term, 0) / fact[term] for term in fact if term}
            for weight in sorted(weight for weight in weights if weight > 0):
                if self.never_negative(add(polynomial, fact, -weight), depth - 1):
                    return True
        return False

    def is_negative(self, polynomial: Polynomial) -> Polynomial:
        """The truth value of `polynomial < 0`: a constant where that can be shown."""
        if self.never_negative(polynomial):
            return constant(0)
        if self.range_of(polynomial)[1] < 0:
            return constant(1)
        below = self.truth(("<", key_of(polynomial)))
        above = self.truth(("<", key_of(negative(polynomial))))
        ((first,),), ((second,),) = below, above
        # Nothing is both below and above zero.
        self._opposite |= {first: second, second: first}
        return below

    def is_zero(self, polynomial: Polynomial) -> Polynomial:
        """The truth value of `polynomial == 0`."""
        nonzero = add(self.is_negative(polynomial), self.is_negative(negative(polynomial)))
        return complement(nonzero)


def _product(first: Range, second: Range) -> Range:
    corners = [a * b if a and b else 0.0 for a in first for b in second]
    return min(corners), max(corners)
