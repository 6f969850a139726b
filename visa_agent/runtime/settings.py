"""Parameter values given as text, such as `--set density=0.6`."""

import difflib
import json
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .errors import InputError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def split_assignment(text: str, option: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"{option} takes NAME=VALUE, not {text!r}.")
    return name.strip(), value.strip()


def identifier(typed: str, known: Collection[str]) -> str:
    """The one known name that differs from it only in case and punctuation, or else itself."""
    bare = {name: re.sub(r"[ _?-]", "", name).lower() for name in (typed, *known)}
    alike = [name for name in known if bare[name] == bare[typed]]
    return alike[0] if len(alike) == 1 else typed


def parse_settings(assignments: Sequence[str], types: Mapping[str, str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for assignment in assignments:
        name, text = split_assignment(assignment, "--set")
        name = identifier(name, types)
        if name not in types:
            close = difflib.get_close_matches(name, types, 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(f"{name} is not a parameter.{hint} There are: {', '.join(types)}.")
        try:
            settings[name] = _parse(text, types[name])
        except (ValueError, KeyError, RecursionError):
            raise InputError(f"{name} takes a value of type {types[name]}, not {text!r}.") from None
    return settings


def _parse(text: str, kind: str) -> Any:
    if kind == "str":
        return text
    if kind == "bool":
        return _TRUTH[text.lower()]
    return conform(float(text) if kind in ("int", "float") else json.loads(text), kind)


def conform(value: Any, kind: str) -> Any:
    """The value as that type, or ValueError if it would lose something."""
    if kind.startswith("list[") and isinstance(value, list):
        return [conform(item, kind[5:-1]) for item in value]
    if kind.startswith("dict[str, ") and isinstance(value, dict):
        return {key: conform(item, kind[10:-1]) for key, item in value.items()}
    if type(value) in (int, float) and math.isfinite(value):
        if kind == "float":
            return float(value)
        if kind == "int" and value == int(value):
            return int(value)
    if type(value).__name__ == kind and kind in ("bool", "str"):
        return value
    raise ValueError(f"{value!r} is not of type {kind}")
