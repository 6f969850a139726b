"""The syntax of the expression language: a small part of Python's, parsed but never executed."""

import ast
import re
from collections.abc import Collection
from copy import deepcopy

MAX_LENGTH = 4000
MAX_DEPTH = 40
MAX_WRITTEN_OUT = 5000

_ALLOWED = (
    *(ast.Constant, ast.Name, ast.Attribute, ast.Call, ast.IfExp, ast.Subscript, ast.Slice),
    *(ast.List, ast.Tuple, ast.ListComp, ast.GeneratorExp, ast.comprehension, ast.Load, ast.Store),
    *(ast.BoolOp, ast.And, ast.Or, ast.UnaryOp, ast.Not, ast.USub, ast.UAdd),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow),
    *(ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In, ast.NotIn),
    *(ast.Is, ast.IsNot),
)
_CONSTANTS = {"true": True, "false": False}


class ExpressionError(ValueError):
    """An expression is malformed, or names or combines things that it may not."""


def parse(text: str, random: Collection[str] = ()) -> ast.expr:
    """Named parts are written out, so they may not call the `random` functions."""
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the expression is longer than {MAX_LENGTH} characters")
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else "it cannot be parsed"
        if re.search(r"\d\s*%\s*(?:$|[<>=),])", text):
            cause = "write a percentage as a fraction, such as 0.8 for 80%"
        raise ExpressionError(f"`{text}` is not an expression: {cause}") from None
    _check(tree, depth=0)
    spelled: ast.expr = _NamedParts(random).visit(_Booleans().visit(tree))
    _check(spelled, depth=0)
    return spelled


def _check(node: ast.AST, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ExpressionError(f"the expression is nested more than {MAX_DEPTH} deep")
    if isinstance(node, ast.BitXor):
        raise ExpressionError("write a power as `a ** b`, not `a ^ b`")
    if isinstance(node, ast.keyword):
        raise ExpressionError("give arguments by position, not by keyword")
    if not isinstance(node, _ALLOWED):
        raise ExpressionError(f"{type(node).__name__} is not part of the expression language")
    if isinstance(node, ast.Call) and not isinstance(node.func, ast.Name):
        raise ExpressionError("only the language's own functions can be called, not methods")
    if isinstance(node, ast.Constant) and not isinstance(node.value, int | float | str | None):
        raise ExpressionError(f"{node.value!r} is not a number, a string or a truth value")
    for child in ast.iter_child_nodes(node):
        _check(child, depth + 1)


class _Booleans(ast.NodeTransformer):
    """Specs and command lines spell truth values in lower case."""

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(_CONSTANTS[node.id]) if node.id in _CONSTANTS else node


class _NamedParts(ast.NodeTransformer):
    """Writes out `let(a, A, b, B, result)`."""

    def __init__(self, random: Collection[str]) -> None:
        self._random = random
        self._parts: dict[str, ast.expr] = {}
        self._written = 0

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self._parts:
            return node
        self._written += sum(1 for _ in ast.walk(self._parts[node.id]))
        if self._written > MAX_WRITTEN_OUT:
            raise ExpressionError(f"its named parts come to more than {MAX_WRITTEN_OUT} terms")
        return deepcopy(self._parts[node.id])

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if ast.unparse(node.func) != "let":
            node.args = [self.visit(argument) for argument in node.args]
            return node
        names = [one.id for one in node.args[:-1:2] if isinstance(one, ast.Name)]
        if not names or len(node.args) != 2 * len(names) + 1:
            raise ExpressionError("write `let(name, value, ..., result)`")
        outer, looped = self._parts, _loop_variables(node)
        for name, value in zip(names, node.args[1::2], strict=True):
            part = self.visit(value)
            used = {one.id for one in ast.walk(part) if isinstance(one, ast.Name)}
            if clash := looped & ({name} | used - _loop_variables(part)):
                raise ExpressionError(f"`{min(clash)}` has two meanings in one `let`; rename one")
            calls = [ast.unparse(one.func) for one in ast.walk(part) if isinstance(one, ast.Call)]
            if any(called in self._random for called in calls):
                raise ExpressionError(f"the named part `{name}` cannot be random")
            self._parts = self._parts | {name: part}
        result: ast.expr = self.visit(node.args[-1])
        self._parts = outer
        return result


def _loop_variables(tree: ast.expr) -> set[str]:
    return {ast.unparse(one.target) for one in ast.walk(tree) if isinstance(one, ast.comprehension)}
