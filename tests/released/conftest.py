import shutil
import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    root = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("folders.tar.xz")) as archive:
        archive.extractall(root, filter="data")
    return root


@pytest.fixture
def ward(released, tmp_path, monkeypatch):
    """A released run folder in the working directory, beside the notebook that it was made from."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(released / "ward.ipynb", tmp_path)
    return Path(shutil.copytree(released / "ward", "ward"))
