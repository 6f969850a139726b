import pytest


@pytest.fixture(params=["python"])
def target(request):
    return request.param
