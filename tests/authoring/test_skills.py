import re
from typing import get_args

import pytest

from tests.authoring.park import REFERENCES, SOURCE, park
from visa_agent.authoring.named_cells import FIELDS, columns_of
from visa_agent.authoring.provenance import cited_rows, find_faults
from visa_agent.authoring.replies import Draft, Patch, Review, TableName
from visa_agent.base.bundled import bundled
from visa_agent.llm.schema import limit_violations, reply_schema
from visa_agent.rules import check_spec


def test_the_worked_example_is_beyond_reproach():
    report = check_spec(park())
    assert report.all_pass
    assert (report.warnings, report.blockers) == ([], [])
    assert find_faults(park(), SOURCE) == []
    assert all(cells["provenance"] for _, _, cells in cited_rows(park()))


def test_replies_and_the_reference_cover_every_table_and_column():
    assert set(get_args(TableName)) == set(FIELDS) == set(Draft.model_fields) - {"title"}
    reference = (REFERENCES / "tables.md").read_text(encoding="utf-8")
    names = {*FIELDS, *(column for field in FIELDS for column in columns_of(field))}
    assert [name for name in names if f"`{name}`" not in reference] == []


@pytest.mark.parametrize("vendor", ["anthropic", "openai"])
@pytest.mark.parametrize("reply_type", [Draft, Patch, Review])
def test_each_vendor_can_enforce_the_reply_schemas(reply_type, vendor):
    assert limit_violations(reply_schema(reply_type), vendor) == []


@pytest.mark.parametrize("name", ["visa-author", "visa-check"])
def test_a_skill_has_valid_front_matter_and_no_dead_link(name):
    folder = bundled("skills") / name
    _, front, body = (folder / "SKILL.md").read_text(encoding="utf-8").split("---\n", 2)
    fields = dict(line.split(": ") for line in front.splitlines())
    assert fields.keys() == {"name", "description", "compatibility"}
    assert fields["name"] == name and len(fields["description"]) <= 1024
    links = set(re.findall(r"\]\((.+?)\)", body))
    assert links == {f"references/{path.name}" for path in (folder / "references").iterdir()}
