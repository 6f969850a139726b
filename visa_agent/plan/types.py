"""The types of variables and expressions, written as in Python."""

import ast
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from visa_agent.scoring.syntax import MAX_DEPTH, ExpressionError

_CONTAINERS = ("list", "dict", "tuple")


@dataclass(frozen=True)
class Type:
    name: str
    """A scalar, a container, `union`, or the class of an agent or of a data set's rows."""
    parts: tuple["Type", ...] = ()

    def __str__(self) -> str:
        if self.name == "union":
            return " | ".join(map(str, self.parts))
        return f"{self.name}[{', '.join(map(str, self.parts))}]" if self.parts else self.name

    @property
    def options(self) -> tuple["Type", ...]:
        return self.parts if self.name == "union" else (self,)

    @property
    def present(self) -> "Type":
        """What it is when it is not None."""
        return union_of([option for option in self.options if option != NONE] or [NONE])

    @property
    def layers(self) -> list["Type"]:
        """Itself, what it holds, what that holds, and so on through lists and dicts."""
        return [self, *self.parts[-1].layers] if self.name in ("list", "dict") else [self]

    @property
    def numeric(self) -> bool:
        return self in (BOOL, INT, FLOAT)

    @property
    def mutable(self) -> bool:
        return self.name in ("list", "dict") or any(part.mutable for part in self.parts)

    @property
    def recordable(self) -> bool:
        if self.name in ("list", "tuple", "union"):
            return all(part.recordable for part in self.parts)
        return self in _SCALARS.values()


BOOL, INT, FLOAT, STR, NONE = map(Type, ("bool", "int", "float", "str", "None"))
NOTHING = Type("nothing")
"""What an empty list holds."""
_SCALARS = {scalar.name: scalar for scalar in (BOOL, INT, FLOAT, STR, NONE)}
_WIDENINGS = ((BOOL, INT), (BOOL, FLOAT), (INT, FLOAT))


def list_of(item: Type) -> Type:
    return Type("list", (item,))


def union_of(types: Iterable[Type]) -> Type:
    options = tuple(dict.fromkeys(option for one in types for option in one.options))
    return options[0] if len(options) == 1 else Type("union", options)


def fits(given: Type, wanted: Type) -> bool:
    if given in (wanted, NOTHING) or (given, wanted) in _WIDENINGS:
        return True
    if given.name == "union":
        return all(fits(option, wanted) for option in given.parts)
    if wanted.name == "union":
        return any(fits(given, option) for option in wanted.parts)
    same_shape = given.name == wanted.name and len(given.parts) == len(wanted.parts)
    return same_shape and all(map(fits, given.parts, wanted.parts))


def common(types: Iterable[Type]) -> Type:
    """The narrowest type that all of them fit."""
    widest = NOTHING
    for one in types:
        if fits(widest, one):
            widest = one
        elif not fits(one, widest):
            widest = union_of((widest, one))
    return widest


def parse_type(text: str, classes: Collection[str]) -> Type:
    if text.count("[") + text.count("|") > MAX_DEPTH:
        raise ExpressionError(f"the type is nested more than {MAX_DEPTH} deep")
    try:
        return _read(ast.parse(text.strip(), mode="eval").body, classes)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ExpressionError(
            f"`{text}` is not a type. Use int, float, bool, str, list[T], dict[K, V], tuple[A, B], "
            f"an agent's class ({', '.join(classes)}) or `A | B`, where B may be None"
        ) from None


def _read(node: ast.expr, classes: Collection[str]) -> Type:
    match node:
        case ast.Constant(value=None):
            return NONE
        case ast.Name(id=name) if name in _SCALARS or name in classes:
            return Type(name)
        case ast.BinOp(left=left, op=ast.BitOr(), right=right):
            return union_of((_read(left, classes), _read(right, classes)))
        case ast.Subscript(value=ast.Name(id=name), slice=inner) if name in _CONTAINERS:
            nodes = inner.elts if isinstance(inner, ast.Tuple) else [inner]
            if nodes and len(nodes) == {"list": 1, "dict": 2}.get(name, len(nodes)):
                return Type(name, tuple(_read(part, classes) for part in nodes))
    raise ValueError
