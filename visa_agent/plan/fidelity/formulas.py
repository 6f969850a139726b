"""Holds outputs, conditions and the stopping rule to the formulas of T6b and T7."""

import ast
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from visa_agent.plan.blueprint import AgentClass, Call, Field, Measure, Stop
from visa_agent.plan.fidelity.departure import Departure, quoted
from visa_agent.plan.fidelity.facts import Facts, Reader, is_number
from visa_agent.plan.fidelity.limits import Limit, among, limits_in, numbers_in
from visa_agent.plan.fidelity.reading import Reading, cells_of
from visa_agent.plan.meanings import Expression
from visa_agent.plan.types import BOOL, STR
from visa_agent.scoring.syntax import ExpressionError, parse
from visa_agent.spec.bound import Mention
from visa_agent.spec.model import ScheduleRow, TerminationRow
from visa_agent.spec.tokens import Kind, Tokens, tokenise
from visa_agent.spec.words import is_empty, without_math, words

_NOT = ("\\neg", "\\lnot", "¬", "not", "!")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_ALWAYS = re.compile(r"(?:every|each) (?:step|tick)\.?|always", re.IGNORECASE)
_CLOCK_UNITS = re.compile(r"s|sec\w*|min\w*|h|hours?|d|days?|weeks?|months?|years?")
_TICKS_IN_A_UNIT = (4, 7, 12, 24, 30, 52, 60, 360, 365, 1440, 3600, 86400)
_SUMMARIES = {"max": "min", "min": "max", "median": "mean"}
_MOST_STOPS = 8


@dataclass
class Formula:
    """A cell, and the expression that the plan makes of it."""

    reading: Reading
    place: str
    table: str
    cell: str
    expression: Expression
    facts: Facts

    def departure(self, subject: str, problem: str) -> Departure:
        said = f"{self.table} says {quoted(without_math(self.cell))}"
        return Departure(
            self.place, subject, f"{said}, but {quoted(self.expression.text)} {problem}"
        )

    def is_the_variable(self, symbol: str) -> bool:
        """Whether the expression only reads the variable of T2 that has this symbol."""
        named = [one for m in self.reading.mentions(symbol) for one in self.reading.fields(m)]
        is_bare = isinstance(self.expression.tree, ast.Attribute)
        return is_bare and any(one in self.facts.fields for one in named)

    def quantities(self, besides: Measure | None = None) -> Iterator[Departure]:
        for mention in self.reading.mentions(self.cell):
            if mention.formal and not self._reads(mention, besides):
                yield self.departure(mention.text, f"does not use {mention.text}")

    def _reads(self, mention: Mention, besides: Measure | None) -> bool:
        reading, facts = self.reading, self.facts
        fields, outputs = reading.fields(mention), reading.outputs(mention)
        classes = [one for one in reading.classes(mention) if not one.single]
        if besides in outputs or not (fields or outputs or classes):
            return True
        # A population's size may be given by the parameters that fix it, and the other way round.
        counted = bool(facts.functions & {"len", "count", "mean"})
        return (
            any(self._reads_field(field, counted) for field in fields)
            or any(map(self._restates, outputs))
            or any(one in facts.classes for one in classes)
            or bool(classes and (facts.names & set(reading.defaults) or facts.literals - {0, 1}))
        )

    def _reads_field(self, field: Field, counted: bool) -> bool:
        if not field.is_parameter:
            return field.role != "state" or field in self.facts.fields
        value = self.reading.defaults.get(field.name)
        spelled = is_number(value) and among(value, self.facts.literals)
        sizes = " ".join(agent.agent.row.quantity for agent in self.facts.classes)
        is_a_size = any(field in self.reading.fields(m) for m in self.reading.mentions(sizes))
        return field.name in self.facts.names or spelled or (counted and is_a_size)

    def _restates(self, output: Measure) -> bool:
        theirs, ours = Reader(self.reading.blueprint).read(output.expression), self.facts
        states = [
            {c.value for c in one.comparisons if type(c.value) is str} for one in (theirs, ours)
        ]
        return output.name in ours.names or (
            theirs.fields <= ours.fields
            and theirs.classes <= ours.classes
            and states[0] <= states[1]
        )

    def states(self) -> Iterator[Departure]:
        tokens = tokenise(self.cell)
        for place, token in enumerate(tokens):
            fields = self.reading.fields(self.reading.mention(token)) if token.formal else []
            tests = [one for one in self.facts.comparisons if one.subject in fields]
            if tests and all(one.type == STR for one in fields) and place + 2 < len(tokens):
                sign, state = tokens[place + 1].sign, tokens[place + 2]
                if sign in ("=", "≠") and state.kind is Kind.NAME:
                    yield from self._state(fields, "==" if sign == "=" else "!=", state.text)
            elif tests and all(one.type == BOOL for one in fields):
                wanted = _truth(tokens, place)
                if wanted is not None and all(t.certain and t.value != wanted for t in tests):
                    yield self.departure(token.text, f"tests the opposite of {token.text}")

    def _state(self, fields: list[Field], operator: str, state: str) -> Iterator[Departure]:
        tests = [t for t in self.facts.comparisons if t.subject in fields and type(t.value) is str]
        named = [one for one in tests if _is_state(one.value, state)]
        if named and all(one.certain and one.operator != operator for one in named):
            yield self.departure(state, f"tests the opposite of the state {state}")
        elif not named and (others := [one.value for one in tests if one.operator == operator]):
            # A plan may spell the states its own way, so long as it does not borrow another's name.
            described = " ".join(field.variable.row.description for field in fields)
            borrowed = any(set(words(other)) <= set(words(described)) for other in others)
            if borrowed or state.lower() in self.reading.plan.model_dump_json().lower():
                yield self.departure(state, f"tests for {others[0]!r}, not {state}")

    def limits(self) -> Iterator[Departure]:
        compared = [one for one in self.facts.comparisons if is_number(one.value)]
        for limit in limits_in(self.cell):
            if not limit.operators or self.facts.meets(limit) or self._meets_in_ticks(limit):
                continue
            if compared or not limit.is_trivial:
                yield self.departure(limit.text, f"does not make that comparison with {limit.text}")

    def _meets_in_ticks(self, limit: Limit) -> bool:
        if limit.is_time:
            # A horizon of `t > 200` or `t = 200` is commonly meant as 200 ticks.
            limit = replace(limit, operators=limit.operators | {">="})
        factors = (1, *_TICKS_IN_A_UNIT) if _CLOCK_UNITS.fullmatch(limit.unit) else (1,)
        values = frozenset(value * factor for value in limit.values for factor in factors)
        return self.facts.meets(replace(limit, values=values))

    def strangers(self, stated: set[float]) -> Iterator[Departure]:
        """Numbers in the expression itself that neither its row nor an assumption gives."""
        known = {0, 1, *stated, *self.reading.owned_up}
        known |= {value + shift for value in stated for shift in (-1, 1)}
        if any(_CLOCK_UNITS.fullmatch(limit.unit) for limit in limits_in(self.cell)):
            known |= {one * factor for one in (1, *stated) for factor in _TICKS_IN_A_UNIT}
        for node in ast.walk(self.expression.tree):
            value = getattr(node, "value", None)
            if isinstance(value, int | float) and abs(value) > 1e-6 and not among(value, known):
                yield self.departure(str(value), f"brings in the number {value}")


def _truth(tokens: Tokens, place: int) -> bool | None:
    """What a cell asks of the truth value at that place; None if it cannot be told."""
    spelled = [token.text.lower() for token in tokens]
    following = spelled[place + 1 : place + 3]
    if len(following) == 2 and following[0] in ("=", "is") and following[1] in _TRUTHS:
        return _TRUTHS[following[1]]
    if place and spelled[place - 1] in _NOT:
        return False
    denials = (*_NOT, "no", "false", "≠", "-", "unless")
    others = [at for at, text in enumerate(spelled) if text in denials]
    # A denial of one other symbol leaves this one as it is; any other may reach it.
    symbols = {at - 1 for at, token in enumerate(tokens) if token.formal}
    return True if all(spelled[at] in _NOT and at in symbols for at in others) else None


def _is_state(spelled: str, state: str) -> bool:
    first, second = (re.sub(r"[\W_]", "", text.lower()) for text in (spelled, state))
    return bool(first) and (first.startswith(second) or second.startswith(first))


def _formula(
    reading: Reading,
    place: str,
    table: str,
    cell: str,
    expression: Expression,
    owner: AgentClass | None = None,
) -> Formula:
    facts = Reader(reading.blueprint).read(expression, owner)
    return Formula(reading, place, table, cell, expression, facts)


def output_departures(reading: Reading) -> Iterator[Departure]:
    for measure in reading.blueprint.measures:
        if measure.row and not is_empty(measure.row.formula):
            cell = reading.with_equations(measure.row.formula)
            formula = _formula(reading, measure.name, "T6b", cell, measure.expression)
            if formula.is_the_variable(measure.row.symbol):
                continue  # A function works it out, and its body is held to the equation.
            yield from formula.quantities(besides=measure)
            yield from formula.states()
            yield from formula.limits()
            yield from _arithmetic(formula, numbers_in(cell, *cells_of(measure.row)))


def _arithmetic(formula: Formula, stated: set[float]) -> Iterator[Departure]:
    cell, facts = formula.cell, formula.facts
    for limit in limits_in(cell):
        is_a_factor = not limit.operators and not limit.values & {0, 1, 2}
        forms = [
            form for value in limit.values if value for form in (value, 1 / value, value / 100)
        ]
        if is_a_factor and "$" in cell and not any(map(facts.holds, forms)):
            yield formula.departure(limit.text, f"does not use the number {limit.text}")
    named = set(re.findall(r"[a-z]+", re.sub(r"[_^]\{(?:[^{}]|\{[^{}]*\})*\}", " ", cell)))
    for wanted, other in _SUMMARIES.items():
        if wanted in named and other not in named and facts.functions & {wanted, other} == {other}:
            yield formula.departure(wanted, f"takes the {other}")
    divides = "/" in cell or named & {"frac", "dfrac", "tfrac", "div", "mean", "average", "bar"}
    if "sum" in named and not divides and "mean" in facts.functions - {"/"}:
        yield formula.departure("sum", "takes a mean")
    if "sum" in named and divides and facts.functions - {"len", "int", "float"} == {"sum"}:
        yield formula.departure("mean", "only sums")
    tree = formula.expression.tree
    if isinstance(tree, ast.BinOp) and not isinstance(tree.op, ast.Pow):
        for side in (tree.left, tree.right):
            if isinstance(side, ast.Constant):
                scaled = replace(formula, expression=formula.expression.part(side))
                for stranger in scaled.strangers(stated | {100}):
                    yield formula.departure(stranger.subject, f"brings in {stranger.subject}")


def condition_departures(reading: Reading) -> Iterator[Departure]:
    rows = {(one.step, one.function.id): one.row for one in reading.blueprint.bound.schedule}
    for step in reading.blueprint.steps:
        for call in step.calls:
            if row := rows.get((step.plan.step, call.method.id)):
                yield from _condition(reading, row, call)


def _condition(reading: Reading, row: ScheduleRow, call: Call) -> Iterator[Departure]:
    method, condition = call.method, call.condition
    if condition is None or condition.text.strip().lower() == "true":
        # The body may make the test, if it reads what the test needs.
        for mention in reading.mentions(row.condition) if call.delay is None else []:
            fields = reading.fields(mention)
            if fields and not any(one.variable in method.function.reads for one in fields):
                said = f"T7a runs it only if {quoted(without_math(row.condition))}"
                yield Departure(method.id, "condition", f"{said}, but the plan has no condition")
        return
    formula = _formula(reading, method.id, "T7a", row.condition, condition, method.owner)
    if _ALWAYS.fullmatch(row.condition.strip()):
        function = method.function
        read = [*function.reads, *(v for m in function.implied for v in m.variables)]
        tested = [one.variable for one in formula.facts.fields]
        parameters = [
            p.variable for p in reading.blueprint.parameters if p.name in formula.facts.names
        ]
        # A plan may lift a function's own first test into the schedule.
        if not (tested or parameters) or any(one not in read for one in tested):
            yield formula.departure("condition", "makes it depend on a condition")
    elif not is_empty(row.condition):
        yield from formula.quantities()
        yield from formula.states()
        found = list(formula.limits())
        stated = numbers_in(reading.with_equations(row.condition))
        yield from found or (formula.strangers(stated) if stated - {0, 1} else ())


def stop_departures(reading: Reading) -> Iterator[Departure]:
    rows = {row.id.strip("$").replace("_", ""): row for row in reading.spec.termination or []}
    for stop in reading.blueprint.stops:
        if stop.id in rows and not is_empty(rows[stop.id].condition):
            yield from _stop(reading, rows[stop.id], stop)
    yield from _stop_logic(reading, list(rows))


def _stop(reading: Reading, row: TerminationRow, stop: Stop) -> Iterator[Departure]:
    formula = _formula(reading, stop.id, "T7b", row.condition, stop.condition)
    found = [*formula.quantities(), *formula.states(), *formula.limits()]
    yield from found or formula.strangers(numbers_in(*cells_of(row)))
    limit = reading.plan.step_limit
    if not any(one.is_horizon for one in reading.blueprint.stops):
        for wanted in limits_in(row.condition):
            if wanted.is_time and min(wanted.values) > limit:
                message = f"T7b runs to tick {wanted.text}, but the plan's step_limit is {limit}"
                yield Departure(stop.id, "step_limit", message)


def _stop_logic(reading: Reading, ids: list[str]) -> Iterator[Departure]:
    ours, said = reading.blueprint.stop_logic, reading.spec.termination_logic
    text = re.sub(r"\\(?:lor|vee)|∨", " or ", re.sub(r"\\(?:land|wedge)|∧", " and ", said))
    text = re.sub(r"[$_{}.]|\\text", "", text).lower()
    text = re.sub(r"^.*?(?:when|if|:)\s", "", text)
    try:
        theirs = parse(text)
    except ExpressionError:
        return
    names = [one.lower() for one in ids]
    if ours is None or len(ids) > _MOST_STOPS:
        return
    for truths in itertools.product((False, True), repeat=len(ids)):
        given = dict(zip(names, truths, strict=True))
        wanted, found = _holds(theirs, given), _holds(ours.tree, given)
        if None not in (wanted, found) and wanted != found:
            message = f"T7b says {quoted(said)}, but the plan stops on {quoted(ours.text)}"
            yield Departure("stops", "logic", message)
            return


def _holds(node: ast.expr, truths: dict[str, bool]) -> bool | None:
    if isinstance(node, ast.Name):
        return truths.get(node.id.lower())
    if not isinstance(node, ast.BoolOp):
        return None
    parts = [_holds(part, truths) for part in node.values]
    return None if None in parts else any(parts) if isinstance(node.op, ast.Or) else all(parts)
