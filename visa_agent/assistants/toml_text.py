"""Edits TOML and keeps its comments and layout."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, Table


def parse(text: str, comments: bool = True) -> Any:
    return tomllib.loads(text)


def put(text: str, keys: Sequence[str], value: object) -> str:
    """A new table goes at the end, as text that `delete` can find and take out exactly."""
    if isinstance(value, dict):
        appended = text + _block(text, keys, value)
        with suppress(tomllib.TOMLDecodeError):  # An inline table cannot be extended like this.
            parse(appended)
            return appended
    document = tomlkit.parse(text)
    parent = _table_at(document, keys[:-1])
    if isinstance(value, dict) and isinstance(parent, InlineTable):
        inline = tomlkit.inline_table()
        inline.update(value)
        value = inline
    parent[keys[-1]] = value
    return tomlkit.dumps(document)


def delete(text: str, keys: Sequence[str]) -> str:
    block = _block(text, keys, _table_at(parse(text), keys))
    for written in (block, block.lstrip()):
        before, found, after = text.partition(written)
        if found:
            joint = _newline(text) if before and after and not before.endswith("\n") else ""
            return before + joint + after
    document = tomlkit.parse(text)
    parent = _table_at(document, keys[:-1])
    table = parent[keys[-1]]
    # To tomlkit, the comments above the next table are part of this one.
    trivia = [table, *(item for _, item in table.value.body)] if isinstance(table, Table) else []
    comments = [item.trivia.comment for item in trivia if item.as_string().strip()]
    del parent[keys[-1]]
    return tomlkit.dumps(document) + "".join(_newline(text) + c for c in comments if c)


def _block(text: str, keys: Sequence[str], table: dict[str, Any]) -> str:
    block = "\n" * bool(text) + f"[{'.'.join(keys)}]\n{tomlkit.dumps(table)}"
    return block.replace("\n", _newline(text))


def _newline(text: str) -> str:
    return "\r\n" if "\r\n" in text else "\n"


def _table_at(table: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        table = table[key]
    return table
