"""Translates a checked expression into Java source that gives what Python would."""

import ast
from dataclasses import dataclass, replace
from functools import reduce

from visa_agent.plan.meanings import Expression, Meaning
from visa_agent.plan.names import snake_problem
from visa_agent.plan.types import BOOL, INT, NONE, Type, list_of
from visa_agent.targets.java import calls, operators
from visa_agent.targets.java.fragments import (
    EMPTY_LIST,
    Binds,
    Code,
    Converter,
    call,
    constant,
    infix,
)
from visa_agent.targets.java.naming import (
    LONG,
    MATRIX,
    JavaTypes,
    camel,
    is_primitive,
    stored_type,
)

_CONSTANTS = {"pi": "Math.PI", "inf": "Double.POSITIVE_INFINITY"}
_SCAFFOLD_LOCALS = """acting builder data draw due model run scenario step steps subject turns"""


@dataclass(frozen=True)
class Place:
    """What the model and the acting agent are called where the expression will stand."""

    model: str
    """Empty inside Config."""
    agent: str = ""
    owner: str = ""
    """The plan's name for the acting agent's class."""

    def on_model(self, member: str) -> str:
        return f"{self.model}.{member}" if self.model else member


def stop_variable(stop_id: str) -> str:
    return f"holds{stop_id[0].upper()}{stop_id[1:]}"


def translate(
    types: JavaTypes, expression: Expression, place: Place, wanted: Type | None = None
) -> Code:
    """With `wanted` the value has exactly that type; without, a whole number may be a long."""
    translator = Translator(types, expression, place)
    return translator.exact(expression.tree, wanted) if wanted else translator.code(expression.tree)


class Translator:
    def __init__(self, types: JavaTypes, expression: Expression, place: Place) -> None:
        stops = [stop_variable(stop.id) for stop in types.blueprint.stops]
        self.converter = Converter(types, [place.agent, *stops, *_SCAFFOLD_LOCALS.split()])
        self.expression = expression
        self.place = place
        self._types = types
        self._locals: dict[str, Code] = {}

    def exact(self, node: ast.expr, wanted: Type | None = None) -> Code:
        """As that type, or else as the one that the plan's checker found."""
        wanted = wanted or self.expression.types[node]
        if isinstance(node, ast.List) and node.elts and wanted.name == "list":
            return call("Lists.of", [self.exact(one, wanted.parts[0]) for one in node.elts], wanted)
        return self.converter.convert(self.code(node), wanted)

    def code(self, node: ast.expr) -> Code:
        code = self._stored(node)
        is_matrix = code.kind.name == MATRIX
        return self.converter.convert(code, self.expression.types[node]) if is_matrix else code

    def _stored(self, node: ast.expr) -> Code:
        kind = self.expression.types[node]
        match node:
            case ast.Constant(value=value):
                return constant(value)
            case ast.Name():
                return self._name(node, kind)
            case ast.Attribute(value=holder, attr=name):
                owner = self.expression.types[holder].name
                return self._member(self.code(holder).receiver, owner, name, kind)
            case ast.Call():
                return calls.translate_call(self, node)
            case ast.BinOp(left=left, right=right) if kind.name == "list":
                return call("Lists.concat", [self.exact(left, kind), self.exact(right, kind)], kind)
            case ast.BinOp(left=left, right=right):
                return operators.arithmetic(self.converter, node, self.code(left), self.code(right))
            case ast.UnaryOp(op=operator, operand=operand):
                return operators.unary(self.converter, operator, self.code(operand))
            case ast.BoolOp(op=operator, values=values):
                sign, binds = (
                    ("&&", Binds.AND) if isinstance(operator, ast.And) else ("||", Binds.OR)
                )
                parts = [self.exact(value, BOOL) for value in values]
                return reduce(lambda left, right: infix(left, sign, right, BOOL, binds), parts)
            case ast.Compare(left=left, ops=signs, comparators=others):
                return self._chain(self.code(left), signs, others)
            case ast.IfExp():
                return self._choice(node, kind)
            case ast.Subscript():
                return self._subscript(node, kind)
            case ast.List(elts=items):
                return self.exact(node) if items else Code(EMPTY_LIST, kind)
            case ast.Tuple(elts=items):
                return call(f"new {self._types.boxed(kind)}", map(self.exact, items), kind)
            case ast.ListComp(elt=item, generators=loops) | ast.GeneratorExp(item, loops):
                return self._comprehension(item, loops, kind)
        raise NotImplementedError(ast.dump(node))

    def _name(self, node: ast.Name, kind: Type) -> Code:
        binding, place, name = self.expression.bindings[node], self.place, node.id
        match binding.meaning:
            case Meaning.LOCAL:
                return self._locals.get(name) or Code(stop_variable(name), kind)
            case Meaning.NOTED:
                logged = place.on_model(f"callLog.{camel(name)}")
                return Code(logged if binding.target else camel(f"noted_{name}"), kind)
            case Meaning.OWN_VARIABLE:
                return self._member(place.agent, place.owner, name, kind)
            case Meaning.SELF:
                return Code(place.agent, kind)
            case Meaning.PARAMETER:
                parameter = next(p for p in self._types.blueprint.parameters if p.name == name)
                holder = place.on_model("config") if place.model else "this"
                return Code(f"{holder}.{camel(name)}", stored_type(parameter))
            case Meaning.OUTPUT:
                measure = next(m for m in self._types.blueprint.measures if m.name == name)
                kind = translate(self._types, measure.expression, Place("model")).kind
                return Code(f"Collectors.{camel(f'measure_{name}')}({place.model})", kind)
            case Meaning.CONSTANT:
                return Code(_CONSTANTS[name], kind)
            case Meaning.GROUP:
                return Code(f"{place.on_model(camel(binding.target))}.all()", kind)
            case Meaning.DATASET:
                return Code(place.on_model(f"data.{camel(name)}()"), kind)
            case _:
                return Code(place.on_model(camel(binding.target or name)), kind)

    def _member(self, receiver: str, owner: str, name: str, kind: Type) -> Code:
        if owner not in self._types.agents:
            return Code(f"{receiver}.{camel(name)}()", kind)
        for field in self._types.agents[owner].fields:
            if field.role == "state" and name in (field.name, f"previous_{field.name}"):
                kind = stored_type(field) if field.type == kind else kind
        return Code(f"{receiver}.{camel(name)}", kind)

    def _chain(self, left: Code, signs: list[ast.cmpop], others: list[ast.expr]) -> Code:
        right = self.code(others[0])
        if len(signs) == 1:
            return operators.comparison(self.converter, signs[0], left, right)

        def both(middle: Code) -> Code:
            first = operators.comparison(self.converter, signs[0], left, middle)
            return infix(first, "&&", self._chain(middle, signs[1:], others[1:]), BOOL, Binds.AND)

        may_draw = any(isinstance(node, ast.Call) for node in ast.walk(others[0]))
        return self.converter.using(right, both, avoiding=left.text) if may_draw else both(right)

    def _choice(self, node: ast.IfExp, kind: Type) -> Code:
        if kind == INT and LONG in (self.code(node.body).kind, self.code(node.orelse).kind):
            kind = LONG
        test = self.exact(node.test, BOOL).at(Binds.OR)
        first, second = self.exact(node.body, kind).at(Binds.OR), self.exact(node.orelse, kind).text
        return Code(f"{test} ? {first} : {second}", kind, Binds.CHOICE)

    def _subscript(self, node: ast.Subscript, kind: Type) -> Code:
        index = node.slice
        if isinstance(index, ast.Slice):
            bounds = [
                self.exact(bound, INT) if bound else Code(absent, NONE)
                for bound, absent in (
                    (index.lower, "null"),
                    (index.upper, "null"),
                    (index.step, "1"),
                )
            ]
            return call("Lists.slice", [self.code(node.value), *bounds], kind)
        holder = self._stored(node.value)
        if holder.kind.name == "tuple":
            return self.converter.part(holder, int(ast.literal_eval(index)))
        if holder.kind.name == MATRIX:
            cell = Code(f"{self._types.boxed(holder.kind.parts[0])}.class", NONE)
            return call("Matrices.row", [cell, holder, self.exact(index, INT)], kind)
        is_list = holder.kind.name == "list"
        key = self.exact(index, INT if is_list else holder.kind.parts[0])
        found = call("Lists.at" if is_list else "Values.lookUp", [holder, key], kind)
        return self.converter.unboxed(found)

    def _comprehension(self, item: ast.expr, loops: list[ast.comprehension], kind: Type) -> Code:
        loop, *inner = loops
        items = self.code(loop.iter)
        if items.kind.name == "dict":
            items = Code(f"{items.receiver}.keySet()", list_of(items.kind.parts[0]))
        name = ast.unparse(loop.target)

        def over(helper: str, body: ast.expr | None, result: Type) -> Code:
            def with_local(local: Code) -> Code:
                outer, self._locals = self._locals, self._locals | {name: local}
                made = self.exact(body) if body else self._comprehension(item, inner, kind)
                self._locals = outer
                return made

            java = "item" if snake_problem(name) else camel(name)
            function = self.converter.function(java, items.kind.parts[0], with_local)
            return call(helper, [items, function], result)

        for condition in loop.ifs:
            items = over("Lists.filter", condition, items.kind)
        if not inner and loop.ifs and ast.unparse(item) == name:
            return replace(items, kind=kind)
        return over("Lists.flatMap", None, kind) if inner else over("Lists.map", item, kind)


def copy_of(source: str, kind: Type) -> str:
    """Source that copies the containers in a value but not the agents in them."""
    if not (kind.mutable or kind.name == MATRIX) or is_primitive(kind):
        return source
    is_list = [option.name for option in kind.options if option != NONE] == ["list"]
    return f"{'Lists' if is_list else 'Values'}.copy({source})"
