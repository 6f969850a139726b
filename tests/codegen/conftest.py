import pytest

from visa_agent.base.errors import VisaError
from visa_agent.targets import open_target, target_names


@pytest.fixture(params=target_names())
def target(request):
    try:
        open_target(request.param)
    except VisaError as absent:
        pytest.skip(str(absent))
    return request.param
