"""Several bodies of one function as the branches of one body, chosen by a parameter."""

import ast
import textwrap
from collections.abc import Callable, Sequence

from visa_agent.plan.blueprint import Helper, Method
from visa_agent.targets.java.naming import camel


def _indented(code: str) -> str:
    return textwrap.indent(code, "    ")


def _python(parameter: str, codes: Sequence[str], method: Method | Helper | None) -> str:
    model = "self.model" if isinstance(method, Method) else "model"
    given = [model, *(method.arguments if method else ())]
    lines = []
    for number, code in enumerate(codes):
        test = f"{'elif' if number else 'if'} {model}.config.{parameter} == {number}"
        lines.append(f"{test if number < len(codes) - 1 else 'else'}:")
        lines.append(_indented(_with_own_locals(code, f"_v{number}", given) or "pass"))
    return "\n".join(lines)


def _with_own_locals(code: str, suffix: str, given: list[str]) -> str:
    """A local has one type in a whole function, and two branches may not agree on it."""
    tree = ast.parse(code)
    nodes = list(ast.walk(tree))
    helpers = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)}
    own = (helpers | stored) - {*given, "_"}

    def renamed(name: str) -> str:
        return name + suffix if name in own else name

    for node in nodes:
        match node:
            case ast.Name():
                node.id = renamed(node.id)
            case ast.arg():
                node.arg = renamed(node.arg)
            case ast.FunctionDef():
                node.name = renamed(node.name)
            case ast.ExceptHandler() | ast.MatchAs() | ast.MatchStar():
                node.name = node.name and renamed(node.name)
            case ast.Nonlocal():
                node.names = [*map(renamed, node.names)]
            case ast.Call(func=ast.Name(id=called)) if called in helpers:
                for keyword in node.keywords:
                    keyword.arg = keyword.arg and renamed(keyword.arg)
    return ast.unparse(tree)


def _java(parameter: str, codes: Sequence[str], method: Method | Helper | None) -> str:
    lines = []
    for number, code in enumerate(codes):
        test = f"if (model.config.{camel(parameter)} == {number}) " * (number < len(codes) - 1)
        lines += [f"{'} else ' * bool(number)}{test}{{", _indented(code)]
    return "\n".join([*lines, "}"])


BRANCHED: dict[str, Callable[[str, Sequence[str], Method | Helper | None], str]] = {
    "python": _python,
    "java": _java,
}
"""By language. The method is None for the set-up."""
