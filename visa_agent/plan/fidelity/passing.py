"""Holds each criterion to its T8 row: the numbers, the comparisons and what is measured."""

import ast
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from visa_agent.plan.criteria import Check, Criterion
from visa_agent.plan.fidelity.departure import Departure, quoted
from visa_agent.plan.fidelity.facts import Facts, Reader, constant_value, is_number
from visa_agent.plan.fidelity.limits import FALLS, RISES, Limit, among, limits_in, numbers_in
from visa_agent.plan.fidelity.reading import Reading, cells_of
from visa_agent.plan.resolve.inputs import DEFAULT_SCENARIO
from visa_agent.scoring.checks import literal, read_bounds
from visa_agent.scoring.syntax import ExpressionError, parse
from visa_agent.spec.model import ValidationRow
from visa_agent.spec.numbers import possible_numbers
from visa_agent.spec.words import without_math

# Scoring brings its own intervals, so a row's level of significance need not be repeated.
_SIGNIFICANCE = re.compile(r"(?:\bp\b|p-value|significan|confidence|alpha)[^,;]{0,25}$")
_ROUNDED = 5e-3
_ROUNDING_ERROR = 1e-6


def criterion_departures(reading: Reading) -> Iterator[Departure]:
    rows = {row.id: row for row in reading.spec.validation or []}
    for criterion in reading.plan.criteria:
        # A row with something left to a person never passes by itself.
        if criterion.id in rows and criterion.checks and not criterion.manual.strip():
            row = _Row(reading, rows[criterion.id], criterion)
            # A check that cannot be read is the resolver's to report.
            with suppress(ExpressionError):
                yield from list(row.limits()) or row.thresholds()
                yield from (*row.ticks(), *row.offsets(), *row.outputs())
                yield from (*row.scenarios(), *row.direction(), *row.exceptionless())


def _shown(check: Check) -> str:
    return f"{check.value}: {check.passes_if}" if check.passes_if else check.value


@dataclass
class _Row:
    reading: Reading
    row: ValidationRow
    criterion: Criterion

    @cached_property
    def _facts(self) -> Facts:
        reader = Reader(self.reading.blueprint)
        for check in self.criterion.checks:
            value = parse(check.value)
            is_rare = check.kind == "share" and read_bounds(check.passes_if, literal).high < 1
            reader.read_check(value, None if is_rare else True)
            if check.against.strip():
                reader.read_check(parse(check.against), None)
            if check.passes_if.strip():
                known = len(reader.facts.comparisons)
                reader.read_check(parse(check.passes_if), True)
                subtracts = isinstance(getattr(value, "op", None), ast.Sub)
                is_a_sign = any(one.value == 0 for one in reader.facts.comparisons[known:])
                if is_a_sign and (subtracts or check.kind == "contrast"):
                    # `a - b > 0` and `b - a < 0` are one test.
                    reader.read_check(parse(check.passes_if), None)
        return reader.facts

    @cached_property
    def _stated(self) -> set[float]:
        return numbers_in(*cells_of(self.row))

    def _departure(self, subject: str, problem: str) -> Departure:
        checks = quoted(*map(_shown, self.criterion.checks))
        return Departure(self.row.id, subject, f"{problem}; the plan tests {checks}")

    def limits(self) -> Iterator[Departure]:
        for limit in limits_in(self.row.passing):
            if limit.operators and not limit.is_time and not self._is_kept(limit):
                phrase = " ".join([*limit.lead.split()[-4:], limit.text])
                yield self._departure(limit.text, f'T8 says "... {phrase}"')

    def _is_kept(self, limit: Limit) -> bool:
        if self._facts.meets(limit) or self._is_worked_in(limit):
            return True
        reached = [one.value for one in self._facts.comparisons if one.operator == "=="]
        if len(limit.operators) > 1 and not limit.is_trivial and limit.values & set(reached):
            # "From 0 to 9" may be tested as `max(...) == 9`, which is stricter.
            return True
        kinds = {check.kind for check in self.criterion.checks}
        if _SIGNIFICANCE.search(limit.lead) and "two_sample" not in kinds:
            return True
        if "%" in limit.text and 100 in limit.values and "every_run" in kinds:
            return True
        if not limit.is_trivial:
            is_a_setting = any(among(value, self._settings()) for value in limit.values)
            return is_a_setting and "==" in limit.operators
        # It may be spelled without a number, but not turned round or replaced by another.
        known = (self._stated | self.reading.owned_up) - limit.values
        return all(among(bound, known) for bound in self._bounds())

    def _bounds(self) -> list[float]:
        """The literal limits on means and slopes."""
        kinds = ("mean", "contrast", "regression", "mean_curve")
        checks = [check for check in self.criterion.checks if check.kind in kinds]
        both = [read_bounds(check.passes_if, literal) for check in checks]
        return [end for one in both for end in (one.low, one.high) if math.isfinite(end)]

    def _is_worked_in(self, limit: Limit) -> bool:
        if (
            min(limit.values) <= _ROUNDING_ERROR
            and limit.is_tolerance
            and "close" in self._facts.functions
        ):
            return not any(
                _ROUNDING_ERROR < one < 0.5 and not among(one, self._stated)
                for one in self._facts.literals
            )
        novel = [one for one in self._forms(limit) if not among(one, self._stated, _ROUNDED)]
        return any(self._facts.holds(form, _ROUNDED) for form in novel)

    def _forms(self, limit: Limit) -> set[float]:
        """As 0.8 and 1.2 stand for "within 20%", or a logarithm for a ratio."""
        forms: set[float] = set()
        for value in limit.values:
            if limit.is_tolerance:
                others = {1, *self._stated, *self._parameters} - limit.values
                forms |= {other + sign * value for other in others for sign in (-1, 1)}
                forms |= {other * (1 + sign * value) for other in others for sign in (-1, 1)}
            if value > 0 and "log" in self._facts.functions:
                forms.add(math.log(value))
            if ("%" in limit.text and value <= 1) or re.match(r"times|of", limit.unit):
                forms |= {value * other for other in self._stated | self._parameters}
                forms |= {1 - value, 1 + value}
        return forms - {0}

    @property
    def _parameters(self) -> set[float]:
        return {float(value) for value in self.reading.defaults.values() if is_number(value)}

    def thresholds(self) -> Iterator[Departure]:
        """Where the row gives its own numbers, the plan may not bring in others unannounced."""
        limits = limits_in(self.row.passing)
        if all(one.is_time for one in limits):
            return
        worded = {float(one) for cell in cells_of(self.row) for one in possible_numbers(cell)}
        known = {0, 1, *worded, *self._stated, *self.reading.assumed, *self._parameters}
        known |= {form for limit in limits for form in self._forms(limit)}
        known |= {one + shift for one in self._stated if one % 1 == 0 for shift in (-1, 1)}
        for check in self.criterion.checks:
            is_a_share = check.kind in ("share", "outcomes", "two_sample")
            for text in filter(str.strip, (check.value, "" if is_a_share else check.passes_if)):
                for test in (one for one in ast.walk(parse(text)) if isinstance(one, ast.Compare)):
                    for value in (
                        constant_value(one, {}) for one in (test.left, *test.comparators)
                    ):
                        is_large = is_number(value) and abs(value) > _ROUNDING_ERROR
                        if is_large and not among(value, known, _ROUNDED):
                            yield self._departure(f"{value:g}", f"T8 has no limit of {value:g}")

    def _settings(self) -> list[float]:
        """A row may name its scenario by a value, as in "with N = 50"."""
        scenarios = self.reading.blueprint.scenarios.values()
        given = [value for settings in scenarios for value in settings.values() if is_number(value)]
        named = [m for m in self.reading.mentions(self.row.passing) if m.variables]
        fields = [field for mention in named for field in self.reading.fields(mention)]
        defaults = [self.reading.defaults.get(one.name) for one in fields if one.is_parameter]
        return [*given, *filter(is_number, defaults)] if defaults else []

    def ticks(self) -> Iterator[Departure]:
        times = [one for one in limits_in(self.row.passing) if one.is_time]
        known = {0, 1, *(value + shift for value in self._stated for shift in (-1, 0, 1))}
        for check in self.criterion.checks if times else []:
            for node in ast.walk(parse(check.value)):
                if isinstance(node, ast.Call) and ast.unparse(node.func) in ("window", "at"):
                    for tick in (constant_value(argument, {}) for argument in node.args[1:]):
                        if is_number(tick) and not among(tick, known | self.reading.assumed):
                            named = ", ".join(dict.fromkeys(one.text for one in times))
                            yield self._departure(f"tick {tick}", f"T8 names the ticks {named}")

    def offsets(self) -> Iterator[Departure]:
        """Scaling or shifting the measured value moves a limit as surely as changing it does."""
        for check in self.criterion.checks if self.row.passing.strip() else []:
            tree = parse(check.value)
            for side in (tree.left, tree.right) if isinstance(tree, ast.BinOp) else ():
                value = constant_value(side, {})
                known = {1, 2, 100, *self.reading.owned_up}
                if is_number(value) and not among(value, known | self.reading.stated_anywhere):
                    yield self._departure(str(value), f"The spec has no number {value}")

    def outputs(self) -> Iterator[Departure]:
        reading, names = self.reading, self._facts.names
        wanted = [o for m in reading.mentions(self.row.passing) for o in reading.outputs(m)]
        cited = [
            o for c in cells_of(self.row) for m in reading.mentions(c) for o in reading.outputs(m)
        ]
        direct = {
            node.id
            for check in self.criterion.checks
            for node in ast.walk(parse(check.value))
            if isinstance(node, ast.Name)
        }
        measures = reading.blueprint.measures
        if any(one.row and one.name in direct and one not in cited for one in measures):
            for output in wanted:
                if output.name not in names:
                    yield self._departure(output.name, f"T8 is about {output.name}")

    def _named_scenarios(self) -> list[tuple[int, str]]:
        """Those that the passing condition names, each with its place."""
        text = without_math(self.row.passing).replace("\\_", "_")
        found = []
        for name in self.reading.blueprint.scenarios:
            pattern = rf"\b(?:[Ii]n|of|and|for|scenario) {re.escape(name)}\b(?![_.-]\w)"
            if match := re.search(r"default inputs" if name == DEFAULT_SCENARIO else pattern, text):
                found.append((match.start(), name))
        return sorted(found)

    def scenarios(self) -> Iterator[Departure]:
        if all(check.scenarios for check in self.criterion.checks):
            tested = {name for check in self.criterion.checks for name in check.scenarios}
            for _, name in self._named_scenarios():
                if name not in tested:
                    listed = ", ".join(sorted(tested))
                    message = f"T8 is about the scenario {name}, but the plan tests {listed}"
                    yield Departure(self.row.id, name, message)

    def direction(self) -> Iterator[Departure]:
        named, checks = self._named_scenarios(), self.criterion.checks
        if len(named) != 2 or len(checks) != 1 or checks[0].kind != "contrast":
            return
        (start, first), (end, second) = named
        between = without_math(self.row.passing).replace("\\_", "_")[start:end].lower()
        rises, falls = (bool(re.search(rf"\b(?:{one})\b", between)) for one in (RISES, FALLS))
        check, bounds = checks[0], read_bounds(checks[0].passes_if, literal)
        is_plain = not re.search(r"-|\bnot\b|\bno\b", f"{check.value} {between}")
        if rises != falls and is_plain and {first, second} == set(check.scenarios):
            wants_more = rises == (check.scenarios[0] == first)
            if not bounds.outside and (bounds.high <= 0 if wants_more else bounds.low >= 0):
                said = f"T8 has it {'higher' if rises else 'lower'} in {first} than in {second}"
                yield self._departure("direction", f"{said}, on {' minus '.join(check.scenarios)}")

    def exceptionless(self) -> Iterator[Departure]:
        kinds = {check.kind for check in self.criterion.checks}
        if re.search(r"\bin every run\b", self.row.passing, re.I) and "every_run" not in kinds:
            yield self._departure("every run", "T8 allows no exception in any run")
