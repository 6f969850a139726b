"""The manual's commands are run, and its links and generated page are checked."""

import csv
import gzip
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest
import typer
from reportlab.pdfgen.canvas import Canvas

from visa_agent.bench.task import find_tasks
from visa_agent.cli import manual_page
from visa_agent.cli.app import build_app, main
from visa_agent.llm.transcript import Transcript

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]
(EPIDEMIC,) = find_tasks(None, ["epidemic"])
# These take minutes or need a server, so they are only parsed here. Other tests run their like.
RUN_ELSEWHERE = re.compile(
    r"--example|newts|--scheduler|--base-url|--references|in-java|^bench$|^mcp|^doctor --"
    r"|Fire.nlogo|--command|wild-dog"
)
ASKS_A_MODEL = re.compile(r"^(author|code|reproduce)|--repair|--review")


def commands_in(page):
    blocks = re.findall(r"^```\w*\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    lines = re.findall(
        r"(?:^|^\$ |bin/)visa-agent (.*?)(?: &&.*)?$",
        "\n".join(blocks).replace("\\\n", ""),
        re.MULTILINE,
    )
    return [shlex.split(line, comments=True) for line in lines]


def test_the_tutorial_goes_as_it_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EPIDEMIC.description, "odd.md")
    replies = [entry.reply for entry in Transcript(EPIDEMIC.transcript("visa")).entries.values()]
    tutorial, printed = ROOT / "docs/guide/tutorial.md", ""
    for command in commands_in(tutorial):
        while (finished := cli(*command)).code == 3:
            printed += finished.err
            Path(re.search(r"Save its answer as: (.*)", finished.err)[1]).write_text(replies.pop(0))
        assert finished.code == (1 if command[0] == "compare" else 0), (command, finished.err)
        printed += finished.out
    assert not replies and Path("my-run/report.html").is_file()
    for shown in re.findall(r"```text\n(.*?)```", tutorial.read_text(), re.DOTALL):
        assert shown in printed


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """A file for each name that the manual uses."""
    root = tmp_path_factory.mktemp("manual")
    run, recording = root / "my-run", EPIDEMIC.transcript("visa")
    for command in (
        ["reproduce", "--from", EPIDEMIC.description, "-o", run, "--transcript", recording],
        ["run", run, "--seeds", 10, "--csv", root / "runs.csv"],
        ["convert", run / "spec.md", "-o", root / "appendix.tex"],
    ):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, command)))
        assert not stop.value.code
    shutil.copytree(run, root / "visa-runs/rebellion")
    (root / "my-model").mkdir()
    for name in ("odd.md", "equations.md", "my-model/odd.md"):
        shutil.copy(EPIDEMIC.description, root / name)
    for name in ("spec.md", "fishery.md"):
        shutil.copy(run / "spec.md", root / name)
    (root / "reference.csv.gz").write_bytes(gzip.compress((root / "runs.csv").read_bytes()))
    rows = csv.DictReader((root / "runs.csv").read_text().splitlines())
    table = [f"{row['seed']},{row['t']},{row['infectious']}" for row in rows]
    (root / "experiment-table.csv").write_text(
        "\n".join(["[run number],[step],count sick", *table])
    )
    (root / "model.nlogo").write_text("to go\n  tick\nend\n" + "@#$#@#$#@\n" * 11)
    page = Canvas(str(root / "odd.pdf"))
    page.drawString(72, 700, "Two thousand people pass on an infection, one generation at a time.")
    page.save()
    with zipfile.ZipFile(root / "paper.docx", "w") as word:
        word.writestr(
            "word/document.xml",
            '<document xmlns="http://schemas.openxmlformats.org/wordprocessingml/2006/main">'
            "<body><p><r><t>People pass on an infection.</t></r></p></body></document>",
        )
    return root


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands_in(page) and page.stem != "tutorial"],
    ids=lambda page: page.stem,
)
def test_every_command_works(page, workspace, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(workspace, tmp_path / "copy"))
    for name, *arguments in commands_in(page):
        line = " ".join([name, *arguments])
        if RUN_ELSEWHERE.search(line):
            command = typer.main.get_command(build_app((name,))).commands[name]
            command.make_context(name, arguments)
            continue
        if ASKS_A_MODEL.search(line) and "--provider" not in line:
            arguments += ["--provider", "exchange"]
        finished = cli(name, *arguments)
        if "--target java" in line and not shutil.which("javac"):
            assert "JDK" in finished.err
        else:
            assert finished.code in (0, 3), (line, finished.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]


def test_the_page_on_commands_is_current():
    assert manual_page.PAGE.read_text() == manual_page.render(), (
        "run: python -m visa_agent.cli.manual_page"
    )
