"""Pieces of typed Java source, and the conversions between their types."""

import json
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum, auto

from visa_agent.plan.types import BOOL, FLOAT, INT, NONE, NOTHING, STR, Type, list_of
from visa_agent.targets.java.naming import (
    LONG,
    MATRIX,
    JavaTypes,
    is_primitive,
    tuple_part,
    without_none,
)


class Binds(IntEnum):
    """Java's precedence, loosest first."""

    CHOICE = auto()
    OR = auto()
    AND = auto()
    EQUALITY = auto()
    ORDER = auto()
    SUM = auto()
    PRODUCT = auto()
    PREFIX = auto()
    ATOM = auto()


@dataclass(frozen=True)
class Code:
    """Its static type in Java is exactly that of `kind`, so a number is never left in a box."""

    text: str
    kind: Type
    binds: Binds = Binds.ATOM
    as_int: str = ""
    """For a long, a plainer way to get it as an int than narrowing it."""

    def at(self, binds: int) -> str:
        return self.text if self.binds >= binds else f"({self.text})"

    @property
    def receiver(self) -> str:
        return self.at(Binds.ATOM)


EMPTY_LIST = "new ArrayList<Object>()"


def call(function: str, arguments: Iterable[Code], kind: Type) -> Code:
    return Code(f"{function}({', '.join(one.text for one in arguments)})", kind)


def infix(left: Code, operator: str, right: Code, kind: Type, binds: Binds) -> Code:
    return Code(f"{left.at(binds)} {operator} {right.at(binds + 1)}", kind, binds)


def constant(value: object) -> Code:
    if isinstance(value, bool):
        return Code(str(value).lower(), BOOL)
    if isinstance(value, int) and abs(value) < 2**63:
        return Code(str(value), INT) if abs(value) < 2**31 else Code(f"{value}L", LONG)
    if isinstance(value, int | float):
        fits = abs(value) < 2**1023 or (isinstance(value, float) and math.isfinite(value))
        return Code(repr(float(value)) if fits else "Double.POSITIVE_INFINITY", FLOAT)
    # JSON's escapes are also Java's, and it writes no quote or line break as a Unicode escape.
    return Code("null", NONE) if value is None else Code(json.dumps(value), STR)


def literal(value: object) -> str:
    if isinstance(value, list):
        return f"Lists.of({', '.join(map(literal, value))})"
    return constant(value).text


class Converter:
    """Java widens neither the items of a list nor a number in a box, so each is spelled out."""

    def __init__(self, types: JavaTypes, taken: Iterable[str]) -> None:
        self.types = types
        self._taken = set(taken)

    def function(self, name: str, kind: Type, body: Callable[[Code], Code]) -> Code:
        """A lambda, with the type of its result. Java lets its parameter hide no other local."""
        wanted, number = name, 1
        while name in self._taken:
            number += 1
            name = f"{wanted}{number}"
        self._taken.add(name)
        result = body(self.unboxed(Code(name, kind)))
        self._taken.remove(name)
        return Code(f"{name} -> {result.text}", result.kind)

    def using(self, value: Code, body: Callable[[Code], Code], avoiding: str = "") -> Code:
        """For a value that is needed twice, and may draw. `body` may hold `avoiding`."""
        if value.text.replace(".", "").isidentifier():
            return body(value)
        self._taken.update(re.findall(r"\bvalue\d*", avoiding))
        function = self.function("value", value.kind, body)
        return self.unboxed(call("Values.with", [value, function], function.kind))

    def unboxed(self, code: Code) -> Code:
        """The result of a generic method. Java would compare two such numbers by identity."""
        return self._cast(code, code.kind) if is_primitive(code.kind) else code

    def convert(self, code: Code, wanted: Type) -> Code:
        given, target = without_none(code.kind), without_none(wanted)
        java = self.types.declared(wanted)
        if self.types.declared(code.kind) == java:
            return replace(code, kind=wanted)
        if given in (NONE, NOTHING):
            return self._cast(self._cast(code, wanted, self.types.boxed(wanted)), wanted)
        if target.name == "union" or java == "Object":
            return self._cast(code, wanted)
        if NONE in code.kind.options:
            return self.using(code, lambda value: self._optional(value, wanted))
        if target.numeric or target == LONG:
            number = self._number(replace(code, kind=given), target)
            boxing = f"{self.types.boxed(wanted)}.valueOf"
            return (
                replace(number, kind=wanted)
                if is_primitive(wanted)
                else call(boxing, [number], wanted)
            )
        return replace(self._container(code, target), kind=wanted)

    def _cast(self, code: Code, kind: Type, java: str = "") -> Code:
        cast = f"({java or self.types.declared(kind)})"
        if code.text.startswith(f"{cast} ") and code.binds is Binds.PREFIX:
            return replace(code, kind=kind)
        # `(Object) -x` would be read as a subtraction.
        operand = f"({code.text})" if code.text[0] in "+-" else code.at(Binds.PREFIX)
        return Code(f"{cast} {operand}", kind, Binds.PREFIX)

    def _optional(self, value: Code, wanted: Type) -> Code:
        present = self.convert(self.unboxed(replace(value, kind=without_none(value.kind))), wanted)
        return Code(f"{value.text} == null ? null : {present.text}", wanted, Binds.CHOICE)

    def _number(self, code: Code, wanted: Type) -> Code:
        if code.kind == wanted:
            return code
        if code.kind == BOOL:
            one, zero = (self._number(constant(value), wanted).text for value in (1, 0))
            return Code(f"{code.at(Binds.OR)} ? {one} : {zero}", wanted, Binds.CHOICE)
        if (code.kind, wanted) == (LONG, INT):
            return Code(code.as_int or f"Math.toIntExact({code.text})", INT)
        if code.kind == INT and code.text.removeprefix("-").isdecimal():
            return Code(code.text + (".0" if wanted == FLOAT else "L"), wanted, code.binds)
        return self._cast(code, wanted)

    def _container(self, code: Code, wanted: Type) -> Code:
        given = without_none(code.kind)
        if given.name == MATRIX:
            cell = given.parts[0]
            text = f"Matrices.rows({self.types.boxed(cell)}.class, {code.text})"
            return self.convert(Code(text, list_of(list_of(cell))), wanted)
        if wanted.name == MATRIX:
            rows = self.convert(code, list_of(list_of(wanted.parts[0])))
            return Code(f"Matrices.of({self.types.boxed(wanted)}.class, {rows.text})", wanted)
        if code.text == EMPTY_LIST:
            return Code(f"new {self.types.boxed(wanted)}()", wanted)
        if given.name == "union":
            return self._cast(code, wanted)
        if wanted.name == "tuple":
            return self.using(code, lambda value: self._tuple(value, wanted))
        functions = [
            self._converting(*pair) for pair in zip(given.parts, wanted.parts, strict=True)
        ]
        helper = "Lists.map" if wanted.name == "list" else "Values.convert"
        return call(helper, [code, *functions], wanted)

    def _converting(self, given: Type, wanted: Type) -> Code:
        return self.function("item", given, lambda item: self.convert(item, wanted))

    def _tuple(self, value: Code, wanted: Type) -> Code:
        parts = [self.convert(self.part(value, at), kind) for at, kind in enumerate(wanted.parts)]
        return call(f"new {self.types.boxed(wanted)}", parts, wanted)

    def part(self, value: Code, index: int) -> Code:
        kind = without_none(value.kind).parts[index]
        return self.unboxed(Code(f"{value.receiver}.{tuple_part(index)}()", kind))
