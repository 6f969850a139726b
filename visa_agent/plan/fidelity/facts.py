"""What a plan's expression reads and tests, through the groups and outputs that it names."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeGuard

from visa_agent.plan.blueprint import AgentClass, Blueprint, Field
from visa_agent.plan.fidelity.limits import MIRRORED, NEGATED, Limit, among, same
from visa_agent.plan.meanings import Expression, Meaning
from visa_agent.plan.types import BOOL, FLOAT

_OPERATORS: dict[type[ast.AST], str] = {
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.In: "==", ast.NotIn: "!="},
}
_ARITHMETIC: dict[type[ast.AST], Callable[[float, float], float]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul},
    **{ast.Div: operator.truediv, ast.Pow: math.pow},
}
_ROUNDINGS: dict[str, Callable[[float], float]] = {
    **{"floor": math.floor, "ceil": math.ceil, "int": math.trunc, "float": float},
    "round": lambda value: math.floor(value + 0.5),
}
# Tests of a count that cannot differ, as (operator, value).
_NOBODY = {("==", 0), ("<=", 0), ("<", 1)}
_SOMEBODY = {("!=", 0), (">", 0), (">=", 1)}
_WHOLE_STEPS = {">": (">=", 1), ">=": (">", -1), "<": ("<=", -1), "<=": ("<", 1)}


def constant_value(node: ast.expr, parameters: Mapping[str, Any]) -> Any:
    """What a literal, a parameter or arithmetic on them comes to, or None."""
    try:
        match node:
            case ast.Constant(value=value):
                return value
            case ast.Name(id=name):
                return parameters.get(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -constant_value(operand, parameters)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                sides = (float(constant_value(side, parameters)) for side in (left, right))
                return _ARITHMETIC[type(op)](*sides)
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _ROUNDINGS:
                return _ROUNDINGS[name](constant_value(argument, parameters))
    except (TypeError, ValueError, ArithmeticError):
        pass
    return None


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def default_values(blueprint: Blueprint, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The parameters whose values are known without a run."""
    values = dict(given or {})
    for one in blueprint.parameters:
        if one.name not in values and (value := constant_value(one.value.tree, values)) is not None:
            values[one.name] = value
    return values


@dataclass(frozen=True)
class Comparison:
    operator: str
    value: Any
    certain: bool
    """False where the expression may as well be counting the cases that break the test."""
    whole: bool = True
    """The compared quantity may be a whole number, so that `> 2` is `>= 3`."""
    lenient: bool = False
    """Whether the limit itself passes makes no difference, as for a mean over runs."""
    subject: Field | None = None

    def meets(self, limit: Limit) -> bool:
        if not is_number(self.value):
            return False
        return any(
            operator in limit.operators and same(value, wanted)
            for operator, value in self._spellings()
            for wanted in limit.values
        )

    def _spellings(self) -> set[tuple[str, float]]:
        found = {(self.operator, self.value)}
        if not self.certain:
            found.add((NEGATED[self.operator], self.value))
        if self.value:
            found |= {(MIRRORED[sign], -value) for sign, value in found}
        for sign, value in list(found):
            if sign in _WHOLE_STEPS:
                other, shift = _WHOLE_STEPS[sign]
                found |= {(other, value)} if self.lenient else set()
                found |= {(other, value + shift)} if self.whole and value % 1 == 0 else set()
            found |= {("==", value)} if sign in ("<=", ">=") and value else set()
            found |= next(
                (alike for alike in (_NOBODY, _SOMEBODY) if (sign, value) in alike), set()
            )
        return found


@dataclass
class Facts:
    fields: set[Field] = field(default_factory=set)
    classes: set[AgentClass] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    """Parameters, outputs, observations and watches."""
    functions: set[str] = field(default_factory=set)
    literals: set[float] = field(default_factory=set)
    terms: set[float] = field(default_factory=set)
    """The numbers and parameters' values that are not simply one side of a comparison."""
    comparisons: list[Comparison] = field(default_factory=list)

    def holds(self, value: float, tolerance: float = 1e-9) -> bool:
        compared = (one.value for one in self.comparisons if is_number(one.value))
        return among(value, (*self.literals, *self.terms, *compared), tolerance)

    def meets(self, limit: Limit) -> bool:
        if any(one.meets(limit) for one in self.comparisons):
            return True
        return any(among(value, self.terms) for value in limit.values - {0, 1})


class Reader:
    """Gathers the facts of one or more expressions."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.facts = Facts()
        self._blueprint = blueprint
        self._parameters = default_values(blueprint)
        self._seen: set[tuple[str, bool | None]] = set()

    def read(
        self, expression: Expression, owner: AgentClass | None = None, sign: bool | None = True
    ) -> Facts:
        """`sign` is False under a `not`, and None where the sense of a test cannot be told."""
        _Walk(self, expression, owner).visit(expression.tree, sign)
        return self.facts

    def read_check(self, tree: ast.expr, sign: bool | None) -> None:
        """An expression of a criterion, which has no types and sees only recorded names."""
        _Walk(self, Expression("", tree), None).visit(tree, sign)

    def constant(self, node: ast.expr) -> Any:
        return constant_value(node, self._parameters)

    def agent_class(self, name: str) -> AgentClass | None:
        return next((one for one in self._blueprint.classes if one.name == name), None)

    def follow(self, name: str, sign: bool | None) -> None:
        if (name, sign) in self._seen:
            return
        self._seen.add((name, sign))
        self.facts.names.add(name)
        blueprint = self._blueprint
        for agent in blueprint.classes:
            if agent.name == name:
                self.facts.classes.add(agent)
            for group in agent.subsets:
                if group.name == name:
                    self.facts.classes.add(agent)
                    self.facts.fields.update(one for one in agent.state if one.name in group.reads)
                    self.read(group.where, agent, sign)
        for measure in blueprint.measures:
            if measure.name == name:
                self.read(measure.expression, None, sign)
        for parameter in blueprint.parameters:
            if parameter.name == name:
                self.facts.names.update(parameter.value.names(Meaning.PARAMETER))
        for probe in blueprint.probes:
            if probe.name == name:
                for given in (*(value for _, value in probe.given), *probe.arguments):
                    self.read(given, None, None)
        for watch in blueprint.watches:
            if watch.name == name:
                for part in watch.expressions:
                    self.read(part, watch.method.owner, None)


@dataclass
class _Walk:
    reader: Reader
    expression: Expression
    owner: AgentClass | None

    def visit(self, node: ast.AST, sign: bool | None, compared: bool = False) -> None:
        facts = self.reader.facts
        if isinstance(node, ast.expr) and is_number(value := self.reader.constant(node)):
            facts.literals |= {value} if isinstance(node, ast.Constant) else set()
            facts.terms |= set() if compared else {value}
            compared = compared and not any(isinstance(part, ast.Name) for part in _inside(node))
        else:
            compared = False
        match node:
            case ast.Name() | ast.Attribute():
                self._name(node, sign)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                self.visit(operand, None if sign is None else not sign)
            case ast.Compare():
                self._compare(node, sign)
            case ast.IfExp(test=test, body=body, orelse=orelse):
                self._guard(test)
                self.visit(body, sign)
                self.visit(orelse, sign)
            case ast.Call(func=function, args=arguments):
                name = ast.unparse(function)
                facts.functions.add(name.removeprefix("running_").removeprefix("cum"))
                for argument in arguments:
                    self.visit(argument, None if name == "any" or sign is False else sign, compared)
            case _:
                op = getattr(node, "op", None)
                facts.functions |= {"/"} if isinstance(op, ast.Div | ast.FloorDiv) else set()
                for child in ast.iter_child_nodes(node):
                    self.visit(child, None if isinstance(op, ast.Sub) else sign, compared)

    def _guard(self, test: ast.expr) -> None:
        """A test that only keeps a mean from being taken over nobody says nothing of the row."""
        known = len(self.reader.facts.comparisons)
        self.visit(test, None)
        if isinstance(test, ast.Compare) and ast.unparse(test).startswith("len("):
            kept = self.reader.facts.comparisons
            kept[known:] = [one for one in kept[known:] if one.value != 0 or one.subject]

    def _field(self, node: ast.expr) -> Field | None:
        if isinstance(node, ast.Attribute) and node.value in self.expression.types:
            agent = self.reader.agent_class(self.expression.types[node.value].name)
            name = node.attr
        elif isinstance(node, ast.Name) and self._meaning(node) is Meaning.OWN_VARIABLE:
            agent, name = self.owner, node.id
        else:
            return None
        fields = agent.fields if agent else []
        return next((one for one in fields if name in (one.name, f"previous_{one.name}")), None)

    def _meaning(self, node: ast.Name) -> Meaning | None:
        return self.expression.bindings[node].meaning if node in self.expression.bindings else None

    def _name(self, node: ast.Name | ast.Attribute, sign: bool | None) -> None:
        facts = self.reader.facts
        if found := self._field(node):
            facts.fields.add(found)
            facts.names |= {found.name} if found.is_parameter else set()
            if found.type == BOOL:
                facts.comparisons.append(
                    Comparison("==", sign is not False, sign is not None, subject=found)
                )
        if isinstance(node, ast.Attribute):
            self.visit(node.value, sign)
        elif not found and self._meaning(node) is not Meaning.LOCAL:
            self.reader.follow(node.id, sign)

    def _compare(self, node: ast.Compare, sign: bool | None) -> None:
        sides = [node.left, *node.comparators]
        for left, op, right in zip(sides, node.ops, sides[1:], strict=False):
            if symbol := _OPERATORS.get(type(op)):
                symbol = NEGATED[symbol] if sign is False else symbol
                self._note(left, symbol, right, sign is not None)
                self._note(right, MIRRORED[symbol], left, sign is not None)
        for side in sides:
            self.visit(side, None, compared=True)

    def _note(self, subject: ast.expr, symbol: str, limit: ast.expr, certain: bool) -> None:
        kind = self.expression.types.get(subject)
        is_statistic = kind is None and ast.unparse(subject) == "x"
        is_difference = isinstance(subject, ast.BinOp) and isinstance(subject.op, ast.Sub)
        for item in limit.elts if isinstance(limit, ast.List | ast.Tuple) else [limit]:
            if (value := self.reader.constant(item)) is not None:
                self.reader.facts.comparisons.append(
                    Comparison(
                        symbol,
                        value,
                        certain and not (is_difference and value == 0),
                        whole=kind != FLOAT and not is_statistic,
                        lenient=is_statistic or (kind == FLOAT and value != 0),
                        subject=self._field(subject),
                    )
                )


def _inside(node: ast.AST) -> list[ast.AST]:
    return [part for part in ast.walk(node) if part is not node]
