"""The syntax of the expression language: a small part of Python's, parsed but never executed."""

import ast

MAX_LENGTH = 4000
MAX_DEPTH = 40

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


def parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the expression is longer than {MAX_LENGTH} characters")
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else "it cannot be parsed"
        raise ExpressionError(f"`{text}` is not an expression: {cause}") from None
    _check(tree, depth=0)
    spelled: ast.expr = _Booleans().visit(tree)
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
