"""The benchmark's results as one offline page."""

from collections.abc import Sequence
from pathlib import Path

from visa_agent.base.files import write_atomic
from visa_agent.bench import scores
from visa_agent.bench.attempt import Attempt
from visa_agent.report.page import render_page


def write_page(
    path: Path, attempts: Sequence[Attempt], unfinished: list[str], replayed: bool
) -> None:
    page = render_page(
        Path(__file__).with_name("bench.html.jinja"),
        title="Reproduction benchmark",
        attempts=attempts,
        unfinished=unfinished,
        replayed=replayed,
        scores=scores,
    )
    write_atomic(path, page)
