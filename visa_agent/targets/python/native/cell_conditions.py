"""Recognises the agents that fill a space's cells, and conditions on one cell's own variables."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

_SCALARS = ("int", "float", "bool", "str")
_TOTAL_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Not, ast.USub)


@dataclass
class Cells:
    """A class whose members are all made at once, when the model is set up."""

    node: ast.ClassDef
    group: str
    stored: dict[str, str]
    """For each variable that holds one number, truth value or text, the field that has it."""
    conditions: dict[str, int] = field(default_factory=dict)
    """As source, with `cell` for the cell and `self` for the model, and each one's number."""
    watched: set[str] = field(default_factory=set)

    def condition(self, test: ast.expr, name: str, models: tuple[str, ...]) -> str | None:
        """Its source, if it cannot fail and only the cell's own variables can change it."""

        def parts(nodes: list[ast.expr]) -> list[str] | None:
            found = [self.condition(one, name, models) for one in nodes]
            return [f"({one})" for one in found] if all(found) else None

        def rebuilt(nodes: list[ast.expr]) -> list[ast.expr]:
            return [ast.Name(source) for source in parts(nodes) or []]

        made: ast.expr
        match test:
            case ast.Constant():
                return ast.unparse(test)
            case ast.Attribute(ast.Name(holder), variable) if holder == name:
                return f"cell.{variable}" if variable in self.stored else None
            case ast.Attribute(ast.Attribute(model, "config"), parameter):
                return f"self.config.{parameter}" if ast.unparse(model) in models else None
            case ast.Compare(
                left, [ast.In() | ast.NotIn()] as among, [ast.Tuple(some) | ast.List(some)]
            ):
                if not (new := rebuilt([left, *some])):
                    return None
                made = ast.Compare(new[0], among, [ast.Tuple(new[1:])])
            case ast.Compare(left, operators, rest) if new := rebuilt([left, *rest]):
                if any(isinstance(one, ast.In | ast.NotIn) for one in operators):
                    return None
                made = ast.Compare(new[0], operators, new[1:])
            case ast.BoolOp(joining, operands) if new := rebuilt(operands):
                made = ast.BoolOp(joining, new)
            case ast.BinOp(a, op, b) if isinstance(op, _TOTAL_OPERATORS) and (
                new := rebuilt([a, b])
            ):
                made = ast.BinOp(new[0], op, new[1])
            case ast.UnaryOp(sign, a) if isinstance(sign, _TOTAL_OPERATORS) and (
                new := rebuilt([a])
            ):
                made = ast.UnaryOp(sign, new[0])
            case _:
                return None
        return ast.unparse(ast.parse(ast.unparse(made)))


def cell_classes(trees: Mapping[str, ast.Module]) -> Iterator[Cells]:
    nodes = [
        node for name, tree in trees.items() if _is_the_models(name) for node in ast.walk(tree)
    ]
    if any(_changes_a_parameter(node) for node in nodes):
        return
    filled = [name for node in ast.walk(trees["model"]) if (name := _class_filled_by(node))]
    called = [ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    for node in classes:
        only_there = filled.count(node.name) == called.count(node.name) == 1
        if only_there and node.name not in bases and (group := _group_joined_by(node)):
            yield Cells(node, group, dict(_scalar_variables(node)))


def _is_the_models(module: str) -> bool:
    return not module.startswith("runtime")


def _changes_a_parameter(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(ast.Attribute(attr="config") | ast.Name("config"), ctx=ast.Store()):
            return True
    return False


def _class_filled_by(node: ast.AST) -> str | None:
    match node:
        case ast.For(
            _, source, [ast.Expr(ast.Call(ast.Attribute(ast.Call(ast.Name(name)), "join")))]
        ):
            return name if ast.unparse(source) == "self.space.cells()" else None
    return None


def _methods(node: ast.ClassDef, name: str) -> list[ast.FunctionDef]:
    return [one for one in node.body if isinstance(one, ast.FunctionDef) and one.name == name]


def _group_joined_by(node: ast.ClassDef) -> str | None:
    for statement in (one for join in _methods(node, "join") for one in join.body):
        match statement:
            case ast.Expr(ast.Call(ast.Attribute(ast.Attribute(model, group), "add"))):
                return group if ast.unparse(model) == "self.model" else None
    return None


def _scalar_variables(node: ast.ClassDef) -> Iterator[tuple[str, str]]:
    for statement in (one for start in _methods(node, "__init__") for one in start.body):
        match statement:
            case ast.AnnAssign(ast.Attribute(ast.Name("self"), name), ast.Name(kind)) if (
                kind in _SCALARS
            ):
                getters = _methods(node, name.removeprefix("_"))
                if not getters:
                    yield name, name
                elif [*map(ast.unparse, getters[0].body)] == [f"return self.{name}"]:
                    yield name.removeprefix("_"), name
