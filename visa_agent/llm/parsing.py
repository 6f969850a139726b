"""From a reply's text to a typed value, or to the problems that go back to the model."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

if TYPE_CHECKING:
    from jsonschema import ValidationError as SchemaError

T = TypeVar("T", bound=BaseModel)

MAX_DEPTH = 64
_LONGEST_MESSAGE = 400
_THINKING = re.compile(r"\A\s*<think>.*?</think>", re.DOTALL)
_FENCED_OBJECT = re.compile(r"^[ \t]*(?:```+|~~~+)[ \t]*(?:json\w?)?\s*(?=\{)", re.M | re.I)
# The start of an object, even one with wrongly quoted names, but not of a LaTeX group.
_OBJECT = re.compile(r"""\{\s*["'“]|(?<![$\\_^])\{\s*\w+\s*:""")
# "\beta", "\frac", "\rho" and "\theta" are valid JSON, but never mean what they decode to.
_SWALLOWED_BACKSLASH = re.compile(
    r"[\x00\x08\f]|\r(?!\n)|(?<![\n\t])\t(?:heta|au|imes|ilde|ext[a-z]{0,2}\{)"
)


class UnusableReply(Exception):
    def __init__(self, problems: list[str]) -> None:
        super().__init__(*problems)
        self.problems = problems


def parse_reply(text: str, reply_type: type[T], schema: dict[str, Any]) -> T:
    from jsonschema import Draft202012Validator

    value = _read_json(text)
    errors = Draft202012Validator(schema).iter_errors(value)
    if problems := [problem for error in errors for problem in _explain(error)]:
        raise UnusableReply(list(dict.fromkeys(problems)))
    try:
        return reply_type.model_validate_json(json.dumps(value))
    except ValidationError as error:
        faults = error.errors()
        raise UnusableReply([_problem(fault["loc"], fault["msg"]) for fault in faults]) from None


def _read_json(text: str) -> Any:
    try:
        value = _find_json(_THINKING.sub("", text.lstrip("\ufeff")).strip())
    except json.JSONDecodeError as error:
        near = error.doc[max(error.pos - 40, 0) : error.pos + 40]
        raise UnusableReply([f"The reply is not valid JSON: {error}, near {near!r}."]) from None
    except ValueError as error:
        raise UnusableReply([f"The reply is not valid JSON: {error}."]) from None
    except RecursionError:
        raise UnusableReply([f"The reply is nested more than {MAX_DEPTH} deep."]) from None
    if problems := list(_unusable_values(value, ())):
        raise UnusableReply(problems)
    return value


def _find_json(text: str) -> Any:
    """The reply's JSON, bare, fenced or amid prose; of several objects, the longest."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    if re.match(r"\[\s*[]{]", text) and text.endswith("]"):
        return decoder.decode(text)
    fenced = not text.startswith("{") and _FENCED_OBJECT.search(text)
    start = 0 if text.startswith("{") else _next_object(text, 0, bool(fenced))
    longest, found = 0, None
    while start is not None:
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError:
            # Looking further could mistake a part of the broken object for the whole reply.
            if len(text) - start > longest:
                raise
            break
        if end - start >= longest:
            longest, found = end - start, value
        start = _next_object(text, end, bool(fenced))
    if found is None:
        raise UnusableReply(["The reply holds no JSON object."])
    return found


def _next_object(text: str, position: int, fenced: bool) -> int | None:
    if match := (_FENCED_OBJECT if fenced else _OBJECT).search(text, position):
        return match.end() if fenced else match.start()
    return None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members and members[name] != value:
            raise ValueError(f"one object gives {name[:80]!r} two values")
        members[name] = value
    return members


def _unusable_values(value: Any, path: tuple[str | int, ...]) -> Iterator[str]:
    if len(path) > MAX_DEPTH:
        raise UnusableReply([f"The reply is nested more than {MAX_DEPTH} deep."])
    if isinstance(value, dict | list):
        for name, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _unusable_values(member, (*path, name))
    elif isinstance(value, float) and not math.isfinite(value):
        yield _problem(path, "a number must be finite")
    elif isinstance(value, str) and (control := _SWALLOWED_BACKSLASH.search(value)):
        escape = json.dumps(control[0][0]).strip('"')
        yield _problem(path, f"holds the control character {escape}; double each backslash")


def _explain(error: "SchemaError") -> Iterator[str]:
    """For a failed union, report on the branch that the value comes nearest to."""
    branches: dict[object, list[SchemaError]] = {}
    for cause in error.context or ():
        branches.setdefault(cause.relative_schema_path[0], []).append(cause)
    near = [
        causes
        for causes in branches.values()
        if not any(cause.validator == "type" and not cause.relative_path for cause in causes)
    ]
    if near:
        for cause in min(near, key=len):
            yield from _explain(cause)
    elif branches:
        expected = "; ".join(cause.message for cause in error.context or ())
        yield _problem(error.absolute_path, expected)
    else:
        yield _problem(error.absolute_path, error.message)


def _problem(path: Iterable[str | int], message: str) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[: _LONGEST_MESSAGE // 4]} ... {message[-_LONGEST_MESSAGE // 2 :]}"
    return f"${place}: {message}"
