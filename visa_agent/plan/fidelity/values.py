"""Holds the plan's values to T6a, T2's initial values and the Scenarios annex."""

import ast
import math
import re
from collections.abc import Iterator

from visa_agent.plan.blueprint import AgentClass, Field
from visa_agent.plan.fidelity.departure import Departure, quoted
from visa_agent.plan.fidelity.facts import Reader, is_number
from visa_agent.plan.fidelity.limits import among, limits_in, numbers_in, same
from visa_agent.plan.fidelity.reading import Reading, cells_of
from visa_agent.plan.functions import DRAWS
from visa_agent.plan.meanings import Expression
from visa_agent.plan.ranges import RANGE, range_problem, ranges_of
from visa_agent.spec.tokens import Kind, tokenise
from visa_agent.spec.words import without_math

_FAMILIES = {
    "uniform": r"U|Unif|[Uu]niform",
    "normal": r"N|[Nn]ormal",
    "lognormal": r"Log[Nn]ormal|LN",
    "exponential": r"Exp|[Ee]xponential",
    "poisson": r"Pois|Poisson",
    "binomial": r"Bin|Binomial",
    "beta": r"Beta",
    "gamma": r"Gamma",
    "triangular": r"Tri|[Tt]riangular",
}
_SETTING = re.compile(
    r"([^=;,]+(?:\{[^=]*\})?)=\s*\$?\s*(?:\\text\{)?(-?[\d.]+|true|false)\b\s*(.?)", re.I
)


def value_departures(reading: Reading) -> Iterator[Departure]:
    parameters = {one.name: one for one in reading.blueprint.parameters}
    for agent in reading.blueprint.classes:
        for field in agent.fields:
            variable = field.variable
            table, cell = (
                ("T2", variable.row.initial)
                if variable.endogenous
                else ("T6a", variable.input_value)
            )
            value = parameters[field.name].value if field.is_parameter else field.value
            if value and cell.strip():
                for subject, problem in _value_problems(reading, agent, field, cell, value):
                    said = f"{table} says {quoted(without_math(cell))}"
                    message = f"{said}, but its value {quoted(value.text)} {problem}"
                    yield Departure(field.name, subject, message)
    yield from _extra_parameters(reading)
    yield from _scenarios(reading)
    yield from _out_of_range(reading)


def _forms(value: float) -> set[float]:
    """As a percentage, a rate for a mean, an SD for a variance, or the end of a half-open range."""
    forms = {value, value / 100, value - 1, math.sqrt(abs(value))}
    return forms | ({1 / value} if value else set())


def _value_problems(
    reading: Reading, agent: AgentClass, field: Field, cell: str, value: Expression
) -> Iterator[tuple[str, str]]:
    facts = Reader(reading.blueprint).read(value, agent)
    bare = re.sub(r"\\(?:text|math|operator)[a-z]*\{([^{}]*)\}", r"\1", without_math(cell)).strip()
    given = getattr(value.tree, "value", None) if isinstance(value.tree, ast.Constant) else None
    if bare.lower() in ("true", "false") and given == (bare.lower() == "false"):
        yield bare, "is the opposite"
    if re.fullmatch(r"-?[\d.]+", bare) and is_number(given):
        if not any(among(given, (one, one / 100)) for one in numbers_in(bare)):
            yield bare, "is another number"
    elif "$" in cell or re.match(r"\w+ ?[({]", bare):
        rows = [row for row in (field.variable.row, field.variable.input_row) if row]
        stated = numbers_in(
            *(reading.with_equations(text) for row in rows for text in cells_of(row))
        )
        known = {form for one in stated for form in _forms(one)} | reading.assumed
        strangers = [one for one in sorted(facts.literals) if not among(one, known, 1e-3)]
        for limit in limits_in(cell) if strangers else []:
            if not any(
                facts.holds(form, 1e-3)
                for one in limit.values
                for form in _forms(one)
                if form or not one
            ):
                yield limit.text, f"has {strangers[0]:g} and not {limit.text}"
    drawn = {"uniform" if name == "integer" else name for name in facts.functions & set(DRAWS)}
    for family, spelling in _FAMILIES.items() if not field.is_parameter else ():
        # Whoever creates an agent may make the draw, and leave a plain value for the rest.
        is_other = (
            not drawn & {family, "chance"}
            if drawn
            else given is not None and not agent.made_by_bodies
        )
        if is_other and re.match(rf"(?:{spelling})\s*(?:\\left)?\\?[(\[{{]", bare):
            yield family, f"is no {family} draw"


def _extra_parameters(reading: Reading) -> Iterator[Departure]:
    """They exist to hold numbers that the spec states outside T2."""
    for extra in reading.plan.extra_parameters:
        value = reading.defaults.get(extra.name)
        if is_number(value) and value not in (0, 1):
            known = reading.stated_anywhere | reading.assumed
            if not among(value, {form for one in known for form in (one, one / 100)}):
                message = f"The spec has no number {value}, and no assumption gives it"
                yield Departure(extra.name, str(value), message)


def _scenarios(reading: Reading) -> Iterator[Departure]:
    ours = reading.blueprint.scenarios
    for row in reading.spec.scenarios:
        name = re.sub(r"[^A-Za-z0-9.-]+", "_", without_math(row.name)).strip("_")
        if name not in ours:
            continue
        values = reading.defaults | ours[name]
        for symbol, text, following in _SETTING.findall(row.settings.replace("$", "")):
            tokens = [one for one in tokenise(f"${symbol.strip()}$") if one.kind is Kind.NAME]
            fields = reading.fields(reading.mention(tokens[-1])) if tokens else []
            found = [values[one.name] for one in fields if one.name in values]
            wanted = {"true": {1.0}, "false": {0.0}}.get(text.lower()) or numbers_in(text)
            is_plain = following in ("", ";") and all(isinstance(v, int | float) for v in found)
            if (
                is_plain
                and found
                and not any(same(v, w) or same(v * 100, w) for v in found for w in wanted)
            ):
                message = f"The scenario sets {symbol.strip()} to {text}, the plan to {found[0]}"
                yield Departure(name, fields[0].name, message)


def _out_of_range(reading: Reading) -> Iterator[Departure]:
    ranges = ranges_of(reading.blueprint)
    for values in (reading.defaults, *reading.blueprint.scenarios.values()):
        for name, value in values.items():
            if problem := range_problem(ranges, name, value):
                yield Departure(name, RANGE, problem)
