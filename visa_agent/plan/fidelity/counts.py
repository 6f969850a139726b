"""The number of each type of agent that T1 promises after set-up, and what a run had."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from visa_agent.plan.blueprint import AgentClass
from visa_agent.plan.fidelity.departure import Departure, quoted
from visa_agent.plan.fidelity.facts import constant_value, is_number
from visa_agent.plan.fidelity.reading import Reading
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.syntax import ExpressionError, parse
from visa_agent.spec.tokens import Kind, Token, tokenise
from visa_agent.spec.words import without_math

_ROUNDINGS = {"\\lfloor": "floor(", "\\rfloor": ")", "\\lceil": "ceil(", "\\rceil": ")"}
_AT_FIRST = re.compile(r"initial(?:ly)?:?\s+([^;)]+)|([\d,]+)\s+(?:initially|at (?:the )?start)")


def promised_count(reading: Reading, agent: AgentClass) -> str | None:
    """T1's Quantity as arithmetic on parameters; None if it is random, open or in words."""
    cell = agent.agent.row.quantity
    if first := _AT_FIRST.search(cell):
        cell = first[1] or first[2]
    elif agent.agent.variable_quantity:
        return None
    cell = re.sub(r"(?<=[\s$])\([a-zA-Z][a-zA-Z ,;-]{3,}\)\s*$", "", cell)
    cell = re.sub(r"(?<=\d)(?:,|\{,\}|\\,)(?=\d{3}\b)", "", without_math(cell))
    if re.search(r"\\div|÷|\^|\\approx|\\[lg]e|[<>≤≥≈~]", cell):
        return None
    parts = [_part(reading, token) for token in tokenise(f"${cell.rpartition('=')[2]}$")]
    return None if None in parts or not parts else " ".join(filter(None, parts))


def _part(reading: Reading, token: Token) -> str | None:
    if token.kind is Kind.NUMBER or token.text in ("round", "floor", "ceil"):
        return token.text
    if token.kind is not Kind.NAME:
        return token.sign if token.sign in "+-*/()" else _ROUNDINGS.get(token.text)
    names = {one.name for one in reading.fields(reading.mention(token)) if one.is_parameter}
    return names.pop() if len(names) == 1 else None


def count_departures(reading: Reading, runs: Sequence[RunRecord]) -> Iterator[Departure]:
    for agent in reading.blueprint.classes:
        formula = None if agent.single else promised_count(reading, agent)
        counted = [run for run in runs if agent.name in run.populations]
        if formula is None or not counted:
            continue
        pairs = [(_value(formula, run.parameters), run.populations[agent.name]) for run in counted]
        wrong = [(due, found) for due, found in pairs if due is not None and abs(due - found) >= 1]
        # A bare number holds for the default inputs, which a scenario may change.
        if wrong and (len(wrong) == len(pairs) or _value(formula, {}) is None):
            said = f"T1 says {quoted(without_math(agent.agent.row.quantity))}"
            message = f"{said}, which is {wrong[0][0]:g}, but the set-up makes {wrong[0][1]}"
            yield Departure("setup", agent.name, message)


def _value(formula: str, parameters: Mapping[str, Any]) -> float | None:
    try:
        value = constant_value(parse(formula), parameters)
    except ExpressionError:
        return None
    return float(value) if is_number(value) else None
