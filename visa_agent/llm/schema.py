"""A reply type's JSON Schema, and the narrower forms that vendors can enforce while decoding."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import BaseModel

Schema = dict[str, Any]

LIMITS = {
    "anthropic": {"optional properties": 24, "union properties": 16},
    "openai": {
        "optional properties": 0,
        "properties": 5000,
        "levels of nesting": 10,
        "enum values": 1000,
    },
}
# Anthropic does not state its limit on a grammar's size. Users have met it from 3,600 bytes up.
MOST_BYTES = {"anthropic": 3_500}
_ENFORCEABLE = frozenset(
    {"type", "properties", "required", "additionalProperties", "items", "anyOf", "enum"}
    | {"description", "$defs", "$ref"}
)


def reply_schema(reply_type: type[BaseModel]) -> Schema:
    """The schema that every model is shown and every reply is checked against."""
    return _rewrite(reply_type.model_json_schema(), _tidy)


def vendor_schema(schema: Schema, vendor: str) -> Schema:
    """Keep what the vendor can enforce; the rest moves into descriptions and is checked by us."""
    narrowed = _rewrite(schema, _narrow)
    if _measure(narrowed)["optional properties"] > LIMITS[vendor]["optional properties"]:
        # Spelling out a default is always a valid reply, and costs no union as `null` would.
        narrowed = _rewrite(narrowed, _require_all)
    # Descriptions count towards the size, and the prompt has them anyway.
    return _rewrite(narrowed, _undescribed) if is_too_large(narrowed, vendor) else narrowed


def is_too_large(sent: Schema, vendor: str) -> bool:
    return (
        vendor in MOST_BYTES and len(json.dumps(sent, separators=(",", ":"))) > MOST_BYTES[vendor]
    )


def limit_violations(schema: Schema, vendor: str) -> list[str]:
    """Why the vendor could not enforce this schema even after `vendor_schema`; empty if it can."""
    sent = vendor_schema(schema, vendor)
    violations = [] if sent.get("type") == "object" else ["the root is not an object"]
    for node, _, references in _walk(sent, sent):
        if node.get("$ref") in references:
            violations.append(f"{node['$ref']} is recursive")
        elif node.get("type") == "object" and node.get("additionalProperties") is not False:
            violations.append("an object has free-form keys")
        elif not node.keys() & {"type", "anyOf", "enum", "$ref"}:
            violations.append("a value has no type")
    measured = _measure(sent)
    violations += [
        f"{measured[name]} {name}, where {vendor} allows {limit}"
        for name, limit in LIMITS[vendor].items()
        if measured[name] > limit
    ]
    return list(dict.fromkeys(violations))


def _rewrite(node: Schema, change: Callable[[Schema], Schema]) -> Schema:
    """A copy with `change` applied to each subschema, and never to a map of property names."""
    copy = dict(node)
    for keyword, value in node.items():
        if keyword in ("properties", "$defs"):
            copy[keyword] = {name: _rewrite(member, change) for name, member in value.items()}
        elif keyword in ("anyOf", "oneOf", "allOf", "prefixItems"):
            copy[keyword] = [_rewrite(member, change) for member in value]
        elif keyword in ("items", "additionalProperties") and isinstance(value, dict):
            copy[keyword] = _rewrite(value, change)
    return change(copy)


def _tidy(node: Schema) -> Schema:
    node.pop("title", None)
    if "properties" in node:
        # Otherwise a misspelt optional field would be dropped in silence.
        node.setdefault("additionalProperties", False)
    return node


def _narrow(node: Schema) -> Schema:
    if "$ref" in node:
        return {keyword: node[keyword] for keyword in ("$ref", "$defs") if keyword in node}
    node.pop("discriminator", None)
    if "oneOf" in node:
        node["anyOf"] = node.pop("oneOf")
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if "prefixItems" in node:
        kinds = list({json.dumps(item): item for item in node.pop("prefixItems")}.values())
        node["items"] = kinds[0] if len(kinds) == 1 else {"anyOf": kinds}
    if moved := {keyword: node.pop(keyword) for keyword in sorted(node.keys() - _ENFORCEABLE)}:
        note = json.dumps(moved, ensure_ascii=False)
        node["description"] = f"{node.get('description', '')} {note}".strip()
    return node


def _undescribed(node: Schema) -> Schema:
    return {keyword: value for keyword, value in node.items() if keyword != "description"}


def _require_all(node: Schema) -> Schema:
    return {**node, "required": list(node["properties"])} if "properties" in node else node


def _walk(
    node: Schema, root: Schema, depth: int = 0, references: tuple[str, ...] = ()
) -> Iterator[tuple[Schema, int, tuple[str, ...]]]:
    """Each subschema with its depth. A definition counts at every use: the cautious reading."""
    depth += node.get("type") in ("object", "array")
    yield node, depth, references
    if (reference := node.get("$ref")) and reference not in references:
        target = root["$defs"][reference.rpartition("/")[2]]
        yield from _walk(target, root, depth, (*references, reference))
    items = [node["items"]] if "items" in node else []
    for member in (*node.get("properties", {}).values(), *node.get("anyOf", ()), *items):
        yield from _walk(member, root, depth, references)


def _measure(schema: Schema) -> dict[str, int]:
    nodes, depths, _ = zip(*_walk(schema, schema), strict=True)
    properties = sum(len(node.get("properties", ())) for node in nodes)
    return {
        "properties": properties,
        "optional properties": properties - sum(len(node.get("required", ())) for node in nodes),
        "union properties": sum(
            "anyOf" in node or isinstance(node.get("type"), list) for node in nodes
        ),
        "levels of nesting": max(depths),
        "enum values": sum(len(node.get("enum", ())) for node in nodes),
    }
