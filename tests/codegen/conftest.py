import pytest

from visa_agent.base.errors import VisaError
from visa_agent.targets import open_target, target_names
from visa_agent.targets.repast.installation import find_repast


@pytest.fixture(params=target_names())
def target(request):
    try:
        open_target(request.param)
        if request.param == "repast":
            find_repast()
    except VisaError as absent:
        pytest.skip(str(absent))
    return request.param
