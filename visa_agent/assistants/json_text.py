"""Edits JSON, with or without comments, as text, so that all else stays byte for byte."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

_STRING = r'"(?:[^"\\]|\\.)*+"'
_COMMENT = re.compile(rf"{_STRING}|(//[^\r\n]*|/\*.*?(?:\*/|(\Z)))", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"{_STRING}|[\[{{]\s*+,|(,)(?=\s*+[\]}}])", re.DOTALL)
_SPACE = re.compile(r"[\s,:]*")


class _Member(NamedTuple):
    key: str
    start: int
    value_start: int
    end: int


def parse(text: str, comments: bool = True) -> Any:
    plain = _plain(text) if comments else text
    return json.loads(plain) if plain.strip() else {}


def put(text: str, keys: Sequence[str], value: object) -> str:
    """Set a member of an object that exists. A new one goes first, where no comma is in doubt."""
    if not _plain(text).strip():
        text += "\n" * bool(text.strip() and not text.endswith("\n")) + "{}\n"
    plain = _plain(text)
    opening = _object_at(plain, keys[:-1])
    newline = "\r\n" if "\r\n" in text else "\n"
    indented = re.search(r'^([ \t]+)"', plain, re.MULTILINE)
    unit = indented[1] if indented else "  "
    margin = newline + unit * len(keys)
    written = json.dumps(value, indent=unit).replace("\n", margin)
    if member := _find(plain, opening, keys[-1]):
        return text[: member.value_start] + written + text[member.end :]
    addition = f"{margin}{json.dumps(keys[-1])}: {written}"
    if next(_members(plain, opening), None):
        addition += ","
    elif text[opening + 1] == "}":
        addition += newline + unit * (len(keys) - 1)
    # A remark beside the brace stays beside it.
    remark = re.compile(r"(?:[ \t]*//[^\r\n]*)?").match(text, opening + 1)
    at = remark.end() if remark else opening + 1
    return text[:at] + addition + text[at:]


def delete(text: str, keys: Sequence[str]) -> str:
    """Remove a member. Comments in and around it are the user's, and stay."""
    plain, bare = _plain(text), _blank(_COMMENT, text)
    opening = _object_at(plain, keys[:-1])
    member = _find(plain, opening, keys[-1])
    assert member
    newline = "\r\n" if "\r\n" in text else "\n"
    inner = _COMMENT.finditer(text, member.start, member.end)
    kept = "".join(f"{newline}{found[1]}{newline}" for found in inner if found[1])
    before, after = text[: member.start], text[member.end :]
    comma_before = len(bare[: member.start].rstrip()) - 1
    if comma_after := re.match(r"\s*,", bare[member.end :]):
        after = after[: comma_after.end() - 1] + after[comma_after.end() :]
    elif bare[comma_before] == ",":
        before = before[:comma_before] + before[comma_before + 1 :]
    # The line break before it may be all that ends a comment.
    if after.startswith(newline) or "//" not in before.rstrip().rpartition("\n")[2]:
        before = before.rstrip()
    if len(before) == opening + 1 and after.lstrip().startswith("}"):
        after = after.lstrip()
    return before + kept + after


def _plain(text: str) -> str:
    """Strict JSON of the same length, so that positions carry over."""
    return _blank(_TRAILING_COMMA, _blank(_COMMENT, text))


def _blank(pattern: re.Pattern[str], text: str) -> str:
    def spaces(found: re.Match[str]) -> str:
        unclosed = pattern is _COMMENT and found[2] is not None
        return re.sub(r"[^\r\n]", " ", found[0]) if found[1] and not unclosed else found[0]

    return pattern.sub(spaces, text)


def _object_at(plain: str, keys: Sequence[str]) -> int:
    opening = plain.index("{")
    for key in keys:
        member = _find(plain, opening, key)
        assert member
        opening = member.value_start
    return opening


def _find(plain: str, opening: int, key: str) -> _Member | None:
    found = [member for member in _members(plain, opening) if member.key == key]
    if found[1:]:
        raise ValueError(f'"{key}" is given twice')
    return found[0] if found else None


def _members(plain: str, opening: int) -> Iterator[_Member]:
    decoder, end = json.JSONDecoder(), opening + 1
    while plain[start := _skip(plain, end)] != "}":
        key, after_key = decoder.raw_decode(plain, start)
        value_start = _skip(plain, after_key)
        _, end = decoder.raw_decode(plain, value_start)
        yield _Member(key, start, value_start, end)


def _skip(plain: str, position: int) -> int:
    found = _SPACE.match(plain, position)
    return found.end() if found else position
