"""Finds an expression's type before anything has run, so that a plan's mistakes are named early."""

import ast
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from .signatures import (
    ARGUMENTS,
    BOOL,
    NUMBER,
    SIGNATURES,
    TEXT,
    Type,
    accepts,
    declared_type,
    signature_of,
)
from .syntax import ExpressionError


@dataclass(frozen=True)
class Names:
    """What a criterion may name. Types are text, such as `float` or `list[list[int]]`."""

    series: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    probes: Mapping[str, str] = field(default_factory=dict)
    scenarios: Sequence[str] = ()
    datasets: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The columns of each data set; none where they are not known."""


def suggestion(name: str, known: Iterable[str]) -> str:
    choices = sorted(known)
    if close := get_close_matches(name, choices, n=1, cutoff=0.75):
        return f"did you mean `{close[0]}`?"
    return f"choose from {', '.join(choices)}" if choices else "there are none"


def column_of(node: ast.AST) -> tuple[str, str] | None:
    """The data set and column of `d1.price` or `d1["unit price"]`."""
    match node:
        case ast.Attribute(ast.Name(dataset), column):
            return dataset, column
        case ast.Subscript(ast.Name(dataset), ast.Constant(str(column))):
            return dataset, column
    return None


def loop_of(node: ast.ListComp | ast.GeneratorExp) -> tuple[str, ast.comprehension]:
    loop = node.generators[0]
    if len(node.generators) > 1 or not isinstance(loop.target, ast.Name):
        raise ExpressionError("a comprehension takes one `for` with one variable")
    return loop.target.id, loop


def infer(tree: ast.expr, names: Names, *, per_run: bool = True) -> Type:
    """The type of an expression over one run or, if not `per_run`, over parameters and data."""
    scope = {name: declared_type(text) for name, text in names.parameters.items()}
    if per_run:
        scope = {"steps": NUMBER, "stopped_by": TEXT, **scope}
        scope |= {name: declared_type(text) for name, text in names.probes.items()}
        for name, text in names.series.items():
            each = declared_type(text)
            scope[name] = Type(each.element, ("series", *each.shape))
    return _Inference(scope, names.datasets).type_of(tree)


@dataclass(frozen=True)
class _Inference:
    scope: Mapping[str, Type]
    datasets: Mapping[str, Sequence[str]]

    def type_of(self, node: ast.expr) -> Type:
        if column := column_of(node):
            return self._column(*column)
        match node:
            case ast.Constant(None):
                return Type("any")
            case ast.Constant(value):
                return {bool: BOOL, str: TEXT}.get(type(value), NUMBER)
            case ast.Name(name):
                return self._name(name)
            case ast.UnaryOp(ast.Not(), operand):
                return Type("bool", self._truth(operand).shape)
            case ast.UnaryOp(_, operand):
                return Type("number", self._argument(operand, "numeric").shape)
            case ast.BinOp(left, _, right):
                sides = [self._argument(side, "numeric") for side in (left, right)]
                return Type("number", _joint_shape(node, sides))
            case ast.BoolOp(_, values):
                return Type("bool", _joint_shape(node, [self._truth(value) for value in values]))
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp(test, body, orelse):
                branches = [self.type_of(body), self.type_of(orelse)]
                shape = _joint_shape(node, [self._truth(test), *branches])
                return Type(_common(node, branches).element, shape)
            case ast.List(items) | ast.Tuple(items):
                return self._list(node, [self.type_of(item) for item in items])
            case ast.ListComp() | ast.GeneratorExp():
                return self._comprehension(node)
            case ast.Subscript():
                return self._subscript(node)
            case ast.Call(ast.Name(name), arguments):
                return self._call(node, name, arguments)
        raise ExpressionError(f"`{ast.unparse(node)}` has no meaning in a criterion")

    def _name(self, name: str) -> Type:
        if name in self.scope:
            return self.scope[name]
        if name in self.datasets:
            raise ExpressionError(f"name a column of the data set, as in `{name}.column`")
        raise ExpressionError(f"`{name}` cannot be used here; {suggestion(name, self.scope)}")

    def _column(self, dataset: str, column: str) -> Type:
        if dataset not in self.datasets:
            hint = suggestion(dataset, self.datasets)
            raise ExpressionError(f"`{dataset}` is not a data set; {hint}")
        columns = self.datasets[dataset]
        if columns and column not in columns:
            hint = suggestion(column, columns)
            raise ExpressionError(f"{dataset} has no column `{column}`; {hint}")
        return Type("any", ("list",))

    def _argument(self, node: ast.expr, argument: str, taker: str = "") -> Type:
        given = self.type_of(node)
        if not accepts(argument, given):
            need = f"{taker}() needs" if taker else "this place needs"
            raise ExpressionError(
                f"`{ast.unparse(node)}` is {given}, but {need} {ARGUMENTS[argument]}"
            )
        return given

    def _truth(self, node: ast.expr) -> Type:
        given = self.type_of(node)
        if given.element not in ("bool", "any"):
            raise ExpressionError(f"`{ast.unparse(node)}` is {given}; compare it with something")
        return given

    def _comparison(self, node: ast.Compare) -> Type:
        sides = [self.type_of(node.left)]
        for operator, right in zip(node.ops, node.comparators, strict=True):
            if isinstance(operator, ast.Is | ast.IsNot) and ast.unparse(right) != "None":
                raise ExpressionError("`is` only tests for None; compare values with `==`")
            if isinstance(operator, ast.In | ast.NotIn):
                sides.append(Type(self._argument(right, "list").element))
            else:
                sides.append(self.type_of(right))
        _common(node, sides)
        return Type("bool", _joint_shape(node, sides))

    def _list(self, node: ast.expr, items: list[Type]) -> Type:
        shapes = {item.shape for item in items}
        if len(shapes) != 1 or "series" in items[0].shape:
            raise ExpressionError(f"`{ast.unparse(node)}` must list single values or lists")
        return Type(_common(node, items).element, ("list", *items[0].shape))

    def _comprehension(self, node: ast.ListComp | ast.GeneratorExp) -> Type:
        name, loop = loop_of(node)
        source = self._argument(loop.iter, "sequence")
        inner = _Inference({**self.scope, name: source.item}, self.datasets)
        each = inner.type_of(node.elt)
        if "series" in each.shape or any(inner._truth(test).shape for test in loop.ifs):
            raise ExpressionError(
                f"`{ast.unparse(node)}` uses a whole series or list for each item; operators "
                "already work tick by tick, as in `all(a <= b)` or `where(a, b > 0)`"
            )
        return Type(each.element, (source.shape[0], *each.shape))

    def _subscript(self, node: ast.Subscript) -> Type:
        source = self._argument(node.value, "sequence")
        if not isinstance(node.slice, ast.Slice):
            self._argument(node.slice, "number")
            return source.item
        if node.slice.step:
            raise ExpressionError("a slice takes no step")
        for end in filter(None, (node.slice.lower, node.slice.upper)):
            self._argument(end, "number")
        return source

    def _call(self, node: ast.expr, name: str, arguments: list[ast.expr]) -> Type:
        signature = signature_of(name, len(arguments))
        if signature is None:
            raise ExpressionError(f"there is no function `{name}`; {suggestion(name, SIGNATURES)}")
        most = len(signature.arguments)
        if not most - signature.optional <= len(arguments) <= most:
            wanted = f"{most - signature.optional} to {most}" if signature.optional else most
            raise ExpressionError(f"{name}() takes {wanted} argument(s), not {len(arguments)}")
        pairs = zip(arguments, signature.arguments, strict=False)
        given = [self._argument(argument, kind, name) for argument, kind in pairs]
        if name in ("where", "correlation", "regression"):
            _require_alike(name, given[0], given[1])
        match signature.result:
            case "same":
                return given[0]
            case "item":
                return given[0].item
            case "flat":
                return Type(given[0].element, ("list",))
            case "each number":
                return Type("number", _joint_shape(node, given))
            case "each bool":
                return Type("bool", _joint_shape(node, given))
            case result:
                return result


def _require_alike(name: str, first: Type, second: Type) -> None:
    if first.shape[:1] != second.shape:
        raise ExpressionError(f"{name}() cannot pair {first} with {second}")


def _joint_shape(node: ast.expr, types: list[Type]) -> tuple[str, ...]:
    """Series pair up by tick and lists by position; a single value goes with every element."""
    timed = any("series" in each.shape for each in types)
    depth = max(each.shape.count("list") for each in types)
    if depth and any(each.shape == ("series",) for each in types):
        whole_lists = [each for each in types if each.shape[:1] == ("list",)]
        if whole_lists:
            raise ExpressionError(f"`{ast.unparse(node)}` mixes a series with a list")
    return ("series",) * timed + ("list",) * depth


def _common(node: ast.expr, types: list[Type]) -> Type:
    elements = {each.element for each in types if each.element != "any"}
    if len(elements) <= 1:
        return Type(elements.pop() if elements else "any")
    if "text" in elements:
        raise ExpressionError(f"`{ast.unparse(node)}` mixes strings with numbers")
    return NUMBER
