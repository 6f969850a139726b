"""The Python that a body may not use, because it would escape the checks or the run's seed."""

import ast
import builtins
import re
import textwrap
import warnings

from visa_agent.targets.text import normalise

MAX_BODY_LENGTH = 20_000
MAX_BODY_DEPTH = 60

_BUILTINS = frozenset(
    """abs all any bool dict divmod enumerate filter float int isinstance iter len list map
    max min next pow range reversed round sorted str sum tuple zip ArithmeticError
    IndexError KeyError OverflowError RuntimeError ValueError ZeroDivisionError""".split()
)
_SETS = "uses a set, whose order is not fixed by the seed; use a list or a dict"
_STATEMENTS: dict[type[ast.AST], str] = {
    **dict.fromkeys(
        (ast.Import, ast.ImportFrom),
        "imports a module; `math` and `calc` are there already, and all randomness is `draw`'s",
    ),
    **dict.fromkeys((ast.Set, ast.SetComp), _SETS),
    **dict.fromkeys((ast.Yield, ast.YieldFrom), "yields; build and return a list"),
    **dict.fromkeys((ast.Await, ast.AsyncFunctionDef), "uses async"),
    ast.Global: "uses a global variable; state belongs to agents",
    ast.ClassDef: "defines a class; use tuples or a nested function",
    ast.MatchClass: "matches on a class; use isinstance",
}
_DIRECTIVE = re.compile(r"#\s*(?:(?:type|mypy|ruff|fmt|flake8)\s*:|noqa)", re.IGNORECASE)


def syntax_problem(code: str) -> str | None:
    if len(code) > MAX_BODY_LENGTH:
        return f"it is longer than the limit of {MAX_BODY_LENGTH} characters"
    code = normalise(code)
    source = "def body():\n" + textwrap.indent(code, "    ")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
            # Compiling finds what parsing does not, such as a stray `break`. Nothing is run.
            compile(tree, "body", "exec")
            ast.parse(code)
    except SyntaxError as error:
        return f"{error.msg}: {(error.text or '').strip()}"
    except (ValueError, RecursionError, MemoryError):
        return "it cannot be parsed as Python"
    statements = ast.parse(code).body
    if len(tree.body) != 1 or all(isinstance(one, ast.FunctionDef) for one in statements):
        return "give the function's statements only, without its `def` line"
    if _deeper_than(tree, MAX_BODY_DEPTH):
        return f"it is nested more than {MAX_BODY_DEPTH} deep"
    if _DIRECTIVE.search(code):
        return "a comment tries to direct the type checker or the linter; remove it"
    return None


def _deeper_than(node: ast.AST, limit: int) -> bool:
    return limit < 0 or any(_deeper_than(child, limit - 1) for child in ast.iter_child_nodes(node))


def forbidden(function: ast.FunctionDef) -> list[tuple[int, str]]:
    """Each offence with its line."""
    nodes = [node for statement in function.body for node in ast.walk(statement)]
    bound = {n.id for n in nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)}
    bound |= {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
    bound |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    offences = [(node, _offence(node, bound)) for node in nodes]
    return [(getattr(node, "lineno", 0), offence) for node, offence in offences if offence]


def _offence(node: ast.AST, bound: set[str]) -> str | None:
    match node:
        case ast.Name(id="self", ctx=ast.Store()) | ast.arg(arg="self"):
            return "gives the name `self` to something else"
        case ast.Attribute(attr=name) if name.startswith("_"):
            return f"uses the private attribute {name}"
        case ast.Name(id=name) if name not in bound:
            if name in ("set", "frozenset"):
                return _SETS
            hidden = hasattr(builtins, name) and name not in _BUILTINS
            if hidden or name == "collectors" or name.startswith("__"):
                return f"uses `{name}`, which bodies may not"
        case ast.BinOp(
            left=ast.Call(func=ast.Attribute(attr="keys" | "items")),
            op=ast.BitAnd() | ast.BitOr() | ast.BitXor() | ast.Sub(),
        ):
            return _SETS
    return _STATEMENTS.get(type(node))
