"""`visa-agent check`."""

import atexit
import gc
import json
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.cli import provider_options
from visa_agent.cli.console import show, tell
from visa_agent.rules import CheckReport, check_spec, render_github, render_text
from visa_agent.spec.formats import MAX_SPEC_BYTES, read_spec

if TYPE_CHECKING:
    from visa_agent.cli.check_assist import ReviewedFile
    from visa_agent.llm import ProviderOptions


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    GITHUB = "github"


@dataclass(frozen=True)
class _Assistance:
    options: "ProviderOptions"
    repair: bool
    rounds: int | None
    sources: list[Path]
    work: Path | None


@dataclass
class _Checked:
    path: Path
    report: CheckReport
    review: "ReviewedFile | None" = None


def check(
    specs: Annotated[
        list[Path], typer.Argument(metavar="SPEC...", help="Spec files, or run folders.")
    ],
    form: Annotated[
        Format, typer.Option("--format", help="github writes annotations for a workflow.")
    ] = Format.TEXT,
    repair: Annotated[
        bool,
        typer.Option("--repair", help="Have a language model mend the findings, into a new file."),
    ] = False,
    review: Annotated[
        list[Path] | None,
        typer.Option(
            "--review",
            metavar="SOURCE",
            help="Have a language model compare the spec with its source. This is advice only.",
        ),
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option("--rounds", metavar="COUNT", min=0, help="The most repair rounds to try."),
    ] = None,
    work: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Where --repair and --review keep the transcript."
        ),
    ] = None,
    provider: provider_options.ProviderName = None,
    model: provider_options.ModelName = None,
    base_url: provider_options.BaseUrl = None,
    transcript: provider_options.TranscriptPath = None,
    max_tokens: provider_options.TokenBudget = None,
) -> None:
    """Check specs against the 19 VISA rules. Exits 1 unless every spec passes all of them."""
    assistance = None
    if repair or review:
        from visa_agent.llm import ProviderOptions

        options = ProviderOptions(provider, model, base_url, transcript, max_tokens)
        assistance = _Assistance(options, repair, rounds, review or [], work)
    elif any(
        given is not None
        for given in (rounds, work, provider, model, base_url, transcript, max_tokens)
    ):
        raise VisaError(
            "A plain check asks no language model. Add --repair or --review, or drop its options."
        )
    # Spares the interpreter a last collection, which is a tenth of a check's time.
    atexit.register(gc.freeze)
    specs = [path / "spec.md" if (path / "manifest.json").is_file() else path for path in specs]
    raise typer.Exit(_check_all(specs, form, assistance))


def _check_all(specs: list[Path], form: Format, assistance: _Assistance | None) -> int:
    """One unusable file does not keep the others from being checked."""
    records: list[dict[str, Any]] = []
    exit_code = 0
    for path in specs:
        try:
            checked = _assisted(path, form, assistance) if assistance else _checked(path)
        except VisaError as error:
            if len(specs) == 1 or isinstance(error, WaitingForReply):
                raise
            tell(f"error: {error}")
            records.append({"format_version": 1, "path": str(path), "error": str(error)})
            exit_code = max(exit_code, error.exit_code)
            continue
        exit_code = max(exit_code, 0 if checked.report.all_pass else 1)
        if form is Format.JSON:
            records.append(_record(checked))
        else:
            _show(checked, form, spaced=len(specs) > 1)
    if form is Format.JSON:
        show(json.dumps(records if len(specs) > 1 else records[0], indent=2))
    return exit_code


def _checked(path: Path) -> _Checked:
    # Nearly everything allocated here stays in use, so collecting only makes large specs slow.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _Checked(path, check_spec(read_spec(path)))
    finally:
        if was_collecting:
            gc.enable()


def _assisted(path: Path, form: Format, assistance: _Assistance) -> _Checked:
    from visa_agent.authoring import DEFAULT_ROUNDS
    from visa_agent.cli.check_assist import repair_file, review_file

    options, sources, work = assistance.options, assistance.sources, assistance.work
    if assistance.repair:
        rounds = DEFAULT_ROUNDS if assistance.rounds is None else assistance.rounds
        repaired = repair_file(path, options, rounds=rounds, sources=sources, work=work)
        (show if form is Format.TEXT else tell)(f"{repaired.text}\n")
        path = repaired.path
    checked = _checked(path)
    if sources:
        checked.review = review_file(path, sources, options, work=work)
    return checked


def _record(checked: _Checked) -> dict[str, Any]:
    record = {"path": str(checked.path), **checked.report.model_dump(mode="json")}
    if checked.review:
        record["advice"] = [asdict(advice) for advice in checked.review.advice]
    return record


def _show(checked: _Checked, form: Format, spaced: bool) -> None:
    path = checked.path
    if form is Format.GITHUB:
        show(render_github(checked.report, path))
    else:
        # A pipe can be read only once, so its findings come without their lines.
        source = read_text(path, MAX_SPEC_BYTES) if path.is_file() else None
        show(render_text(checked.report, path, source) + "\n" * spaced)
    if checked.review:
        (show if form is Format.TEXT else tell)(f"\n{checked.review.text}")
