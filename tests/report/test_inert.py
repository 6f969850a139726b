"""Text from a source, a spec or a reply stays text in everything that the product writes."""

import ast
import csv
import re
import shutil
from xml.etree import ElementTree

import pytest
from bs4 import BeautifulSoup

from tests.report.folders import savers
from tests.report.hostile import MARKUP, hostile_spec, make_hostile
from visa_agent.base.folder import RunFolder
from visa_agent.codegen.existing_spec import adopt
from visa_agent.report import write_report
from visa_agent.report.page import environment
from visa_agent.rules import check_spec, render_github, render_text
from visa_agent.spec.formats import read_spec, write_spec

CONTROL = re.compile("[\x1b\x07\u202e]")
SHAPES = {"svg", "title", "text", "polygon", "polyline", "circle"}


@pytest.fixture(scope="module")
def written(finished, tmp_path_factory):
    root = tmp_path_factory.mktemp("hostile")
    folder = make_hostile(RunFolder(shutil.copytree(finished.root, root / "run")))
    write_report(folder.root, root / "report.html", figures=root / "figures")
    return root


def test_html_and_its_mathematics(written):
    html = (written / "report.html").read_text()
    page = BeautifulSoup(html, "html.parser")
    own = environment().globals["script"]
    assert [script.string for script in page.select("script")] in ([], [own])
    assert not page.select("img, iframe, object, embed, form, base, body style")
    for element in page.body.find_all(True):
        assert not [name for name in element.attrs if re.match("on|style|src|xlink", name)]
        assert element.get("href", "#").startswith("#")
    assert not CONTROL.search(html)
    assert "{{ 7 * 191 }}" in page.h1.text
    for section in page.select("header, section:not(#world)"):
        assert "<script>pwned()" in section.text, section["id"]
    assert any("</math><img" in formula.text for formula in page.select("math"))


def test_svg(written):
    files = list((written / "figures").glob("*.svg"))
    assert len(files) >= 5
    for file in files:
        root = ElementTree.parse(file).getroot()
        assert {element.tag.partition("}")[2] for element in root.iter()} <= SHAPES
        assert "</title>" in "".join(root.itertext()) or "total" in file.name
    assert {path.name for path in written.iterdir()} == {"run", "report.html", "figures"}


def test_mermaid(written):
    text = r"(?:[\w ,.]|#\d+;)+"
    statements = re.compile(
        rf'flowchart LR|a\d\(\["{text}"\]\)|a\d -->\|"{text}"\| a\d|%% Made by visa-agent'
        rf'|classDiagram|class a\d\["{text}"\] {{|<<{text}>>|\+{text}(\(\))?|}}'
        rf"|a\d \.\.> a\d : {text}"
        rf"|sequenceDiagram|participant \w+ as {text}|loop {text}|end"
        rf"|(Note over schedule,|schedule->>|a\d-->>)a\d: {text}"
    )
    for name in ("sensing", "classes", "schedule"):
        source = (written / f"figures/{name}.mmd").read_text()
        assert "#60;script#62;" in source
        assert "direction TB" not in source
        assert [
            line for line in source.splitlines() if not statements.fullmatch(line.strip())
        ] == []


def test_latex(tmp_path):
    write_spec(hostile_spec(), tmp_path / "spec.tex")
    source = (tmp_path / "spec.tex").read_text()
    assert r"\textbackslash{}write18" in source
    assert not re.search(r"\\(input|write18|href|style)\b", source)
    assert not CONTROL.search(source)
    assert read_spec(tmp_path / "spec.tex").agents[0].description == MARKUP


@pytest.mark.parametrize("form", ["text", "json", "github"])
def test_the_terminal(cli, tmp_path, form):
    write_spec(hostile_spec(), tmp_path / "spec.json")
    done = cli("check", tmp_path / "spec.json", "--format", form)
    assert done.code == 1
    assert "</title>" in done.out
    assert not CONTROL.search(done.out + done.err)


@pytest.mark.parametrize("render", [render_github, render_text])
def test_a_cell_cannot_start_a_line_of_the_terminal(render):
    assert "\nclick a0" not in render(check_spec(hostile_spec()), "spec.json")


def test_generated_code_and_its_csv(cli, tmp_path):
    toy = savers(assumptions=[MARKUP], exceptions=[{"about": "v1: 1", "reason": MARKUP}])
    toy.outputs["label"] = repr("=1+1\x1b]0;pwned\x07")
    spec = toy.spec()
    spec.title = spec.agents[0].description = spec.validation[0].passing = MARKUP
    spec.functions[0].method = spec.functions[0].ref = spec.outputs[0].indicator = MARKUP
    spec.variables[0].description = spec.variables[0].unit = spec.inputs[0].ref = MARKUP
    spec.termination[0].description = spec.schedule[0].condition = MARKUP
    adopt(spec, tmp_path / "toy.md", RunFolder(tmp_path / "run"))
    folder = toy.build(tmp_path, partial=True)
    sources = [path.read_text() for path in folder.project.rglob("*.py")]
    assert any("pwned()" in source for source in sources)
    for source in sources:
        assert "pwned" not in {getattr(node, "id", "") for node in ast.walk(ast.parse(source))}
        assert not CONTROL.search(source)
    done = cli("run", folder.root, "--csv", tmp_path / "runs.csv")
    assert not CONTROL.search(done.out + done.err)
    with (tmp_path / "runs.csv").open() as file:
        assert {row["label"][:5] for row in csv.DictReader(file)} == {"'=1+1"}
