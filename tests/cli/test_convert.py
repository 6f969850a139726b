from pathlib import Path

SAMPLE = Path(__file__).parents[1] / "spec" / "formats" / "sample.md"


def test_a_spec_survives_every_form(cli, tmp_path):
    source = SAMPLE
    for name in ("a.json", "b.tex", "c.md"):
        assert cli("convert", source, "-o", tmp_path / name).code == 0
        source = tmp_path / name
    assert source.read_bytes() == SAMPLE.read_bytes()


def test_another_file_is_replaced_only_when_forced(cli, tmp_path):
    paper = tmp_path / "paper.tex"
    paper.write_text("My paper")
    refused = cli("convert", SAMPLE, "-o", paper)
    assert (refused.code, paper.read_text()) == (2, "My paper")
    assert "--force" in refused.err
    assert cli("convert", SAMPLE, "-o", paper, "--force").code == 0
    assert "longtable" in paper.read_text(encoding="utf-8")


def test_converting_again_is_no_error(cli, tmp_path):
    codes = [cli("convert", SAMPLE, "-o", tmp_path / "spec.json").code for _ in range(2)]
    assert codes == [0, 0]


def test_an_unknown_form_is_refused(cli, tmp_path):
    done = cli("convert", SAMPLE, "-o", tmp_path / "spec.docx")
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert ".md, .json or .tex" in done.err


def test_what_could_not_be_placed_is_reported_and_kept(cli, tmp_path):
    source = tmp_path / "spec.md"
    source.write_bytes(SAMPLE.read_bytes().replace(b"| Alive |", b"| Alive | stray |"))
    done = cli("convert", source, "-o", tmp_path / "spec.json")
    assert done.code == 0
    assert "spec.md:62: This row has 8 cells" in done.err
    assert "stray" in (tmp_path / "spec.json").read_text(encoding="utf-8")
