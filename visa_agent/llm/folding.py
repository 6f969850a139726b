"""Keeps a request's lines within what assistants' file viewers show. Gemini CLI cuts at 2,000."""

import json
import re

_LONGEST_LINE = 2_000
_BREAK = "⤵\n"
# Short enough even if every character takes two UTF-16 units, which is what the viewers count.
_PIECE = re.compile(r".{500,900} |.{1,900}")
_FOLD = re.compile(rf"^(.{{500,901}}){_BREAK}", re.MULTILINE)
_JSON_LINE = 900


def has_long_lines(text: str) -> bool:
    return any(map(_is_long, text.split("\n")))


def folded(text: str) -> str:
    lines = text.split("\n")
    return "\n".join(_BREAK.join(_PIECE.findall(one)) if _is_long(one) else one for one in lines)


def unfolded(text: str) -> str:
    return _FOLD.sub(r"\1", text)


def json_in_lines(value: object) -> str:
    """Compact JSON, with a line for each member of whatever is too long for one."""
    flat = json.dumps(value, ensure_ascii=False)
    if len(flat) <= _JSON_LINE or not isinstance(value, dict | list | tuple):
        return flat
    if isinstance(value, dict):
        members = [
            f"{json_in_lines(str(name))}: {json_in_lines(one)}" for name, one in value.items()
        ]
    else:
        members = list(map(json_in_lines, value))
    return "\n".join([flat[0], ",\n".join(members), flat[-1]])


def _is_long(line: str) -> bool:
    return len(line.encode("utf-16-le", "replace")) // 2 >= _LONGEST_LINE
