"""`visa-agent bench`."""

import json
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.files import write_json
from visa_agent.base.locking import locked
from visa_agent.base.machine import cores
from visa_agent.bench import scores
from visa_agent.bench.corpus import Absent, Corpus
from visa_agent.bench.page import write_page
from visa_agent.bench.running import Bench, Entry
from visa_agent.bench.task import Arm, Task, find_tasks
from visa_agent.cli.console import show, tell, terminal_progress
from visa_agent.cli.derived import OutputFormat, with_options
from visa_agent.commands.options import OUTPUT, Asking, Limited
from visa_agent.llm.keys import KEY_VARIABLES, find_key


class Arms(StrEnum):
    VISA = "visa"
    DIRECT = "direct"
    BOTH = "both"


_ARMS: dict[Arms, list[Arm]] = {
    Arms.VISA: ["visa"],
    Arms.DIRECT: ["direct"],
    Arms.BOTH: ["visa", "direct"],
}


@dataclass(frozen=True, kw_only=True)
class _Shared(Asking, Limited):
    """The options that the benchmark has in common with the other commands."""


@with_options(_Shared, besides="transcript")
def bench(
    list_only: Annotated[bool, typer.Option("--list", help="List the tasks.")] = False,
    names: Annotated[
        list[str] | None, typer.Option("--task", metavar="NAME", help="By default, every task.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Only tasks that take seconds.")] = False,
    tasks_folder: Annotated[
        Path | None, typer.Option("--tasks", metavar="DIR", help="Your own tasks, a folder each.")
    ] = None,
    arm: Annotated[
        Arms, typer.Option(help="Through a VISA spec, straight to a program, or both.")
    ] = Arms.VISA,
    repetitions: Annotated[
        int, typer.Option(metavar="COUNT", min=1, max=1000, help="Attempts at each task.")
    ] = 1,
    jobs: Annotated[
        int | None, typer.Option(metavar="COUNT", min=1, help="Attempts at once; one a core.")
    ] = None,
    references: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the full reference runs are, if you have them."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(*OUTPUT, metavar="DIR", help="Where to work. By default, in visa-runs/."),
    ] = None,
    output_format: OutputFormat = "text",
    corpus: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Your copies of the repositories that the tasks cite."),
    ] = None,
    **shared: Any,
) -> None:
    """Measure how often descriptions become models that agree with independent references."""
    tasks = find_tasks(tasks_folder, names or [], quick)
    as_json = output_format == "json"
    if list_only:
        listing = json.dumps({"tasks": scores.describe_tasks(tasks)}, indent=2)
        show(listing if as_json else scores.render_tasks(tasks))
        return
    if references and not references.is_dir():
        raise VisaError(f"--references takes a folder, and {references} is not one.")
    options = _Shared(**shared)
    asking = options.provider_options()
    if not (asking.provider or asking.base_url or any(map(find_key, KEY_VARIABLES))):
        asking = replace(asking, provider="replay")
    replayed = asking.provider == "replay"
    copies = Corpus(corpus)
    label = "-".join(filter(None, ["bench", asking.provider, asking.model])).replace("/", "-")
    root = output or Path("visa-runs") / label
    runner = Bench(root, asking, options.sandbox(), options.limits(), references, jobs or cores())
    with locked(root, create=True), terminal_progress() as progress:
        tasks, skipped = _at_hand(tasks, copies, root / "documents")
        results = runner.run(_entries(tasks, _ARMS[arm], repetitions, replayed), progress)
    if results.waiting:
        tell(
            "Give each request to a language model, save its reply as it says, and run this again:"
        )
        tell("\n".join(f"  {waiting.request_path}" for waiting in results.waiting))
        raise typer.Exit(WaitingForReply.exit_code)
    outcome = (results.attempts, results.unfinished, replayed, skipped)
    write_json(root / "bench.json", scores.to_json(*outcome))
    write_page(root / "bench.html", *outcome, tasks)
    show(
        json.dumps(scores.to_json(*outcome), indent=2)
        if as_json
        else scores.render_results(*outcome)
    )
    tell(f"Saved {root / 'bench.json'} and {root / 'bench.html'}.")
    if results.unfinished:
        raise VisaError("The budget ran out. Run this again to go on; nothing is paid for twice.")
    raise typer.Exit(0 if all(attempt.agrees for attempt in results.attempts) else 1)


def _at_hand(tasks: list[Task], corpus: Corpus, folder: Path) -> tuple[list[Task], dict[str, str]]:
    """And why each of the others is skipped."""
    found, skipped = [], {}
    for task in tasks:
        try:
            found.append(task.among(corpus, folder))
        except Absent as absent:
            cited = task.settings.corpus
            assert cited
            skipped[task.name] = f"it needs {cited.repository} at {cited.commit[:7]}; {absent}."
    return found, skipped


def _entries(tasks: list[Task], arms: list[Arm], repetitions: int, replayed: bool) -> list[Entry]:
    if replayed and repetitions > 1:
        raise VisaError("A replay is the same every time. For --repetitions, name a --provider.")
    for task in tasks if replayed else []:
        for arm in arms:
            if not task.transcript(arm).is_file():
                raise VisaError(
                    f"The task {task.name} has no {arm}.jsonl to replay. Name a --provider; "
                    "exchange needs no key."
                )
    numbers = range(1, repetitions + 1)
    return [Entry(task, arm, number) for number in numbers for arm in arms for task in tasks]
