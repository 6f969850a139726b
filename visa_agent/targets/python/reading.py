"""Reads a project's Python as text, whatever its owner has done to it. Nothing is run."""

import ast
import warnings
from collections.abc import Iterator

from visa_agent.targets.bodies import Documented


def syntax_tree(text: str) -> ast.Module:
    """Raises ValueError if it is not Python."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except (SyntaxError, RecursionError, MemoryError) as error:
        raise ValueError(error) from None


def documented(text: str) -> Iterator[Documented]:
    for node in ast.walk(syntax_tree(text)):
        if isinstance(node, ast.FunctionDef) and (doc := ast.get_docstring(node)):
            yield Documented(doc, node.lineno, node.end_lineno or node.lineno)
