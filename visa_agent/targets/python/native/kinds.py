"""The types of translated values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce


class Untranslatable(Exception):
    """The message is a phrase such as "uses a set". `place` is set by the first to know it."""

    place = ""


@dataclass(frozen=True)
class Kind:
    name: str
    parts: tuple["Kind", ...] = ()
    """Items, a function's parameters and then its result, or a generic class's one argument."""
    classes: frozenset[str] = frozenset()
    """An object is of one of these or of a subclass, or of any class if there are none."""
    label: str = ""
    """A type variable's name, or FROZEN for a list that stands for a tuple of any length."""

    def __str__(self) -> str:
        name = " | ".join(sorted(self.classes)) or self.name
        return f"{name}[{', '.join(map(str, self.parts))}]" if self.parts else name

    @property
    def item(self) -> "Kind":
        return self.parts[0]

    @property
    def present(self) -> "Kind":
        return self.item if self.name == "optional" else self

    @property
    def numeric(self) -> bool:
        return self in NUMBERS

    @property
    def is_pointer(self) -> bool:
        """Whether None can be a null pointer."""
        return self.name in ("str", "object", "list", "dict", "random")

    @property
    def on_heap(self) -> bool:
        """Whether it holds anything that the garbage collector must see."""
        if self.name in ("tuple", "optional"):
            return any(part.on_heap for part in self.parts)
        return self not in (*NUMBERS, STR, NONE)

    def mentions(self, name: str) -> bool:
        return self.name == name or any(part.mentions(name) for part in self.parts)


BOOL, INT, FLOAT, STR, NONE, RANDOM = map(Kind, ("bool", "int", "float", "str", "None", "random"))
NUMBERS = (BOOL, INT, FLOAT)
NOTHING = Kind("nothing")
"""What an empty list holds."""
PYTHON = Kind("python")
"""An object that stays Python's."""
ANY_OBJECT = Kind("object")


@dataclass(frozen=True)
class Value:
    code: str
    """C with no effects, whose value no later statement changes."""
    kind: Kind
    fresh: bool = False
    """A container that nothing else refers to, so that a converted copy can stand for it."""


FROZEN = "frozen"
NO_VALUE = Value("0", NONE)


def list_of(item: Kind) -> Kind:
    return Kind("list", (item,))


def tuple_of(parts: Iterable[Kind]) -> Kind:
    return Kind("tuple", tuple(parts))


def optional(kind: Kind) -> Kind:
    if kind == NOTHING:
        return NONE
    return kind if kind in (NONE, PYTHON) or kind.name == "optional" else Kind("optional", (kind,))


def common(kinds: Iterable[Kind]) -> Kind:
    """The narrowest that holds them all."""
    return reduce(_wider, kinds, NOTHING)


def _wider(a: Kind, b: Kind) -> Kind:
    if a == b or NOTHING in (a, b):
        return b if a == NOTHING else a
    if PYTHON in (a, b):
        return PYTHON
    if NONE in (a, b):
        return optional(b if a == NONE else a)
    if "optional" in (a.name, b.name):
        return optional(_wider(a.present, b.present))
    if a.numeric and b.numeric:
        return max(a, b, key=NUMBERS.index)
    if a.name == b.name == "object":
        parts = tuple(map(_wider, a.parts, b.parts))
        return Kind(
            "object", parts, a.classes | b.classes if a.classes and b.classes else frozenset()
        )
    if a.name == b.name in ("list", "dict", "tuple") and len(a.parts) == len(b.parts):
        return Kind(a.name, tuple(map(_wider, a.parts, b.parts)), label=a.label or b.label)
    if FROZEN in (a.label, b.label) and "tuple" in (a.name, b.name):
        return Kind("list", (common([*a.parts, *b.parts]),), label=FROZEN)
    raise Untranslatable(f"mixes {a} with {b}")


def substituted(kind: Kind, bindings: Mapping[str, Kind]) -> Kind:
    """With each type variable replaced, by its bound if nothing else is known of it."""
    if kind.name == "variable":
        return bindings.get(kind.label, kind.item)
    parts = tuple(substituted(part, bindings) for part in kind.parts)
    if kind.name == "optional":
        return optional(parts[0])
    return replace(kind, name="list" if kind.name == "sequence" else kind.name, parts=parts)
