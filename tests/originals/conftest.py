import json
import shutil

import pytest

from tests.comparison.flocks import FLOCK
from visa_agent.base.folder import RunFolder


@pytest.fixture(scope="session")
def built_flock(tmp_path_factory):
    return FLOCK.build(tmp_path_factory.mktemp("flock"))


@pytest.fixture
def folder(built_flock, tmp_path):
    return RunFolder(shutil.copytree(built_flock.root, tmp_path / "run"))


@pytest.fixture
def validate(cli, folder):
    def run(*against, budget=60):
        quick = ("--compile", "never", "--jobs", 1, "--budget", budget)
        return cli("validate", folder.root, *quick, "--against", *against)

    return run


@pytest.fixture
def verdict(folder):
    return lambda: json.loads(folder.agreement.read_text())["status"]
