"""Reports in a real browser: no console message, no request, and nothing cut off."""

import pytest

from tests.report.browser import CHROMIUM, visit
from tests.report.hostile import make_hostile
from visa_agent.base.bundled import bundled
from visa_agent.report import write_report

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
MODELS = ("rebellion", "wolf-sheep", "newsvendor", "aged-care")


def assert_clean(site, tmp_path):
    names = [page.name for page in site.iterdir()]
    seen = visit(site, names, tmp_path / "profile")
    assert (seen.faults, seen.console, seen.requests) == ({name: [] for name in names}, [], [])


def test_the_examples_and_a_finished_run(cli, finished, tmp_path):
    write_report(finished.root, tmp_path / "site/finished.html")
    for name in MODELS:
        example = bundled("examples") / name
        replay = ("--provider", "replay", "--transcript", example / "transcript.jsonl")
        done = cli("author", "--from", example / "odd.md", "-o", tmp_path / name, *replay)
        assert done.code == 0, done.err
        write_report(tmp_path / name, tmp_path / f"site/{name}.html")
    assert_clean(tmp_path / "site", tmp_path)


def test_the_papers_specs(shared, tmp_path):
    for name in MODELS:
        write_report(shared / f"paper/specs/{name}.tex", tmp_path / f"site/{name}.html")
    assert_clean(tmp_path / "site", tmp_path)


def test_markup_does_nothing_where_it_would_in_a_careless_page(folder, tmp_path):
    site = write_report(make_hostile(folder).root, tmp_path / "site/hostile.html").parent
    (site / "careless.html").write_text('<img src="x.png" width="3000" onerror="careless()">')
    seen = visit(site, ["hostile.html", "careless.html"], tmp_path / "profile")
    assert seen.requests == ["x.png"]
    assert seen.console
    assert all("careless" in message for message in seen.console)
    assert seen.faults["careless.html"][0].startswith("too wide")
    assert not [fault for fault in seen.faults["hostile.html"] if "too wide" not in fault]
