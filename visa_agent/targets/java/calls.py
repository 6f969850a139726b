"""The functions of the plan's expressions, as calls on the Java runtime."""

from __future__ import annotations

import ast
from functools import reduce
from typing import TYPE_CHECKING

from visa_agent.plan.functions import DRAWS, OF_A_NETWORK, OF_THE_REMOVED, OVER_THE_RUN
from visa_agent.plan.types import BOOL, FLOAT, INT, STR, Type, list_of
from visa_agent.targets.java.fragments import Code, call, constant
from visa_agent.targets.java.naming import LONG, camel
from visa_agent.targets.java.operators import number, widest

if TYPE_CHECKING:
    from visa_agent.targets.java.expressions import Translator

_OF_A_NUMBER = {
    **{name: f"Math.{name}" for name in ("sqrt", "exp", "sin", "cos")},
    "log": "Calc.log",
    "defined": "Double.isFinite",
}
_OF_NUMBERS = {
    **{name: f"Calc.{name}" for name in ("mean", "median", "sd", "gini", "quantile")},
    "min": "Calc.least",
    "max": "Calc.greatest",
}
_ROUNDINGS = {"floor": "Math.floor", "ceil": "Math.ceil", "round": "Calc.nearest"}


def translate_call(translator: Translator, node: ast.Call) -> Code:
    name, kind = ast.unparse(node.func), translator.expression.types[node]
    return (
        _on_the_model(translator, name, node.args, kind)
        or _of_a_list(translator, name, node.args, kind)
        or _of_scalars(translator, name, node.args, kind)
    )


def _on_the_model(
    translator: Translator, name: str, nodes: list[ast.expr], kind: Type
) -> Code | None:
    on_model, code = translator.place.on_model, translator.code
    draw = on_model(f"draw.{camel(name)}")
    match name:
        case "previous":
            return call(on_model("previous"), [constant(ast.unparse(nodes[0]))], FLOAT)
        case "choice" | "weighted_choice":
            weights = [_numbers(translator, node) for node in nodes[1:]]
            return translator.converter.unboxed(call(draw, [code(nodes[0]), *weights], kind))
        case "members":
            whose = translator.exact(nodes[1])
            return call(f"{code(nodes[0]).text}.of", [whose], kind)
        case "distance" | "cell":
            points = ", ".join(f"{code(node).receiver}.{axis}" for node in nodes for axis in "xy")
            return Code(on_model(f"space.{name.replace('cell', 'lattice.place')}({points})"), kind)
        case "clusters":
            given = [translator.exact(nodes[0], list_of(INT)), code(nodes[1])]
            return call(on_model("space.lattice.clusters"), given, kind)
        case "current":
            tick = on_model("t") if translator.place.model else "0"
            return Code(f"{code(nodes[0]).text.removesuffix('()')}({tick})", kind)
    if name in OF_A_NETWORK:
        return call(f"{code(nodes[0]).text}.{camel(name)}", map(code, nodes[1:]), kind)
    if name in OVER_THE_RUN:
        past = call(on_model("pastValues"), [constant(ast.unparse(nodes[0]))], kind)
        return call(f"{past.text}.{camel(name)}", [translator.exact(nodes[0], FLOAT)], kind)
    if name in OF_THE_REMOVED and isinstance(nodes[0], ast.Name):
        collection = translator.expression.bindings[nodes[0]].target
        return call(on_model(camel(f"gone_from_{collection}.{name}")), [], kind)
    if name in DRAWS:
        return call(draw, map(translator.exact, nodes, DRAWS[name][0]), kind)
    return None


def _numbers(translator: Translator, node: ast.expr) -> Code:
    item = translator.expression.types[node].parts[0]
    return translator.exact(node, list_of(INT if item in (INT, BOOL) else FLOAT))


def _of_a_list(translator: Translator, name: str, nodes: list[ast.expr], kind: Type) -> Code | None:
    first, *others = nodes
    given = translator.expression.types[first]
    match name:
        case "count" if given == list_of(BOOL):
            return call("Lists.countTrue", [translator.code(first)], INT)
        case "count" | "len" if given == STR:
            return Code(f"{translator.code(first).receiver}.codePoints().count()", LONG)
        case "count" | "len":
            return Code(f"{translator.code(first).receiver.removesuffix('.all()')}.size()", INT)
        case "all" | "any":
            return call(f"Lists.{name}", [translator.exact(first, list_of(BOOL))], BOOL)
        case "cumsum":
            return call("Calc.cumsum", [_numbers(translator, first)], kind)
        case "sorted":
            return call("Lists.sorted", [translator.code(first)], kind)
        case "sum" if kind == INT:
            return call("Calc.wholeSum", [_numbers(translator, first)], LONG)
        case "sum":
            return call("Calc.sum", [_numbers(translator, first)], FLOAT)
    if name in _OF_NUMBERS and given.name == "list":
        arguments = [translator.exact(node, FLOAT) for node in others]
        return call(_OF_NUMBERS[name], [_numbers(translator, first), *arguments], FLOAT)
    return None


def _of_scalars(translator: Translator, name: str, nodes: list[ast.expr], kind: Type) -> Code:
    converter = translator.converter
    given = [number(converter, translator.code(node)) for node in nodes]
    match name:
        case "range":
            return call("Lists.range", [converter.convert(given[0], INT)], kind)
        case "float":
            return converter.convert(given[0], FLOAT)
        case "abs":
            return call("Math.abs", given, given[0].kind)
        case "min" | "max" if kind == FLOAT:
            # Math.min differs from Python where one of them is undefined.
            numbers = call("Lists.of", [converter.convert(one, FLOAT) for one in given], kind)
            return call(_OF_NUMBERS[name], [numbers], FLOAT)
        case "min" | "max":
            return reduce(lambda a, b: call(f"Math.{name}", [a, b], widest(a, b)), given)
        case "int" | "floor" | "ceil" | "round" if given[0].kind != FLOAT:
            return given[0]
        case "int":
            return call("Calc.whole", given, LONG)
        case "floor" | "ceil" | "round":
            whole = f"Calc.whole({_ROUNDINGS[name]}({given[0].text}))"
            return Code(whole, LONG, as_int=f"Calc.{name}({given[0].text})")
    return call(_OF_A_NUMBER[name], given, kind)
