import json
from typing import Any, Literal

import pytest
from jsonschema import Draft202012Validator
from pydantic import BaseModel, Field, create_model

from visa_agent.llm.schema import limit_violations, reply_schema, vendor_schema

VENDORS = ["anthropic", "openai"]


class Wolf(BaseModel):
    kind: Literal["wolf"]
    title: str = Field("", max_length=9, description="Rank.")


class Sheep(BaseModel):
    kind: Literal["sheep"]
    minimum: float = Field(ge=0)


class Meadow(BaseModel):
    leader: Wolf = Field(description="Beside a reference.")
    other: Wolf | Sheep = Field(discriminator="kind")
    corner: tuple[int, int] = (0, 0)
    flock: list[Sheep] = Field(default_factory=list, max_length=5)


class Tree(BaseModel):
    branches: list["Tree"]


def with_fields(count, definition):
    return reply_schema(create_model("Wide", **{f"f{n}": definition for n in range(count)}))


@pytest.mark.parametrize("vendor", VENDORS)
def test_constraints_move_into_descriptions_and_valid_replies_stay_valid(vendor):
    schema = reply_schema(Meadow)
    sent = vendor_schema(schema, vendor)
    assert schema == reply_schema(Meadow)
    assert limit_violations(schema, vendor) == []
    for keyword in ("maxLength", "maxItems", "oneOf", "prefixItems", "const", "default"):
        assert f'"{keyword}":' not in json.dumps(sent)
    assert sent["properties"]["leader"] == {"$ref": "#/$defs/Wolf"}
    assert '"maxLength": 9' in sent["$defs"]["Wolf"]["properties"]["title"]["description"]
    meadow = Meadow(leader=Wolf(kind="wolf"), other=Sheep(kind="sheep", minimum=1))
    assert Draft202012Validator(sent).is_valid(meadow.model_dump(mode="json"))


@pytest.mark.parametrize(
    ("vendor", "optional", "required"),
    [("anthropic", 24, 0), ("anthropic", 25, 25), ("openai", 1, 1)],
)
def test_optional_fields_become_required_past_the_limit(vendor, optional, required):
    sent = vendor_schema(with_fields(optional, (int, 0)), vendor)
    assert len(sent.get("required", [])) == required


def test_anthropics_limit_on_unions():
    assert limit_violations(with_fields(16, (int | None, None)), "anthropic") == []
    assert limit_violations(with_fields(17, (int | None, None)), "anthropic") == [
        "17 union properties, where anthropic allows 16"
    ]


def test_openais_limits_on_depth_and_enums():
    nested = int
    for _ in range(9):
        nested = list[nested]
    assert limit_violations(with_fields(1, (nested, ...)), "openai") == []
    assert "11 levels" in limit_violations(with_fields(1, (list[nested], ...)), "openai")[0]
    many = Literal[tuple(range(501))]
    assert "1002 enum values" in limit_violations(with_fields(2, (many, ...)), "openai")[0]


@pytest.mark.parametrize("vendor", VENDORS)
def test_shapes_that_cannot_be_enforced(vendor):
    assert "#/$defs/Tree is recursive" in limit_violations(reply_schema(Tree), vendor)
    assert "free-form" in limit_violations(with_fields(1, (dict[str, int], ...)), vendor)[0]
    assert "no type" in limit_violations(with_fields(1, (Any, ...)), vendor)[0]
