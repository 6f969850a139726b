"""The public functions. Each does what the command of its name does, and prints nothing.

Each imports its stage when called, since start-up is most of the cost of a check.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from visa_agent.base.defaults import LARGEST_SEED, MEGABYTES, MOST_SEEDS, SECONDS
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress

if TYPE_CHECKING:
    from visa_agent.comparison import Comparison
    from visa_agent.pipeline import Reproduction
    from visa_agent.rules import CheckReport
    from visa_agent.sandbox import Limits
    from visa_agent.validation.stage import Validation

StrPath = str | PathLike[str]


@dataclass(frozen=True)
class Runs:
    """Stored replications, by scenario and then seed."""

    paths: Sequence[Path]

    def records(self) -> list[dict[str, Any]]:
        from visa_agent.experiments.store import read_record

        return [read_record(path) for path in self.paths]

    def to_csv(self, path: StrPath) -> None:
        from visa_agent.experiments.export import export_csv

        export_csv(self.paths, Path(path))

    def summary(self) -> str:
        from visa_agent.experiments.export import summarise_runs

        return summarise_runs(self.paths)


def check(spec: StrPath) -> CheckReport:
    """Check a spec in Markdown, JSON or LaTeX against the 19 rules."""
    from visa_agent.rules import check_spec
    from visa_agent.spec.formats import read_spec

    return check_spec(read_spec(Path(spec)))


def convert(spec: StrPath, output: StrPath, *, overwrite: bool = False) -> list[str]:
    """Write a spec in the form that `output`'s extension names. Gives what could not be read."""
    from visa_agent.spec.formats import export_spec, read_spec

    parsed = read_spec(Path(spec))
    export_spec(parsed, Path(output), overwrite, "set overwrite")
    return [f"line {p.line}: " * bool(p.line) + p.message for p in parsed.reading_problems]


def reproduce(
    sources: StrPath | Sequence[StrPath] = (),
    *,
    spec: StrPath | None = None,
    example: str | None = None,
    folder: StrPath | None = None,
    target: str = "python",
    seeds: int = 10,
    against: StrPath | None = None,
    data: Mapping[str, StrPath] | None = None,
    partial: bool = False,
    provider: str | None = None,
    model: str | None = None,
    base_url: str | None = None,
    transcript: StrPath | None = None,
    max_tokens: int | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Go from a description, a spec or a bundled example to verdicts. Calling again resumes."""
    from visa_agent import pipeline
    from visa_agent.codegen.stage import CodeOptions
    from visa_agent.llm import ProviderOptions, conversing
    from visa_agent.sandbox import open_sandbox
    from visa_agent.targets import open_target

    named = [sources] if isinstance(sources, str | PathLike) else sources
    asking = ProviderOptions(provider, model, base_url, _path(transcript), max_tokens)
    start = pipeline.start_from([*map(Path, named)], _path(spec), example, _path(folder), asking)
    code = CodeOptions(open_target(target), partial, _assignments(data))
    options = pipeline.Options(
        code, seeds=_seeds(1, seeds), limits=_limits(), against=_path(against)
    )
    sandbox, progress = open_sandbox(), progress or Progress()
    with conversing(start.provider, start.folder, progress) as conversation:
        return pipeline.reproduce(start, options, conversation, sandbox, progress)


def run(
    folder: StrPath,
    *,
    scenarios: str | Sequence[str] = (),
    seed: int = 1,
    seeds: int = 1,
    steps: int | None = None,
    parameters: Mapping[str, object] | None = None,
    data: Mapping[str, StrPath] | None = None,
    progress: Progress | None = None,
) -> Runs:
    """Run a folder's project in the sandbox, for `seeds` seeds from `seed` in each scenario."""
    from visa_agent.experiments.batch import Batch, run_batch
    from visa_agent.sandbox import open_sandbox

    if steps is not None and steps < 0:
        raise VisaError(f"steps must be 0 or more, not {steps}.")
    names = [scenarios] if isinstance(scenarios, str) else scenarios
    batch = Batch(_seeds(seed, seeds), names, steps, _assignments(parameters), _assignments(data))
    place = RunFolder(Path(folder))
    return Runs(run_batch(place, batch, open_sandbox(), _limits(), progress or Progress()))


def validate(
    folder: StrPath,
    *,
    seed: int = 1,
    seeds: int = 10,
    data: Mapping[str, StrPath] | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Run what is not yet run, score T8 and write validation.json."""
    from visa_agent.experiments.batch import Batch
    from visa_agent.sandbox import open_sandbox
    from visa_agent.validation import stage

    place, batch = RunFolder(Path(folder)), Batch(_seeds(seed, seeds), data=_assignments(data))
    return stage.validate(place, batch, open_sandbox(), _limits(), progress or Progress())


def compare(
    a: StrPath,
    b: StrPath,
    *,
    rename: Mapping[str, str] | None = None,
    scenario: str | None = None,
    until: float | None = None,
    alpha: float = 0.05,
) -> Comparison:
    """Test whether two run folders, CSV files or BehaviorSpace tables behave alike."""
    from visa_agent import comparison

    sides = Path(a), Path(b)
    return comparison.compare(*sides, rename=rename, scenario=scenario, alpha=alpha, until=until)


def write_report(
    subject: StrPath, output: StrPath | None = None, *, against: StrPath | None = None
) -> Path:
    """Write one offline HTML page about a run folder or a spec. Gives its path."""
    from visa_agent import report

    return report.write_report(Path(subject), _path(output), against=_path(against))


def _path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


def _assignments(values: Mapping[str, object] | None) -> list[str]:
    return [
        f"{name}={str(value).lower() if isinstance(value, bool) else value}"
        for name, value in (values or {}).items()
    ]


def _seeds(first: int, count: int) -> range:
    if not 1 <= count <= MOST_SEEDS:
        raise VisaError(f"seeds is how many to run, from 1 to {MOST_SEEDS:,}, not {count}.")
    if not 0 <= first <= LARGEST_SEED:
        raise VisaError(f"seed must be from 0 to {LARGEST_SEED:,}, not {first}.")
    return range(first, first + count)


def _limits() -> Limits:
    from visa_agent.experiments.batch import run_limits

    return run_limits(SECONDS, MEGABYTES)
