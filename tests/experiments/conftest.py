import shutil

import pytest

from tests.experiments.ponds import POND


@pytest.fixture(scope="session")
def built_pond(tmp_path_factory):
    return POND.build(tmp_path_factory.mktemp("pond")).root


@pytest.fixture
def pond(built_pond, tmp_path):
    return shutil.copytree(built_pond, tmp_path / "pond")
