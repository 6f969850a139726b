"""From a reply's text to a typed value, or to the problems that go back to the model."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from visa_agent.llm.backslashes import swallowed_backslash

if TYPE_CHECKING:
    from jsonschema import ValidationError as SchemaError

T = TypeVar("T", bound=BaseModel)

MAX_DEPTH = 64
_LONGEST_MESSAGE = 400
_THINKING_TAG = re.compile(r"<(/?)(?:think|thinking|thought|reasoning)>|\[(/?)THINK\]")
_QUOTE = re.compile(r'\\.|(")')
_MOST_TAGS = 100
_FENCED_OBJECT = re.compile(r"^[ \t]*(?:```+|~~~+)[ \t]*(?:json\w?)?\s*(?=\{)", re.M | re.I)
# The start of an object, even one with wrongly quoted names, but not of a LaTeX group.
_OBJECT = re.compile(r"""\{\s*["'“]|(?<![$\\_^])\{\s*\w+\s*:""")


class UnusableReply(Exception):
    def __init__(self, problems: list[str]) -> None:
        super().__init__(*problems)
        self.problems = problems


def parse_reply(text: str, reply_type: type[T], schema: dict[str, Any]) -> T:
    from jsonschema import Draft202012Validator

    validator = Draft202012Validator(schema)
    value = _read_json(text, validator.is_valid)
    errors = validator.iter_errors(value)
    if problems := [problem for error in errors for problem in _explain(error)]:
        raise UnusableReply(list(dict.fromkeys(problems)))
    try:
        return reply_type.model_validate_json(json.dumps(value))
    except ValidationError as error:
        faults = error.errors()
        raise UnusableReply([_problem(fault["loc"], fault["msg"]) for fault in faults]) from None


def _read_json(text: str, fits: Callable[[Any], bool]) -> Any:
    try:
        value = _find_json(_after_thinking(text.lstrip("\ufeff").strip()), fits)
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


def _after_thinking(text: str) -> str:
    """Many chat templates open the thinking themselves, so the reply has only its closing tag."""
    for tag in reversed(list(_THINKING_TAG.finditer(text))[-_MOST_TAGS:]):
        if "/" not in tag[0]:
            if tag.start() == 0:
                return ""
            continue
        before, after = text[: tag.start()].rpartition("\n")[2], text[tag.end() :]
        # A JSON string has no line break, so one that holds the tag opens and closes on its line.
        if not (_has_open_quote(before) and _has_open_quote(after.partition("\n")[0])):
            return after.strip()
    return text


def _has_open_quote(text: str) -> bool:
    return _QUOTE.findall(text).count('"') % 2 == 1


def _find_json(text: str, fits: Callable[[Any], bool]) -> Any:
    """The reply's JSON, bare, fenced or amid prose; of several objects, the longest."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    if re.match(r"\[\s*[]{]", text) and text.endswith("]"):
        return decoder.decode(text)
    fenced = not text.startswith("{") and _FENCED_OBJECT.search(text)
    start = 0 if text.startswith("{") else _next_object(text, 0, bool(fenced))
    longest, found, has_rival = 0, None, False
    while start is not None:
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError:
            # Looking further could mistake a part of the broken object for the whole reply.
            if len(text) - start > longest:
                raise
            break
        if end - start >= longest:
            longest, found, has_rival = end - start, value, False
        elif value and value != found and fits(value):
            has_rival = True
        start = _next_object(text, end, bool(fenced))
    if found is None:
        raise UnusableReply(["The reply holds no JSON object."])
    if has_rival:  # A draft and then the answer, or the answer and then an example?
        raise UnusableReply(["The reply holds two JSON objects that could be it. Send only one."])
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
    elif isinstance(value, str) and (control := swallowed_backslash(value)):
        escape, command = (json.dumps(part).strip('"') for part in (control[0], control))
        place = f" in {command}" * (command != escape)
        yield _problem(path, f"holds the control character {escape}{place}; double each backslash")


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
