"""A spec as JSON: written to the schema, read also as people and language models bend it."""

import json
import re
from collections.abc import Callable, Iterator
from json.decoder import JSONObject  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.spec.formats.blocks import MAX_NESTING, too_deep
from visa_agent.spec.formats.names import LOGIC, match_columns, required_fields, tables_named
from visa_agent.spec.formats.rows import add_termination_logic
from visa_agent.spec.model import Note, ReadingProblem, Spec
from visa_agent.spec.table_definitions import BY_FIELD, TABLES, Table

_STRING = r'"(?:[^"\\]|\\.)*+"?'
_BRACKET = re.compile(rf"{_STRING}|[\[\]{{}}]", re.DOTALL)
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])", re.DOTALL)
# With one backslash these are valid JSON, for a control character and the rest of the word.
_SWALLOWED_COMMAND = re.compile(
    r"\\\\|(\\(?:beta|bar|begin|frac|forall|tau|text|theta|times|tilde|rho|right[a-z]*)(?![a-z]))"
)
_FENCE = re.compile(r"\A\s*+```\w*|```\s*+\Z")


class _Object(dict[str, Any]):
    """A JSON object that knows its line."""

    line: int | None = None


def write_json(spec: Spec) -> str:
    document = spec.model_dump(mode="json")
    for table in TABLES:
        rows = document[table.field]
        optional = [column.field for column in table.columns if column.extension]
        for field in [*optional, "extra", *spec.absent_columns.get(table.code, [])]:
            if rows and not any(row[field] for row in rows):
                for row in rows:
                    del row[field]
        if rows is None or (table.annex and not rows):
            del document[table.field]
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def parse_json(text: str) -> Spec:
    document = _load(text)
    if isinstance(document, dict) and isinstance(document.get("spec"), dict):
        document = document["spec"]
    if not isinstance(document, dict):
        raise VisaError("a spec in JSON is one object, with a key for each table.")
    version = document.get("format_version", "1")
    if version not in ("1", "1.0"):
        raise VisaError(
            f"its format_version is {_text(version)}, and this release reads 1. "
            "If a later visa-agent wrote it, upgrade."
        )
    if re.search(r"\\u[dD]", text) and re.search("[\ud800-\udfff]", _text(document)):
        raise VisaError("it holds a \\u escape that is half of a character. Remove it.")
    spec = Spec(reading_problems=list(_swallowed_commands(text)))
    _read_members(spec, document)
    return spec


def _swallowed_commands(text: str) -> Iterator[ReadingProblem]:
    for number, line in enumerate(text.split("\n"), start=1):
        for command in filter(None, _SWALLOWED_COMMAND.findall(line)):
            message = f"JSON reads {command} as a control character. Write \\{command}."
            yield ReadingProblem(table="", line=number, message=message)


def _load(text: str) -> Any:
    text = _FENCE.sub(lambda fence: "\n" * fence[0].count("\n"), text)
    for harmless in (_COMMENT, _TRAILING_COMMA):
        text = harmless.sub(lambda found: found[1] or " " * len(found[0]), text)
    depth = 0
    for token in _BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING:
            raise too_deep(text.count("\n", 0, token.start()) + 1)
    # Numbers stay as they were written, since every cell is text.
    decoder: Any = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_unique, strict=False
    )
    decoder.parse_object = _with_lines(text)
    decoder.scan_once = py_make_scanner(decoder)
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        hint = " Write each backslash of LaTeX twice." if "escape" in error.msg else ""
        raise VisaError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: "
            f"{error.msg.removesuffix(' at')}.{hint}"
        ) from None


def _unique(pairs: list[tuple[str, Any]]) -> _Object:
    members = _Object()
    for key, value in pairs:
        if key in members:
            raise VisaError(f"the key {key!r} occurs twice in one object. Merge the two.")
        members[key] = value
    return members


def _with_lines(text: str) -> Callable[..., tuple[_Object, int]]:
    counted, line = 0, 1

    def parse_object(start: tuple[str, int], *options: Any) -> tuple[_Object, int]:
        nonlocal counted, line
        line += text.count("\n", counted, start[1])
        counted, own_line = start[1], line
        members, end = JSONObject(start, *options)
        members.line = own_line
        return members, end

    return parse_object


def _text(value: Any) -> str:
    if isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
        return ", ".join(map(_text, value))
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def _read_members(spec: Spec, members: dict[str, Any]) -> None:
    for key, value in members.items():
        tables = (BY_FIELD[key],) if key in BY_FIELD else tables_named(key.replace("_", " "))
        if key in ("format_version", "$schema") or value is None:
            continue
        if key in ("title", "termination_logic"):
            setattr(spec, key, _text(value))
        elif key == "notes":
            spec.notes += map(_note, value if isinstance(value, list) else [value])
        elif isinstance(value, dict) and (key == "tables" or _holds_parts(tables, value)):
            prefix = tables[0].code[:2] if tables else ""
            _read_members(spec, {prefix + k if k in ("a", "b") else k: v for k, v in value.items()})
        elif tables and isinstance(value, list | dict):
            _read_table(spec, tables[0], value)
        else:
            _keep(spec, tables[0].code if tables else "", key, value, getattr(value, "line", None))


def _holds_parts(tables: tuple[Table, ...], value: dict[str, Any]) -> bool:
    """Whether this is T6 or T7 with its two halves inside."""
    halved = bool(tables) and tables[0].code[:2] in ("T6", "T7")
    return halved and any(key in ("a", "b") or tables_named(key) for key in value)


def _note(value: Any) -> Note:
    if isinstance(value, _Object) and "text" in value and value.keys() <= {"section", "text"}:
        return Note(section=_text(value.get("section")), text=_text(value["text"]), line=value.line)
    return Note(section="", text=_text(value))


def _keep(spec: Spec, code: str, key: str, value: Any, line: int | None) -> None:
    """Keep what is no row as a note, and report it if it may have been meant as rows."""
    spec.notes.append(Note(section=code, text=f"{key}: {_text(value)}", line=line))
    if code or isinstance(value, dict) or (isinstance(value, list) and "{" in _text(value)):
        message = f"{key!r} is not a known table or row, so it is kept as a note."
        spec.reading_problems.append(ReadingProblem(table=code, line=line, message=message))


def _read_table(spec: Spec, table: Table, value: list[Any] | dict[str, Any]) -> None:
    rows = table.rows(spec) or []
    setattr(spec, table.field, rows)
    seen: set[str] = set()
    for item in _listed(table, value):
        if isinstance(item, _Object):
            fields = _fields(spec, table, item)
            seen.update(fields)
            rows.append(table.row_class(**fields, line=item.line))
        else:
            _keep(spec, table.code, table.field, item, None)
    expected = [*filter(None, [table.group]), *required_fields(table)]
    absent = [field for field in expected if field not in seen]
    if rows and absent and not table.annex:
        spec.absent_columns[table.code] = absent


def _listed(table: Table, value: list[Any] | dict[str, Any]) -> list[Any]:
    """The rows of a table that is a list, or an object by group, by key or of columns and rows."""
    if isinstance(value, list):
        return value
    if isinstance(value.get("rows"), list) and value.keys() <= {"rows", "columns"}:
        columns = value.get("columns")
        return [_labelled(columns, row) for row in value["rows"]]
    items = []
    for name, member in value.items():
        grouped = isinstance(member, list) and table.group
        for item in member if grouped else [member]:
            if isinstance(item, _Object):
                item.setdefault(table.group if grouped else table.key, name)
            items.append(item if isinstance(item, _Object) else f"{name}: {_text(item)}")
    return items


def _labelled(columns: Any, row: Any) -> Any:
    if isinstance(columns, list) and isinstance(row, list) and len(row) == len(columns):
        return _unique(list(zip(map(_text, columns), row, strict=True)))
    return row


def _fields(spec: Spec, table: Table, item: _Object) -> dict[str, Any]:
    members = dict(item)
    extra = _pairs(members, "extra", "column", "text")
    fields: dict[str, Any] = {}
    if table.code == "T3":
        fields["cells"] = _pairs(members, "cells", "observed", "variables")
    known = [column.field for column in table.columns if column.field in members]
    fields |= {field: _text(members.pop(field)) for field in known}
    keys = list(members)
    for field, position in match_columns(table, keys).items():
        if field == LOGIC:
            add_termination_logic(spec, _text(members.pop(keys[position])))
        elif field not in fields:
            fields[field] = _text(members.pop(keys[position]))
    if table.code == "T3" and "cells" not in item:
        fields["cells"] = [{"observed": k, "variables": _text(v)} for k, v in members.items()]
    else:
        extra += [{"column": key, "text": _text(value)} for key, value in members.items()]
    return {**fields, "extra": extra}


def _pairs(members: dict[str, Any], key: str, name: str, text: str) -> list[dict[str, str]]:
    """Take a list of two-field objects, or one object of names and texts, out of `members`."""
    value = members.get(key) or []
    if isinstance(value, dict):
        value = [{name: label, text: content} for label, content in value.items()]
    if not isinstance(value, list) or not all(
        isinstance(pair, dict) and pair.keys() <= {name, text} for pair in value
    ):
        return []
    members.pop(key, None)
    return [{name: _text(pair.get(name)), text: _text(pair.get(text))} for pair in value]
