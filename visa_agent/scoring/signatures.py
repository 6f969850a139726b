"""The types of the criteria language, and what each of its functions takes and gives."""

import re
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Type:
    element: Literal["number", "bool", "text", "any"]
    shape: tuple[str, ...] = ()
    """The containers around the element, outermost first: "series" or "list"."""

    @property
    def item(self) -> "Type":
        return Type(self.element, self.shape[1:])

    def __str__(self) -> str:
        noun = {"bool": "truth value", "text": "string", "any": "value"}.get(self.element, "number")
        if not self.shape:
            return f"a {noun}"
        inner = ["lists"] * (len(self.shape) - 1)
        return " of ".join([f"a {self.shape[0]}", *inner, f"{noun}s"])


NUMBER, BOOL, TEXT = Type("number"), Type("bool"), Type("text")
CURVE, SAMPLE = Type("number", ("series",)), Type("number", ("list",))


def declared_type(text: str) -> Type:
    """Read a type as the plan spells it, such as `list[float]`."""
    words = re.findall(r"\w+", text)
    shape = tuple("list" for word in words if word in ("list", "tuple", "set"))
    if "str" in words:
        return Type("text", shape)
    if "int" in words or "float" in words:
        return Type("number", shape)
    return Type("bool" if "bool" in words else "any", shape)


# Truth values count as 0 and 1 wherever numbers are wanted.
ARGUMENTS = {
    "anything": "any value",
    "number": "one number",
    "numeric": "a number, or a series or list of numbers",
    "numbers": "a series or list of numbers",
    "truths": "a series or list of truth values",
    "sequence": "a series or list",
    "row": "a series or flat list of numbers",
    "series": "a series",
    "curve": "a series of numbers",
    "flags": "a series of truth values, such as `load > 10`",
    "list": "a list; take one tick of a series with last() or at()",
    "sample": "a flat list of numbers; take one tick of a series with last() or at()",
    "matrix": "a list of lists of numbers; take one tick of a series with last() or at()",
}


def accepts(argument: str, given: Type) -> bool:
    numeric, truth = given.element != "text", given.element in ("bool", "any")
    return {
        "anything": True,
        "number": numeric and not given.shape,
        "numeric": numeric,
        "numbers": numeric and bool(given.shape),
        "truths": truth and bool(given.shape),
        "sequence": bool(given.shape),
        "row": numeric and len(given.shape) == 1,
        "series": given.shape[:1] == ("series",),
        "curve": numeric and given.shape == ("series",),
        "flags": truth and given.shape == ("series",),
        "list": given.shape[:1] == ("list",),
        "sample": numeric and given.shape == ("list",),
        "matrix": numeric and given.shape == ("list", "list"),
    }[argument]


@dataclass(frozen=True)
class Signature:
    arguments: tuple[str, ...]
    result: Type | Literal["same", "item", "flat", "each number", "each bool"]
    """A type, or how it follows from the arguments'. `each` works element by element."""
    optional: int = 0


def _all(names: str, signature: Signature) -> dict[str, Signature]:
    return dict.fromkeys(names.split(), signature)


SIGNATURES = {
    **_all("abs sqrt log exp floor ceil", Signature(("numeric",), "each number")),
    "round": Signature(("numeric", "number"), "each number", optional=1),
    "close": Signature(("numeric", "numeric", "number"), "each bool", optional=1),
    "defined": Signature(("anything",), "each bool"),
    **_all("mean median sd sum min max gini skewness", Signature(("numbers",), NUMBER)),
    "quantile": Signature(("numbers", "number"), NUMBER),
    **_all("all any", Signature(("truths",), BOOL)),
    "count": Signature(("truths",), NUMBER),
    "len": Signature(("sequence",), NUMBER),
    **_all("first last", Signature(("sequence",), "item")),
    "at": Signature(("series", "number"), "item"),
    "window": Signature(("series", "number", "number"), "same", optional=1),
    "tail": Signature(("series", "number"), "same"),
    "where": Signature(("sequence", "truths"), "same"),
    "flatten": Signature(("list",), "flat"),
    "times": Signature(("series",), CURVE),
    **_all("diff cumsum", Signature(("row",), "each number")),
    **_all("smooth peaks", Signature(("curve", "number"), CURVE)),
    **_all("slope trend peak_time period oscillation", Signature(("curve",), NUMBER)),
    "autocorrelation": Signature(("curve", "number"), NUMBER),
    "lag": Signature(("curve", "curve", "number"), NUMBER, optional=1),
    **_all("episodes first_time", Signature(("flags",), NUMBER)),
    **_all("episode_lengths episode_gaps", Signature(("flags",), SAMPLE)),
    **_all("correlation regression", Signature(("row", "row"), NUMBER)),
    "ks_distance": Signature(("row", "row"), NUMBER),
    **_all("morans_i morans_p", Signature(("sample", "matrix"), NUMBER)),
    **_all("edges grid_edges", Signature(("matrix",), Type("number", ("list", "list")))),
}
# As in Python, min and max of several arguments choose among them.
_CHOICE = Signature(("numeric",) * 8, "each number", optional=6)


def signature_of(name: str, argument_count: int) -> Signature | None:
    return _CHOICE if name in ("min", "max") and argument_count > 1 else SIGNATURES.get(name)
