"""The World section and the table of agents show the run as it was, and leave it alone."""

import base64
import csv

import pytest
from PIL import Image

from tests.codegen.conftest import target  # noqa: F401
from tests.report.browser import CHROMIUM, visit
from tests.report.folders import page_of, savers, words
from tests.toys import Fn, Kind, Toy, records, step
from visa_agent.base.errors import VisaError
from visa_agent.report import Viewing, write_report
from visa_agent.world import shots
from visa_agent.world.colouring import coloured
from visa_agent.world.film import Film, at_frame

LINKS = {"networks": [{"name": "friends", "nodes": ["Walker"]}]}
GRID = {"space": {"kind": "grid", "width": "8", "height": "4"}}


def walkers(count=3, ticks=4, mood="calm"):
    """Walker n starts at (0, n % 4) and goes one cell east a tick. The first two are linked."""
    walk = Fn(
        "Walker.walk",
        "self.move_to(self.x + 1, self.y)\nself.luck = self.draw.uniform(0, 1)",
        ["x", "y", "luck"],
        java="moveTo(x + 1, y);\nluck = draw.uniform(0, 1);",
    )
    variables = ["x", "y", "friends", "luck: float = 0", f"mood: str = {mood!r}"]
    return Toy(
        [Kind("Walker", variables, placement="located")],
        [walk],
        [step("Random-order", "f1")],
        {"all_luck": "sum(w.luck for w in Walker)"},
        setup=f"made = [model.create_walker(x=0, y=n % 4) for n in range({count})]\n"
        "model.friends.link(made[0], made[1])",
        java_setup=f"var made = Lists.map(Lists.range({count}),\n"
        "    n -> model.newWalker(0, n % 4).create());\n"
        "model.friends.link(made.get(0), made.get(1));",
        ticks=ticks,
        extras=GRID | LINKS,
    )


def film_in(page):
    return Film.unpacked(base64.b64decode(page.select_one("#world .player")["data-film"]))


def files_of(folder):
    return {path: path.read_bytes() for path in folder.root.rglob("*") if path.is_file()}


def no_sandbox():
    raise VisaError("Nothing isolates.\n/a/path")


def test_the_film_and_the_table_are_the_stored_run(target, cli, tmp_path):  # noqa: F811
    folder = walkers().build(tmp_path, target)
    (stored,) = records(folder)
    before = files_of(folder)
    page = page_of(folder.root, output=tmp_path / "page.html")
    assert files_of(folder) == before
    assert "Its outputs are those of the stored run" in words(page, "#world p")
    film = film_in(page)
    (layer,) = film.layers
    assert (film.width, film.height, film.ticks) == (8, 4, [0, 1, 2, 3, 4])
    assert (at_frame(layer.x, 3), at_frame(layer.y, 3)) == ([3, 3, 3], [0, 1, 2])
    assert at_frame(film.links, 3) == [3, 0, 3, 1]

    done = cli("run", folder.root, "--agents", tmp_path / "agents.csv", "--agents-every", 3)
    assert done.code == 0, done.err
    rows = list(csv.DictReader((tmp_path / "agents.csv").read_text().splitlines()))
    assert [(row["t"], row["x"]) for row in rows] == [(t, t) for t in "000333444"]
    luck = sum(float(row["luck"]) for row in rows[-3:])
    assert luck == pytest.approx(stored["series"]["all_luck"]["values"][-1])


def test_a_crowd_is_thinned_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(shots, "_VALUES", 2500)
    page = page_of(walkers(count=1000).build(tmp_path).root)
    (layer,) = film_in(page).layers
    shown = len(at_frame(layer.x, 4))
    assert 80 <= shown <= 120 and layer.totals == [1000] * 5
    assert set(at_frame(layer.y, 4)) == {0, 1, 2, 3}
    assert f"thinned to {shown} of 1,000" in words(page, "#world p")


def test_without_a_sandbox_the_page_says_why_unless_the_film_is_kept(folder):
    unseen = page_of(folder.root, viewing=Viewing(seed=77, sandbox=no_sandbox))
    assert words(unseen, "#world p") == "There is no picture of the world. Nothing isolates."
    assert not unseen.select("script")
    first = film_in(page_of(folder.root))
    assert film_in(page_of(folder.root, viewing=Viewing(sandbox=no_sandbox))) == first


def test_an_edit_of_the_project_is_in_the_film(folder):
    model = folder.project / "model.py"
    model.write_text(model.read_text().replace("t >= 5", "t >= 2"))
    records(folder)
    assert film_in(page_of(folder.root)).ticks == [0, 1, 2]


def test_the_options(cli, folder):
    assert "There are: wealth" in cli("report", folder.root, "--colour-by", "health").err
    assert cli("report", folder.root, "--scenario", "absent").code == 2
    assert "needs --agents" in cli("run", folder.root, "--agents-every", 2).err
    assert cli("report", folder.root, "--no-world").code == 0
    assert 'id="world"' not in (folder.root / "report.html").read_text()


def test_values_fall_into_classes():
    mixed = coloured("v", [[True, None], [False, True]], ground=False)
    assert (mixed.labels, mixed.codes) == (["false", "true", "undefined"], [[1, 2], [0, 1]])
    whole = coloured("v", [list(range(32))], ground=False)
    assert (whole.codes, whole.ends) == ([[n // 2 for n in range(32)]], ["0", "31"])
    assert coloured("v", [[], []], ground=False).labels == []


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
def test_the_player_works_and_a_value_stays_text(tmp_path):
    folder = walkers(mood="<img src=pwned onerror=pwned()>").build(tmp_path)
    page = write_report(folder.root, tmp_path / "site/world.html", figures=tmp_path / "figures")
    assert Image.open(tmp_path / "figures/world.gif").n_frames == 5
    write_report(folder.root, page, viewing=Viewing(colour_by="mood"))
    seen = visit(page.parent, [page.name], tmp_path / "profile")
    assert (seen.faults, seen.console, seen.requests) == ({page.name: []}, [], [])


def test_a_blocked_model_gets_its_report(tmp_path):
    hook = {"name": "payroll", "reason": "It is closed.", "functions": ["f1"]}
    page = page_of(savers(hooks=[hook]).generate(tmp_path).folder.root)
    assert "no picture of the world. The model cannot run" in words(page, "#world p")
