"""Run folders and pages for the report's tests."""

import json

from bs4 import BeautifulSoup

from tests.toys import Fn, Kind, Toy, step
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch
from visa_agent.report import write_report
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.validation.stage import validate

SEEDS = 6
MEAN_IN_RANGE = {"kind": "mean", "value": "last(total)", "passes_if": "5 < x < 25"}


def savers(**extras):
    return Toy(
        [Kind("Saver", ["wealth: float = 0"], parameters=["wage: float = 2"])],
        [Fn("Saver.earn", "self.wealth += self.draw.uniform(0, self.wage)", ["wealth"])],
        [step("Random-order", "f1")],
        {"total": "sum(s.wealth for s in Saver)"},
        setup="for _ in range(3):\n    model.create_saver()",
        ticks=5,
        extras={"criteria": [{"id": "v1", "checks": [MEAN_IN_RANGE]}], **extras},
    )


def score(folder, seeds=SEEDS):
    validate(folder, Batch(range(1, seeds + 1)), open_sandbox(), Limits(), Progress())
    return folder


def edit_json(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def reference_file(path, folder, shift=0):
    """The folder's own runs as a table, each value raised by `shift`."""
    lines = ["scenario,seed,t,total"]
    for file in folder.runs.glob("*/*.json"):
        total = json.loads(file.read_text())["series"]["total"]
        rows = zip(total["t"], total["values"], strict=True)
        lines += [f"default,{file.stem},{t},{value + shift}" for t, value in rows]
    path.write_text("\n".join(lines))
    return path


def page_of(subject, **options):
    return BeautifulSoup(write_report(subject, **options).read_text(), "html.parser")


def words(page, selector):
    return " ".join(" ".join(found.get_text().split()) for found in page.select(selector))
