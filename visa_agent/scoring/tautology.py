"""Finds checks that no implementation could fail, and whose pass would therefore say nothing."""

import ast
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from .algebra import value_of
from .checks import Check, checks_of, literal, read_bounds
from .symbolic import PARTS, PICKS, Reader
from .syntax import ExpressionError, parse

_ALMOST_NONE = 1e-9


def cannot_fail(criterion: Mapping[str, Any], definitions: Mapping[str, str]) -> str | None:
    """A warning if a check holds whatever the model does. Silence is no proof that it can fail."""
    warnings = []
    for position, check in enumerate(checks_of(criterion), start=1):
        reader = Reader(definitions)
        try:
            reason = _reason(check, reader)
        except (ExpressionError, RecursionError, OverflowError):
            continue
        if reason:
            used = ", ".join(f"`{name} = {text}`" for name, text in reader.used.items())
            because = f", given {used}" if used else ""
            warnings.append(f"check {position} cannot fail: {reason}{because}")
    return "; ".join(warnings) or None


def _reason(check: Check, reader: Reader) -> str | None:
    value = parse(check.value)
    always = f"`{check.value}` is always true"
    if check.kind == "every_run":
        return always if _holds(value, reader) else None
    if check.kind in ("mean", "mean_curve"):
        claim = _Substitute(value).visit(parse(check.passes_if))
        fits = f"`{check.value}` always satisfies `{check.passes_if}`"
        return fits if _holds(claim, reader) else None
    bounds = read_bounds(check.passes_if, literal)
    nothing = f"`{check.passes_if}` rules nothing out"
    if check.kind not in ("share", "outcomes"):
        if bounds.contain(-1e300, 1e300):
            return nothing
        if check.kind == "ratio":
            is_one = reader.read(value) == reader.read(parse(check.against or "None"))
            return (
                f"it divides `{check.value}` by itself" if is_one and bounds.contain(1, 1) else None
            )
        fixed = bounds.contain(0, 0) and value_of(reader.read(value)) is not None
        return f"`{check.value}` is a constant" if fixed else None
    if bounds.contain(_ALMOST_NONE, 1 - _ALMOST_NONE):
        return nothing
    if not bounds.contain(1, 1):
        return None
    if check.kind == "share":
        return always if _holds(value, reader) else None
    classes, expected = _classes(value), _classes(parse(check.against), one_list=True)
    return "every class is expected" if None not in classes and classes <= expected else None


def _classes(node: ast.expr, *, one_list: bool = False) -> set[object]:
    """The strings that an expression can give; None stands for any that it does not spell out."""
    if isinstance(node, ast.IfExp) and not one_list:
        return _classes(node.body) | _classes(node.orelse)
    items = node.elts if isinstance(node, ast.List | ast.Tuple) else [node]
    return {item.value if isinstance(item, ast.Constant) else None for item in items}


def _holds(claim: ast.expr, reader: Reader) -> bool:
    if isinstance(claim, ast.BoolOp) and isinstance(claim.op, ast.And):
        return all(_holds(part, reader) for part in claim.values)
    if isinstance(claim, ast.Compare) and len(claim.ops) > 1:
        links = zip([claim.left, *claim.comparators], claim.ops, claim.comparators, strict=False)
        return all(_holds(ast.Compare(left, [op], [right]), reader) for left, op, right in links)
    return any(value_of(reader.truth(form)) == 1 for form in (claim, _at_every_tick(claim)))


def _at_every_tick(claim: ast.expr) -> ast.expr:
    """A claim about whole series that implies this claim about values picked from them."""
    unpick = _Unpick()
    stronger: ast.expr = unpick.visit(deepcopy(claim))
    if len(unpick.picks) == 1:
        return stronger
    if len(set(unpick.picks)) != 1:
        return claim
    linear = not any(isinstance(node, ast.Mult | ast.Div | ast.Pow) for node in ast.walk(claim))
    name = unpick.picks[0][0]
    return stronger if name in ("last", "first", "at") or (name == "mean" and linear) else claim


class _Unpick(ast.NodeTransformer):
    """Replaces `last(s)`, `mean(tail(s, 0.5))` and the like by `s`, and notes how each picked."""

    def __init__(self) -> None:
        self.picks: list[tuple[str, ...]] = []

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = ast.unparse(node.func)
        if name in ("abs", "close"):
            return self.generic_visit(node)
        if name not in PICKS or (name in ("min", "max") and len(node.args) > 1):
            return node
        how: list[str] = []
        source: ast.expr = node
        while isinstance(source, ast.Call) and source.args:
            if source is not node and ast.unparse(source.func) not in PARTS:
                break
            how += map(ast.unparse, (source.func, *source.args[1:]))
            source = source.args[0]
        self.picks.append(tuple(how))
        return source


class _Substitute(ast.NodeTransformer):
    def __init__(self, statistic: ast.expr) -> None:
        self._statistic = statistic

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return deepcopy(self._statistic) if node.id == "x" else node
