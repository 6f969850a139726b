"""`visa-agent check`, which unlike its request takes several specs and has three formats."""

import atexit
import gc
import json
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.progress import Progress
from visa_agent.cli.console import show, tell, terminal_progress
from visa_agent.cli.derived import with_options
from visa_agent.commands.check import Check
from visa_agent.rules import render_github, render_text
from visa_agent.rules.checked_file import CheckedFile
from visa_agent.spec.formats import MAX_SPEC_BYTES
from visa_agent.spec_files import is_document

Format = Literal["text", "json", "github"]


@with_options(Check, besides="spec")
def check(
    specs: Annotated[
        list[Path], typer.Argument(metavar="SPEC...", help="Spec files, or run folders.")
    ],
    form: Annotated[
        Format, typer.Option("--format", help="github writes annotations for a workflow.")
    ] = "text",
    **options: Any,
) -> None:
    requests = [Check(spec, **options) for spec in specs]
    # Spares the interpreter a last collection, which is a tenth of a check's time.
    atexit.register(gc.freeze)
    raise typer.Exit(_check_all(requests, form))


check.__doc__ = Check.__doc__


def _check_all(requests: list[Check], form: Format) -> int:
    """One unusable file does not keep the others from being checked."""
    records: list[dict[str, Any]] = []
    exit_code, several = 0, len(requests) > 1
    for request in requests:
        try:
            checked = _checked(request)
        except VisaError as error:
            if not several or isinstance(error, WaitingForReply):
                raise
            tell(f"error: {error}")
            records.append({"format_version": 1, "path": str(request.spec), "error": str(error)})
            exit_code = max(exit_code, error.exit_code)
            continue
        exit_code = max(exit_code, 0 if checked.all_pass else 1)
        if checked.repair:
            (show if form == "text" else tell)(f"{checked.repair}\n")
        if form == "json":
            records.append(_record(checked))
        else:
            _show(checked, form, spaced=several)
    if form == "json":
        show(json.dumps(records if several else records[0], indent=2))
    return exit_code


def _checked(request: Check) -> CheckedFile:
    with (
        terminal_progress() if request.asks else nullcontext(Progress()) as progress,
        replace(request, progress=progress).performed() as checked,
    ):
        return checked


def _record(checked: CheckedFile) -> dict[str, Any]:
    record = {"path": str(checked.path), **checked.model_dump(mode="json")}
    if checked.advice is not None:
        record["advice"] = [asdict(advice) for advice in checked.advice]
    return record


def _show(checked: CheckedFile, form: Format, spaced: bool) -> None:
    path = checked.path
    if form == "github":
        show(render_github(checked, path))
    else:
        # A pipe can be read only once, so its findings come without their lines.
        has_lines = path.is_file() and not is_document(path)
        source = read_text(path, MAX_SPEC_BYTES) if has_lines else None
        show(render_text(checked, path, source) + "\n" * spaced)
    if checked.advice is not None:
        from visa_agent.authoring.review import render_review

        (show if form == "text" else tell)(f"\n{render_review(checked.advice, str(path))}")
