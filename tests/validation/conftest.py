import shutil

import pytest

from tests.validation.pond import POND
from visa_agent.base.folder import RunFolder


@pytest.fixture(scope="session")
def built_pond(tmp_path_factory):
    return POND.build(tmp_path_factory.mktemp("pond"))


@pytest.fixture
def pond(built_pond, tmp_path):
    return RunFolder(shutil.copytree(built_pond.root, tmp_path / "run"))
