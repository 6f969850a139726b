"""What an arm is given of a cited PDF, and what the bundled tasks hold."""

import runpy
import statistics

import pytest
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from visa_agent.base.files import digest
from visa_agent.bench.corpus import Citation, CitedFile, Corpus
from visa_agent.bench.inquiry.referee import check_figures, parameters_at, read_figures
from visa_agent.bench.task import Inquiry, Settings, Task, find_tasks
from visa_agent.llm.transcript import Transcript

INQUIRIES = [task for task in find_tasks(None) if task.kind != "exact"]


def test_only_the_cited_pages_are_given_and_their_pictures_keep_their_keys(tmp_path):
    paper, brief = tmp_path / "paper.pdf", tmp_path / "brief.md"
    canvas = Canvas(str(paper))
    for text in ("The frogs hop at random.", "The frogs all died."):
        canvas.drawString(72, 700, text)
        canvas.drawImage(ImageReader(Image.linear_gradient("L")), 72, 300, 300, 300)
        canvas.showPage()
    canvas.save()
    brief.write_text("Count the frogs.")
    cited = CitedFile(path="paper.pdf", sha256=digest(paper.read_bytes()), pages=[(1, 1)])
    corpus = Citation(repository="a/b", commit="0", description=[cited])
    task = Task(tmp_path, Settings(title="", credit="", inquiry=Inquiry(), corpus=corpus), brief)
    one, other = (task.among(Corpus(tmp_path), tmp_path / name).source() for name in "ab")
    assert "hop" in one.text and "died" not in one.text
    assert one.parts[0].picture.key == other.parts[0].picture.key


@pytest.mark.parametrize("task", INQUIRIES, ids=lambda task: task.name)
def test_a_task_holds_other_settings_back_and_its_recordings_hold_no_request(task):
    check_figures(task)
    shown, held_back = (read_figures(path).settings for path in (task.shown, task.held_back))
    assert not {one.name for one in shown} & {one.name for one in held_back}
    for arm in ("visa", "direct"):
        entries = Transcript(task.transcript(arm)).entries.values()
        assert entries and not any(entry.request for entry in entries)


@pytest.mark.parametrize(
    "task", [task for task in INQUIRIES if task.kind == "planted"], ids=lambda task: task.name
)
def test_a_planted_tasks_figures_are_its_originals(task):
    run = runpy.run_path(str(task.original[0]))["run"]
    table = read_figures(task.held_back)
    runs = [run(parameters_at(table.settings[0]), 100_000 + number) for number in range(100)]
    for figure in table.settings[0].figures:
        values = [one[figure.output][int(figure.t)] for one in runs]
        found = statistics.fmean(values), statistics.stdev(values)
        assert found == pytest.approx((figure.mean, figure.sd), rel=1e-4)
