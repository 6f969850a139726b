import pytest

from visa_agent.rules.rule_pages import EXAMPLE
from visa_agent.spec.formats import read_spec

_FISHERY = read_spec(EXAMPLE)


@pytest.fixture
def fishery():
    """The documented example, which has no finding and no warning."""
    return _FISHERY.model_copy(deep=True)
