"""Gives every part of a model expression a type and every name a meaning, or says why not."""

import ast
import difflib
import math
from collections.abc import Iterable
from dataclasses import replace

from visa_agent.plan.functions import OF_THE_REMOVED, OVER_THE_RUN, RANDOM, TIMES, result_type
from visa_agent.plan.meanings import Binding, Expression, Meaning, Scope
from visa_agent.plan.types import BOOL, FLOAT, INT, NONE, STR, Type, common, fits, list_of
from visa_agent.scoring.syntax import ExpressionError, parse

_LIFE = {"alive": BOOL, "born": INT}
_OF_PLACED_AGENTS = {
    "distance": "two agents that stand in the space",
    "cell": "an agent that stands in the space",
}


def check_expression(text: str, scope: Scope, wanted: Type | None = None) -> Expression:
    expression = Expression(text, _OneArgument().visit(parse(text, random=RANDOM)))
    found = _Checker(expression).visit(expression.tree, scope)
    if wanted is not None and not fits(found, wanted):
        hint = "; use round(), floor() or //" if (found, wanted) == (FLOAT, INT) else ""
        raise ExpressionError(f"`{text}` is of type {found}, where {wanted} is needed{hint}")
    return expression


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(name, known, 1)
    hint = f"did you mean `{close[0]}`?" if close else f"there are: {', '.join(known) or 'none'}"
    return f"`{name}` is not {what}; {hint}"


class _OneArgument(ast.NodeTransformer):
    """Folds the condition of a function over the run into its value: infinity is left out."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        name, given = ast.unparse(node.func), node.args
        if name in TIMES and len(given) == 1:
            name, given = TIMES[name], [ast.Name("t"), *given]
        if name in OVER_THE_RUN and len(given) == 2:
            return ast.Call(ast.Name(name), [ast.IfExp(given[1], given[0], ast.Name("inf"))], [])
        return node


def _given_that(test: ast.expr, holds: bool, scope: Scope) -> Scope:
    match test:
        case ast.Compare(left, [operator], [ast.Constant(value=None)]):
            if isinstance(operator, ast.IsNot if holds else ast.Is):
                return replace(scope, present=scope.present | {ast.unparse(left)})
        case ast.BoolOp(operator, parts) if isinstance(operator, ast.And) == holds:
            for part in parts:
                scope = _given_that(part, holds, scope)
    return scope


class _Checker:
    def __init__(self, expression: Expression) -> None:
        self._expression = expression

    def visit(self, node: ast.expr, scope: Scope) -> Type:
        found = self._expression.types[node] = self._infer(node, scope)
        return found

    def _infer(self, node: ast.expr, scope: Scope) -> Type:
        match node:
            case ast.Constant(value=value):
                if isinstance(value, float) and not math.isfinite(value):
                    raise ExpressionError("a number is too large; write `inf` for infinity")
                return NONE if value is None else Type(type(value).__name__)
            case ast.Name():
                return self._name(node, scope)
            case ast.Attribute():
                return self._attribute(node, scope)
            case ast.Call():
                return self._call(node, scope)
            case ast.BinOp():
                return self._arithmetic(node, scope)
            case ast.Compare():
                return self._comparison(node, scope)
            case ast.Subscript():
                return self._subscript(node, scope)
            case ast.ListComp() | ast.GeneratorExp():
                return self._comprehension(node, scope)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self._expect(operand, scope, BOOL)
            case ast.UnaryOp(operand=operand):
                return common((INT, self._expect(operand, scope, FLOAT)))
            case ast.BoolOp(op=operator, values=values):
                for part in values:
                    self._expect(part, scope, BOOL)
                    scope = _given_that(part, isinstance(operator, ast.And), scope)
                return BOOL
            case ast.IfExp(test=test, body=body, orelse=orelse):
                self._expect(test, scope, BOOL)
                chosen = self.visit(body, _given_that(test, True, scope))
                return common((chosen, self.visit(orelse, _given_that(test, False, scope))))
            case ast.List(elts=items):
                return list_of(common([self.visit(item, scope) for item in items]))
            case ast.Tuple(elts=items):
                return Type("tuple", tuple(self.visit(item, scope) for item in items))
        raise ExpressionError(f"`{ast.unparse(node)}` cannot stand here")

    def _expect(self, node: ast.expr, scope: Scope, wanted: Type) -> Type:
        found = self.visit(node, scope)
        if not fits(found, wanted):
            needed = "a number" if wanted == FLOAT else wanted
            raise ExpressionError(f"`{ast.unparse(node)}` is of type {found}, not {needed}")
        return found

    def _name(self, node: ast.Name, scope: Scope) -> Type:
        if node.id not in scope.names:
            raise ExpressionError(unknown("a name known here", node.id, scope.names))
        binding = self._expression.bindings[node] = scope.names[node.id]
        return binding.type

    def _referent(self, node: ast.expr, scope: Scope) -> Type:
        """Where one agent is needed, a reference that may be None must have been tested."""
        found = self.visit(node, scope)
        if found == found.present or found.present.name not in scope.attributes:
            return found
        if (text := ast.unparse(node)) not in scope.present:
            raise ExpressionError(f"`{text}` may be None; first test `{text} is not None`")
        self._expression.types[node] = found.present
        return found.present

    def _attribute(self, node: ast.Attribute, scope: Scope) -> Type:
        owner = self._referent(node.value, scope)
        if owner.name not in scope.attributes:
            raise ExpressionError(
                f"`{ast.unparse(node.value)}` is of type {owner}, not one agent or data row, "
                f"so it has no `{node.attr}`"
            )
        attributes = scope.attributes[owner.name]
        attributes = {**_LIFE, **attributes} if "unique_id" in attributes else attributes
        if node.attr not in attributes:
            raise ExpressionError(unknown(f"a variable of {owner}", node.attr, attributes))
        return attributes[node.attr]

    def _call(self, node: ast.Call, scope: Scope) -> Type:
        name = ast.unparse(node.func)
        if name in RANDOM and not scope.may_draw:
            raise ExpressionError(f"`{name}` is random, and this expression may not be")
        if name in ("previous", *OVER_THE_RUN):
            if not scope.may_look_back:
                raise ExpressionError("earlier ticks cannot be looked at here")
            # It is worked out before each tick, when no agent is acting and no loop is open.
            passing = (Meaning.LOCAL, Meaning.OWN_VARIABLE, Meaning.SELF)
            names = {key: one for key, one in scope.names.items() if one.meaning not in passing}
            scope = replace(scope, names=names, may_draw=False, present=frozenset())
        visit = self._referent if name in ("members", *_OF_PLACED_AGENTS) else self.visit
        given = [visit(argument, scope) for argument in node.args]
        result = result_type(name, given)
        if name == "current" and ast.unparse(node.args[0]) not in scope.dynamic_data:
            raise ExpressionError("`current` takes a data set that has a time_column")
        if name in OF_THE_REMOVED and ast.unparse(node.args[0]) != given[0].parts[0].name:
            raise ExpressionError(f"`{name}` takes the class of a type that has many agents")
        if name == "clusters" and not (scope.has_space and ast.unparse(node.args[1]) in ("4", "8")):
            raise ExpressionError("`clusters` takes cells of the space, and 4 or 8 neighbours")
        if name in _OF_PLACED_AGENTS and not (
            scope.has_space and all("x" in scope.attributes.get(one.name, ()) for one in given)
        ):
            raise ExpressionError(f"`{name}` takes {_OF_PLACED_AGENTS[name]}")
        return result

    def _arithmetic(self, node: ast.BinOp, scope: Scope) -> Type:
        left, right = self.visit(node.left, scope), self.visit(node.right, scope)
        if isinstance(node.op, ast.Add) and left.name == right.name == "list":
            return list_of(common((*left.parts, *right.parts)))
        if not (left.numeric and right.numeric):
            raise ExpressionError(f"`{ast.unparse(node)}` does arithmetic on {left} and {right}")
        whole_power = isinstance(node.right, ast.Constant) and right == INT
        if isinstance(node.op, ast.Div) or (isinstance(node.op, ast.Pow) and not whole_power):
            return FLOAT
        return common((INT, left, right))

    def _comparison(self, node: ast.Compare, scope: Scope) -> Type:
        left = self.visit(node.left, scope)
        for operator, operand in zip(node.ops, node.comparators, strict=True):
            right = self.visit(operand, scope)
            if not _comparable(operator, left, right):
                raise ExpressionError(f"`{ast.unparse(node)}` compares {left} with {right}")
            left = right
        return BOOL

    def _subscript(self, node: ast.Subscript, scope: Scope) -> Type:
        container, index = self.visit(node.value, scope), node.slice
        if container.name == "list" and isinstance(index, ast.Slice):
            for bound in filter(None, (index.lower, index.upper, index.step)):
                self._expect(bound, scope, INT)
            return container
        if container.name in ("list", "dict"):
            self._expect(index, scope, INT if container.name == "list" else container.parts[0])
            return container.parts[-1]
        if container.name == "tuple" and isinstance(index, ast.Constant):
            self._expect(index, scope, INT)
            if isinstance(index.value, int) and index.value < len(container.parts):
                return container.parts[index.value]
        raise ExpressionError(f"`{ast.unparse(node)}` cannot index a {container} that way")

    def _comprehension(self, node: ast.ListComp | ast.GeneratorExp, scope: Scope) -> Type:
        for loop in node.generators:
            items = self.visit(loop.iter, scope)
            if items.name not in ("list", "dict") or not isinstance(loop.target, ast.Name):
                raise ExpressionError(
                    f"a loop takes one name and a list, and `{ast.unparse(loop.iter)}` is {items}"
                )
            scope = scope.extended({loop.target.id: Binding(Meaning.LOCAL, items.parts[0])})
            self.visit(loop.target, scope)
            for condition in loop.ifs:
                self._expect(condition, scope, BOOL)
                scope = _given_that(condition, True, scope)
        return list_of(self.visit(node.elt, scope))


def _comparable(operator: ast.cmpop, left: Type, right: Type) -> bool:
    if isinstance(operator, ast.In | ast.NotIn):
        holder = right.name in ("list", "dict", "tuple") and bool(right.parts)
        return holder and _comparable(ast.Eq(), left, right.parts[0])
    if isinstance(operator, ast.Eq | ast.NotEq):
        return fits(left, right) or fits(right, left)
    if isinstance(operator, ast.Is | ast.IsNot):
        return (right == NONE or not (right.numeric or right == STR)) and fits(right, left)
    return (left.numeric and right.numeric) or left == right == STR
