import os

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.sandbox import read_output, scratch_folder


@pytest.fixture
def scratch(tmp_path):
    """A scratch folder as a hostile job might leave it."""
    outside, scratch = tmp_path / "outside", tmp_path / "scratch"
    (scratch / "folder").mkdir(parents=True)
    outside.write_text("private")
    (scratch / "folder" / "plain").write_bytes(b"12345")
    (scratch / "empty").touch()
    (scratch / "link").symlink_to(outside)
    (scratch / "linked-folder").symlink_to(tmp_path)
    (scratch / "hard").hardlink_to(outside)
    os.mkfifo(scratch / "pipe")
    return scratch


def test_reads_plain_files_up_to_the_limit(scratch):
    assert read_output(scratch, "folder/plain", 5) == b"12345"
    assert read_output(scratch, "folder/plain", 2**60) == b"12345"
    assert read_output(scratch, "empty", 5) == b""
    with pytest.raises(VisaError, match="larger than the limit"):
        read_output(scratch, "folder/plain", 4)


@pytest.mark.parametrize(
    "name", ["link", "linked-folder/outside", "hard", "pipe", "pipe/x", "folder"]
)
def test_refuses_whatever_is_not_a_plain_file(scratch, name):
    with pytest.raises(VisaError, match="not a plain file"):
        read_output(scratch, name, 100)


def test_refuses_names_that_lead_outside(scratch):
    for name in ("../outside", str(scratch.parent / "outside"), "", ".", "a\0"):
        with pytest.raises(VisaError, match="inside the scratch folder"):
            read_output(scratch, name, 100)


def test_says_when_the_file_was_not_written(scratch):
    with pytest.raises(VisaError, match="did not write results"):
        read_output(scratch, "results", 100)


def test_removal_follows_no_link_and_minds_no_depth_or_mode(tmp_path):
    (tmp_path / "kept").write_text("kept")
    with pytest.raises(LookupError), scratch_folder() as scratch:
        assert scratch.stat().st_mode & 0o077 == 0
        (scratch / "link").symlink_to(tmp_path)
        (scratch / "a").mkdir()
        for _ in range(2100):  # Past both the recursion limit and the longest path.
            (scratch / "b").mkdir()
            (scratch / "a").rename(scratch / "b" / "a")
            (scratch / "b").rename(scratch / "a")
        (scratch / "a").chmod(0)
        raise LookupError
    assert not scratch.exists()
    assert (tmp_path / "kept").read_text() == "kept"
