"""The values that a parameter may take, as far as its rows of T2 and T6a tell."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from visa_agent.plan.blueprint import Blueprint, Constant
from visa_agent.plan.meanings import Meaning
from visa_agent.plan.types import FLOAT, INT
from visa_agent.spec.bound import Variable
from visa_agent.spec.words import without_math

RANGE = "range"
_END = r"([-+]?(?:\d+(?:\.\d+)?(?:e[-+]?\d+)?|∞|inf\b)) ?%?"
_STATED = [
    re.compile(
        rf"(?:∈|\bin|\bwithin|\brange:?|\bfloat|\binteger|^) ?([\[(]) ?{_END} ?, ?{_END} ?([\])])"
    ),
    re.compile(
        rf"(?:\brange(?:s|:| is| of)?(?: from)?|[,;(] ?from|^from) (){_END} ?(?:to|–|--?) ?{_END}()"
    ),
    re.compile(rf"(?:\blies|\bmust be|[,;(]|^) ?between (){_END} and {_END}()"),
]
# A word counts only where it heads its phrase: a "probability constant" is no probability.
_HEAD = r"(?=$| ?[,;.:(]| (?:of|that|to|per|for|with|in|at|an?|the|each|when)\b)"
_QUALIFIED = re.compile(r"\b(?:of|in|on|to|for|by|with|from|at|than|per|when|if|and)\b|[,;.:(]")
_CHANCE = re.compile(rf"\b(?:probability|prob|chance|likelihood){_HEAD}")
_SIZE = re.compile(
    rf"\b(?:number|count|size|radius|width|height|duration|standard deviation|variance){_HEAD}"
)
_THINGS = re.compile(r"(?!degrees|units|points|dollars|euros|cells|patches)[a-z]+s|people")
_PERCENT = re.compile(r"%|per ?cent")
_PER_MANY = re.compile(r"\bper (?:mille|thousand|\d)|\bin \d|‰|\blog|odds")
_FRACTION = re.compile(r"\bfraction\b|\bproportion\b")


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    why: str
    open_low: bool = False
    open_high: bool = False

    def __contains__(self, value: float) -> bool:
        above = value > self.low if self.open_low else value >= self.low
        return above and (value < self.high if self.open_high else value <= self.high)

    def __str__(self) -> str:
        low = f"above {self.low:g}" if self.open_low else f"at least {self.low:g}"
        high = f"below {self.high:g}" if self.open_high else f"at most {self.high:g}"
        if math.isinf(self.low) or math.isinf(self.high):
            return low if math.isinf(self.high) else high
        closed = not (self.open_low or self.open_high)
        return f"from {self.low:g} to {self.high:g}" if closed else f"{low} and {high}"


def ranges_of(blueprint: Blueprint) -> dict[str, Range]:
    sides = [blueprint.space[side] for side in ("width", "height") if side in blueprint.space]
    extents = [side.text.strip() for side in sides if side.names(Meaning.PARAMETER)]
    found = {}
    for parameter in blueprint.parameters:
        if parameter.type in (INT, FLOAT) and parameter.variable:
            if known := _stated(parameter.variable) or _implied(parameter, parameter.variable):
                found[parameter.name] = known
            if parameter.name in extents:
                found[parameter.name] = Range(0, math.inf, "it is a side of the space", True)
    return found


def range_problem(ranges: Mapping[str, Range], name: str, value: object) -> str | None:
    allowed = ranges.get(name)
    if allowed is None or not isinstance(value, int | float) or value in allowed:
        return None
    return f"{name} must be {allowed}, not {value:g}: {allowed.why}"


def _plain(cell: str) -> str:
    text = without_math(cell).replace("\\infty", "∞").replace("−", "-").replace("\\%", "%")
    text = re.sub(r"\\in\b", "∈", text)
    return " ".join(re.sub(r"\\[a-z]+|\\.|[{}_]", " ", text.lower()).split())


def _stated(variable: Variable) -> Range | None:
    row = variable.row
    extras = [f"range {one.text}" for one in row.extra if "range" in one.column.lower()]
    remarks = (
        re.findall(r"[(;].*", variable.input_value) if variable.input_value[:1].isdigit() else []
    )
    for cell in (*extras, row.data_type, row.description, row.unit, *remarks):
        # What was tried, or what a slider offers, is no limit of the model's.
        if re.search(r"slider|varied|swe[ep]|explor|tested|typical|usual|experiment", cell, re.I):
            continue
        for pattern in _STATED:
            if found := pattern.search(_plain(cell)):
                low, high = (float(end.replace("∞", "inf")) for end in found.group(2, 3))
                stated = Range(
                    low, high, "the spec gives that range", found[1] == "(", found[4] == ")"
                )
                # A range that leaves out the parameter's own value is about something else.
                if low < high and ((value := _given(variable)) is None or value in stated):
                    return stated
    return None


def _given(variable: Variable) -> float | None:
    found = re.match(r"-?\d+(?:\.\d+)?", variable.input_value.strip())
    return float(found[0]) if found else None


def _heads(pattern: re.Pattern[str], text: str) -> bool:
    found = pattern.search(text)
    return bool(found and not _QUALIFIED.search(text[: found.start()]))


def _implied(parameter: Constant, variable: Variable) -> Range | None:
    row = variable.row
    name, description, unit = (
        _plain(c) for c in (row.name.replace("-", " "), row.description, row.unit)
    )
    value = getattr(parameter.value.tree, "value", None)
    everything = " ".join((name, description, unit, variable.input_value))
    is_chance = any(_heads(_CHANCE, text) for text in (name, description, unit))
    if is_chance and not _PER_MANY.search(everything):
        in_percent = _PERCENT.search(f"{name} {unit}") or (
            _PERCENT.search(everything) and not _FRACTION.search(everything)
        )
        is_large = isinstance(value, int | float) and value > 1
        in_percent = in_percent or (is_large and "chance" in everything)
        if in_percent and (is_large or value == _given(variable)):
            return Range(0, 100, "it is a chance in percent")
        return Range(0, 1, "it is a probability")
    is_size = any(_heads(_SIZE, text) for text in (name, description))
    is_size = is_size or (parameter.type == INT and bool(_THINGS.fullmatch(unit)))
    if (is_size or re.match(r"(?:fraction|proportion|share|percent\w*) of", unit)) and (
        isinstance(value, int | float) and value >= 0
    ):
        return Range(0, math.inf, "it is an amount")
    return None
