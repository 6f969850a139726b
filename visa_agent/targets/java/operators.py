"""Python's operators in Java: division is real, `//` and `%` floor, and `==` compares values."""

import ast
from dataclasses import replace

from visa_agent.plan.types import BOOL, FLOAT, INT, NONE, STR, Type
from visa_agent.targets.java.fragments import Binds, Code, Converter, call, infix
from visa_agent.targets.java.naming import LONG, is_primitive, without_none

_SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def number(converter: Converter, code: Code) -> Code:
    """A truth value counts as 0 or 1."""
    kind = without_none(code.kind)
    return converter.convert(code, kind if kind in (FLOAT, LONG) else INT)


def widest(*codes: Code) -> Type:
    kinds = [code.kind for code in codes]
    return next((kind for kind in (FLOAT, LONG) if kind in kinds), INT)


def unary(converter: Converter, operator: ast.unaryop, operand: Code) -> Code:
    if isinstance(operator, ast.Not):
        return Code(f"!{converter.convert(operand, BOOL).at(Binds.PREFIX)}", BOOL, Binds.PREFIX)
    operand = number(converter, operand)
    if isinstance(operator, ast.UAdd):
        return operand
    return Code(f"-{operand.receiver}", operand.kind, Binds.PREFIX)


def arithmetic(converter: Converter, node: ast.BinOp, left: Code, right: Code) -> Code:
    left, right = number(converter, left), number(converter, right)
    kind, both = widest(left, right), [left, right]
    match node.op:
        case ast.Add() | ast.Sub():
            return infix(left, "+" if isinstance(node.op, ast.Add) else "-", right, kind, Binds.SUM)
        case ast.Mult() if kind == INT:
            product = infix(converter.convert(left, LONG), "*", right, LONG, Binds.PRODUCT)
            return replace(product, as_int=call("Math.multiplyExact", both, INT).text)
        case ast.Mult() if kind == LONG:
            return call("Math.multiplyExact", both, LONG)
        case ast.Mult():
            return infix(left, "*", right, FLOAT, Binds.PRODUCT)
        case ast.Div() if isinstance(node.right, ast.Constant) and node.right.value:
            return infix(left, "/", converter.convert(right, FLOAT), FLOAT, Binds.PRODUCT)
        case ast.Div():
            return call("Calc.ratio", both, FLOAT)
        case ast.Pow() if kind != FLOAT and isinstance(node.right, ast.Constant):
            whole = type(node.right.value) is int and right.kind == INT
            return call("Calc.power", both, LONG) if whole else call("Math.pow", both, FLOAT)
        case ast.Pow():
            return call("Math.pow", both, FLOAT)
        case ast.FloorDiv():
            return call("Calc.floorDiv" if kind == FLOAT else "Math.floorDiv", both, kind)
    if kind == FLOAT:
        return call("Calc.mod", both, FLOAT)
    return call("Math.floorMod", both, right.kind)


def comparison(converter: Converter, sign: ast.cmpop, left: Code, right: Code) -> Code:
    if type(sign) in _SIGNS:
        if left.kind == STR:
            left, right = call(f"{left.receiver}.compareTo", [right], INT), Code("0", INT)
        left, right = number(converter, left), number(converter, right)
        return infix(left, _SIGNS[type(sign)], right, BOOL, Binds.ORDER)
    negated = isinstance(sign, ast.NotEq | ast.IsNot | ast.NotIn)
    operator = "!=" if negated else "=="
    if isinstance(sign, ast.In | ast.NotIn):
        view = {"dict": ".keySet()", "tuple": ".items()"}.get(right.kind.name, "")
        test = f"Values.contains({right.receiver}{view}, {left.text})"
    elif is_primitive(left.kind) and is_primitive(right.kind):
        if left.kind != right.kind:
            left, right = number(converter, left), number(converter, right)
        return infix(left, operator, right, BOOL, Binds.EQUALITY)
    elif right.kind == NONE and not is_primitive(left.kind):
        return infix(left, operator, right, BOOL, Binds.EQUALITY)
    elif left.kind == right.kind == STR:
        test = f"{left.receiver}.equals({right.text})"
    else:
        test = f"Values.equal({left.text}, {right.text})"
    return Code(f"!{test}", BOOL, Binds.PREFIX) if negated else Code(test, BOOL)
