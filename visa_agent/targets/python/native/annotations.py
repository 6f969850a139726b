"""Reads type annotations."""

import ast
import builtins

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.kinds import PYTHON, Kind, Untranslatable
from visa_agent.targets.python.native.modules import Class, Foreign, Global, Module

_SCALARS = {
    "builtins.bool": kinds.BOOL,
    "builtins.int": kinds.INT,
    "builtins.float": kinds.FLOAT,
    "builtins.str": kinds.STR,
    "random.Random": kinds.RANDOM,
}
_CONTAINERS = {
    "list": "list",
    "dict": "dict",
    "tuple": "tuple",
    "Mapping": "dict",
    "Sequence": "sequence",
    "Iterable": "sequence",
    "Iterator": "sequence",
}


def kind_of(module: Module, node: ast.expr | None) -> Kind:
    """It may hold type variables and sequences, which `substituted` removes."""
    match node:
        case None:
            raise Untranslatable("lacks a type annotation")
        case ast.Constant(value=None):
            return kinds.NONE
        case ast.Constant(value=str(text)):
            return kind_of(module, ast.parse(text, mode="eval").body)
        case ast.BinOp(left, ast.BitOr(), right):
            return kinds.common([kind_of(module, left), kind_of(module, right)])
        case ast.Subscript(value=generic, slice=given):
            return _applied(
                module, generic, given.elts if isinstance(given, ast.Tuple) else [given]
            )
    match module.meaning(node):
        case Class() as found:
            return Kind("object", (), frozenset([found.name]))
        case Foreign(name=name):
            return _SCALARS.get(name, PYTHON)
        case Global(home, name, ast.Call(func=ast.Name("TypeVar"), keywords=keywords)):
            bounds = [kind_of(home, one.value) for one in keywords if one.arg == "bound"]
            bound = bounds[0] if bounds and bounds[0] != PYTHON else kinds.ANY_OBJECT
            return Kind("variable", (bound,), label=name)
        case Global(home, _, ast.Subscript() | ast.BinOp() as aliased):
            return kind_of(home, aliased)
    raise Untranslatable(f"uses the type {ast.unparse(node)}")


def _applied(module: Module, generic: ast.expr, arguments: list[ast.expr]) -> Kind:
    match module.meaning(generic), arguments:
        case Class() as found, [argument]:
            given = kind_of(module, argument)
            if given != PYTHON and given.name not in ("object", "variable"):
                raise Untranslatable(f"uses {found.name} for {given}, which is no class")
            return Kind("object", () if given == PYTHON else (given,), frozenset([found.name]))
        case Foreign(name), [ast.List(parameters), result] if name.endswith(".Callable"):
            return Kind("function", tuple(kind_of(module, one) for one in [*parameters, result]))
        case Foreign("builtins.tuple"), [item, ast.Constant(value=builtins.Ellipsis)]:
            return Kind("list", (kind_of(module, item),), label=kinds.FROZEN)
        case Foreign("typing.Final"), [argument]:
            return kind_of(module, argument)
        case Foreign(name), _ if container := _CONTAINERS.get(name.rpartition(".")[2]):
            parts = tuple(kind_of(module, one) for one in arguments)
            # Python code may change such a container, or keep it.
            return PYTHON if PYTHON in parts and container != "tuple" else Kind(container, parts)
    raise Untranslatable(f"uses the type {ast.unparse(generic)}")


def own_kind(owner: Class) -> Kind:
    """What `self` is in its methods."""
    given = owner.type_variable
    parts = (kinds.substituted(kind_of(owner.module, given), {}),) if given else ()
    return Kind("object", parts, frozenset([owner.name]))
