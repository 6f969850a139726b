import pytest

from visa_agent.codegen.targets import open_target, target_names
from visa_agent.errors import VisaError


@pytest.fixture(params=target_names())
def target(request):
    try:
        open_target(request.param)
    except VisaError as absent:
        pytest.skip(str(absent))
    return request.param
