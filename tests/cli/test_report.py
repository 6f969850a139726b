import pytest
from PIL import Image

from tests.report.folders import savers, score
from visa_agent.spec.formats import write_spec


@pytest.fixture
def spec(tmp_path):
    failing = savers().spec()
    failing.schedule = []
    write_spec(failing, tmp_path / "model.md")
    return tmp_path / "model.md"


def test_a_run_folder_gets_its_page_and_figures(cli, tmp_path):
    root, figures = score(savers().build(tmp_path), seeds=3).root, tmp_path / "figures"
    done = cli("report", root, "--figures", figures)
    assert (done.code, done.out) == (0, f"Report: {root / 'report.html'}\nFigures: {figures}\n")
    diagrams = ["sensing", "classes", "schedule"]
    drawn = [*diagrams, "output-default-total", "evidence-v1"]
    expected = {f"{name}.{suffix}" for name in drawn for suffix in ("svg", "png")}
    world = {"world.gif", "world-t0.png", "world-t3.png", "world-t5.png"}
    expected |= world
    assert {path.name for path in figures.iterdir()} == expected | {f"{n}.mmd" for n in diagrams}
    with Image.open(figures / "output-default-total.png") as picture:
        assert picture.width > 2000
        assert picture.convert("L").getextrema()[0] < 64
    first = (root / "report.html").read_bytes()
    assert cli("report", root, "--figures", figures).code == 0
    assert (root / "report.html").read_bytes() == first


def test_a_failing_spec_is_reported_on(cli, spec):
    assert cli("report", spec).code == 0
    assert "the spec is not consistent" in spec.with_suffix(".html").read_text()


def test_only_an_earlier_report_is_replaced(cli, spec, tmp_path):
    before = spec.read_bytes()
    done = cli("report", spec, "-o", spec)
    assert (done.code, spec.read_bytes()) == (2, before)
    assert "not from an earlier report" in done.err
    (tmp_path / "sensing.svg").write_text("<svg>mine</svg>")
    assert cli("report", spec, "--figures", tmp_path).code == 2
    assert {path.name for path in tmp_path.iterdir()} == {"model.md", "sensing.svg"}


def test_unusable_input_is_named(cli, spec, tmp_path):
    for arguments, cause in [
        ([tmp_path / "absent"], "does not exist"),
        ([tmp_path], "is not a run folder"),
        ([spec, "--against", spec], "is a spec"),
        ([spec, "-o", tmp_path], "is a folder"),
        ([spec, "--figures", spec], "is a file"),
    ]:
        done = cli("report", *arguments)
        assert (done.code, done.out) == (2, "")
        assert cause in done.err
