import json

import jsonschema
import pytest

from visa_agent.assistants.schemas import REPLIES, schema_files
from visa_agent.base.bundled import bundled
from visa_agent.llm.schema import limit_violations, reply_schema


def test_the_schema_files_are_current():
    stale = [path.name for path, text in schema_files().items() if path.read_text() != text]
    assert not stale, "run: python -m visa_agent.assistants.schemas"
    for path in bundled("schemas").iterdir():
        jsonschema.Draft202012Validator.check_schema(json.loads(path.read_text()))


@pytest.mark.parametrize("vendor", ["anthropic", "openai"])
@pytest.mark.parametrize("name", REPLIES)
def test_each_reply_fits_each_vendors_limits(name, vendor):
    assert limit_violations(reply_schema(REPLIES[name]), vendor) == []
