import shutil

import pytest

from tests.report.folders import savers, score
from visa_agent.base.folder import RunFolder


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    toy = savers(assumptions=["Nobody spends."])
    return score(toy.build(tmp_path_factory.mktemp("finished")))


@pytest.fixture
def folder(finished, tmp_path):
    """A validated run folder that the test may spoil."""
    return RunFolder(shutil.copytree(finished.root, tmp_path / "run"))
