"""The benchmark's results as one offline page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from visa_agent.base.files import write_atomic
from visa_agent.bench import scores
from visa_agent.bench.attempt import Attempt
from visa_agent.bench.inquiry import scores as inquiries
from visa_agent.bench.inquiry.by_program import ROUNDS
from visa_agent.bench.task import Task
from visa_agent.report.page import render_page


def write_page(
    path: Path,
    attempts: Sequence[Attempt],
    unfinished: list[str],
    replayed: bool,
    skipped: Mapping[str, str] = scores.NONE_SKIPPED,
    tasks: Sequence[Task] = (),
) -> None:
    page = render_page(
        Path(__file__).with_name("bench.html.jinja"),
        title="Reproduction benchmark",
        attempts=attempts,
        unfinished=unfinished,
        replayed=replayed,
        skipped=skipped,
        tasks={task.name: task for task in tasks},
        scores=scores,
        inquiries=inquiries,
        rounds=ROUNDS,
    )
    write_atomic(path, page)
