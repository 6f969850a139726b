"""Translates a checked expression into Python source."""

import ast
import builtins
from dataclasses import dataclass

from visa_agent.plan.functions import OF_A_NETWORK, OF_THE_REMOVED, OVER_THE_RUN, RANDOM
from visa_agent.plan.meanings import Expression, Meaning
from visa_agent.plan.types import BOOL, FLOAT, INT, Type, list_of

_FUNCTIONS = {
    **{name: f"math.{name}" for name in ("floor", "ceil", "exp", "sin", "cos")},
    **{name: f"calc.{name}" for name in ("mean", "median", "sd", "gini", "quantile", "cumsum")},
    "round": "calc.round_half_up",
    "sqrt": "calc.root",
    "log": "calc.logarithm",
    "defined": "math.isfinite",
    "count": "len",
}
_OVER_A_LIST = {"min": "calc.least", "max": "calc.greatest"}
_TAKEN = {"self", "model", "math", "calc", "data", "draw", "l", "O", "I", *vars(builtins)}


@dataclass(frozen=True)
class Place:
    """What the model and the acting agent are called where the expression will stand."""

    model: str
    agent: str = ""

    def on_model(self, member: str) -> str:
        return f"{self.model}.{member}" if self.model else member

    def parameter(self, name: str) -> str:
        return f"{self.model}.config.{name}" if self.model else f"self.{name}"


IN_CONFIG = Place("")


def translate(expression: Expression, place: Place, wanted: Type | None = None) -> str:
    """With `wanted`, the value has exactly that type, not merely one that fits it."""
    source = _Translator(expression, place).source(expression.tree)
    if wanted is not None and wanted.name == "dict" and expression.type.name == "list":
        return "{}"
    if wanted in (INT, FLOAT) and expression.type != wanted:
        if isinstance(expression.tree, ast.Constant):
            return repr((float if wanted == FLOAT else int)(ast.literal_eval(source)))
        source = f"{wanted}({source})"
    return ast.unparse(ast.parse(source, mode="eval"))


class _Translator:
    """Brackets everything; `translate` drops the brackets that are not needed."""

    def __init__(self, expression: Expression, place: Place) -> None:
        self._expression = expression
        self._place = place

    def source(self, node: ast.AST) -> str:
        match node:
            case ast.Name():
                return self._name(node)
            case ast.Call():
                return self._call(ast.unparse(node.func), node.args)
            case ast.BinOp(left=left, op=ast.Div(), right=right) if not _is_nonzero(right):
                return f"calc.ratio({self.source(left)}, {self.source(right)})"
            case ast.BinOp(left=left, op=ast.Pow(), right=right) if self._is_float(node):
                return f"math.pow({self.source(left)}, {self.source(right)})"
            case ast.GeneratorExp(elt=item, generators=loops):
                return self.source(ast.ListComp(item, loops))
            case ast.Constant():
                return ast.unparse(node)
        return f"({ast.unparse(self._with_translated_parts(node))})"

    def _with_translated_parts(self, node: ast.AST) -> ast.AST:
        def part(value: object) -> object:
            if isinstance(value, list):
                return [part(item) for item in value]
            if isinstance(value, ast.comprehension | ast.Slice):
                return self._with_translated_parts(value)
            if isinstance(value, ast.expr):
                return ast.parse(self.source(value), mode="eval").body
            return value

        return type(node)(**{name: part(value) for name, value in ast.iter_fields(node)})

    def _is_float(self, node: ast.expr) -> bool:
        return self._expression.types[node] == FLOAT

    def _name(self, node: ast.Name) -> str:
        binding, place, name = self._expression.bindings[node], self._place, node.id
        match binding.meaning:
            case Meaning.LOCAL:
                return f"{name}_" if name in _TAKEN or name == place.agent else name
            case Meaning.NOTED:
                return place.on_model(f"call_log.{name}") if binding.target else f"noted_{name}"
            case Meaning.OWN_VARIABLE:
                return f"{place.agent}.{name}"
            case Meaning.SELF:
                return place.agent
            case Meaning.PARAMETER:
                return place.parameter(name)
            case Meaning.OUTPUT:
                return f"collectors.measure_{name}({place.model})"
            case Meaning.CONSTANT:
                return f"math.{name}"
            case Meaning.GROUP:
                return f"{place.on_model(binding.target)}.all()"
            case Meaning.DATASET:
                return place.on_model(f"data.{name}")
            case _:
                return place.on_model(binding.target or name)

    def _call(self, name: str, nodes: list[ast.expr]) -> str:
        place = self._place
        if name == "previous":
            return f"{place.on_model('previous')}[{ast.unparse(nodes[0])!r}]"
        if name in OVER_THE_RUN:
            now = self._expression.part(nodes[0])
            past = f"{place.on_model('past_values')}[{now.text!r}]"
            return f"{past}.{name}({translate(now, place, FLOAT)})"
        if name in OF_THE_REMOVED and isinstance(nodes[0], ast.Name):
            collection = self._expression.bindings[nodes[0]].target
            return place.on_model(f"gone_from_{collection}.{name}()")
        given = [self.source(node) for node in nodes]
        arguments = ", ".join(given)
        if name in RANDOM:
            return f"{place.on_model('draw')}.{name}({arguments})"
        if name in OF_A_NETWORK:
            return f"{given[0]}.{name}({', '.join(given[1:])})"
        if name == "members":
            return f"{given[0]}.of({given[1]})"
        if name in ("distance", "cell"):
            points = ", ".join(f"{agent}.x, {agent}.y" for agent in given)
            return place.on_model(f"space.{name.replace('cell', 'lattice.place')}({points})")
        if name == "clusters":
            return place.on_model(f"space.lattice.clusters({arguments})")
        if name == "current":
            return f"{given[0]}_at({place.on_model('t') if place.model else 0})"
        if name == "range":
            return f"list(range({arguments}))"
        if name == "count" and self._expression.types[nodes[0]] == list_of(BOOL):
            return _count_of_true(given[0])
        if name in ("len", "count") and isinstance(nodes[0], ast.Name):
            return f"len({arguments.removesuffix('.all()')})"
        if name in _OVER_A_LIST and len(given) == 1:
            return f"{_OVER_A_LIST[name]}({arguments})"
        return f"{_FUNCTIONS.get(name, name)}({arguments})"


def _count_of_true(source: str) -> str:
    match ast.parse(source, mode="eval").body:
        case ast.ListComp(elt=test, generators=loops):
            loops[-1].ifs.append(test)
            return f"sum{ast.unparse(ast.GeneratorExp(ast.Constant(1), loops))}"
    return f"{source}.count(True)"


def _is_nonzero(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and bool(node.value)


def copy_of(source: str, kind: Type, depth: int = 0) -> str:
    """Source that copies the containers in a value but not the agents in them."""
    if not kind.mutable:
        return source
    item = f"item{depth or ''}"
    if kind.name == "union":
        inner = next(option for option in kind.parts if option.mutable)
        copied = copy_of(source, inner, depth)
        return f"({copied} if isinstance({source}, {inner.name}) else {source})"
    if kind.name == "tuple":
        parts = [copy_of(f"{source}[{i}]", part, depth) for i, part in enumerate(kind.parts)]
        return f"({', '.join(parts)},)"
    if not kind.parts[-1].mutable:
        return f"{source}.copy()"
    copied = copy_of(item, kind.parts[-1], depth + 1)
    if kind.name == "list":
        return f"[{copied} for {item} in {source}]"
    return f"{{key{depth}: {copied} for key{depth}, {item} in {source}.items()}}"
