"""Rewrites, made only to the copy that is compiled, that keep its numbers the interpreter's.

Above all, Python lets an int stand in a float variable, where compiled code holds a float.
"""

import ast
import re
from collections.abc import Collection, Iterator

_FIXED_DIGITS = re.compile(r"f'[^{}]*[def%]'")


def with_shown_types_revealed(source: bytes) -> bytes | None:
    """mypy then names the type of each value for which 1 and 1.0 differ. None if there is none."""
    tree = ast.parse(source)
    messages = {n for one in ast.walk(tree) if isinstance(one, ast.Raise) for n in ast.walk(one)}
    shown = [value for node in ast.walk(tree) if node not in messages for value in _shown(node)]
    return ast.unparse(_Wrapper(shown, "reveal_type(_)").visit(tree)).encode() if shown else None


def _shown(node: ast.AST) -> Iterator[ast.expr]:
    match node:
        case ast.FormattedValue(value=value, format_spec=spec):
            if spec is None or not _FIXED_DIGITS.fullmatch(ast.unparse(spec)):
                yield value
        case ast.Call(func=ast.Name("str" | "repr") | ast.Attribute(attr="format"), args=values):
            yield from (value for value in values if not isinstance(value, ast.Starred))
        case ast.Call(func=ast.Name("map"), args=[ast.Name("str" | "repr"), values]):
            yield values
        case ast.BinOp(left=ast.Constant(str()), op=ast.Mod(), right=values):
            yield values
        case ast.Call(func=ast.Name("isinstance"), args=[value, kinds]):
            # A test for "a number of either kind" cannot tell them apart.
            if len({"int", "float"} & set(re.findall(r"\w+", ast.unparse(kinds)))) == 1:
                yield value


def with_ints_converted(source: bytes, lines: Collection[int]) -> bytes:
    """mypyc refuses `energy = 0` for a float, but converts a value whose type it does not know."""
    tree = ast.parse(source)
    values = []
    for node in ast.walk(tree):
        match node:
            case (
                ast.Assign(value=v)
                | ast.AnnAssign(value=v)
                | ast.NamedExpr(value=v)
                | ast.For(iter=v)
            ):
                if v and any(node.lineno <= line <= (v.end_lineno or 0) for line in lines):
                    values.append(v)
    _Wrapper(values, "_typing.cast(_typing.Any, _)").visit(tree)
    imports = (i for i, one in enumerate(tree.body) if isinstance(one, ast.Import | ast.ImportFrom))
    tree.body.insert(next(imports, -1) + 1, ast.parse("import typing as _typing").body[0])
    return ast.unparse(tree).encode()


def with_pythons_own_sum(source: bytes) -> bytes:
    """From 3.12 `sum` corrects for rounding, which mypyc's loop over a generator does not."""
    tree = ast.parse(source)
    changed = False
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name("sum"), args=[ast.GeneratorExp(term, loops), *_]):
                if ast.unparse(term) != "1":
                    node.args[0], changed = ast.ListComp(term, loops), True
    return ast.unparse(tree).encode() if changed else source


class _Wrapper(ast.NodeTransformer):
    """Makes each of the values the last argument of a call."""

    def __init__(self, values: list[ast.expr], call: str) -> None:
        self._values = values
        self._call = call

    def visit(self, node: ast.AST) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(node, ast.expr) or node not in self._values:
            return node
        call = ast.parse(self._call, mode="eval").body
        assert isinstance(call, ast.Call)
        call.args[-1] = node
        return call
