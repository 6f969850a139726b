"""The whole way through, from a description or a spec to verdicts. Running it again resumes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from visa_agent import authoring, explaining
from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.examples import Example, example_names, open_example
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import adopt, folder_for
from visa_agent.codegen.stage import CodeOptions, CodeOutcome, generate_code, require_consistent
from visa_agent.comparison import Comparison, compare
from visa_agent.comparison.alignment import Against, Aligned
from visa_agent.experiments.batch import Batch, Experiment
from visa_agent.experiments.data import files_at_hand
from visa_agent.explanation.findings import Explanation
from visa_agent.llm import Conversation, ProviderOptions
from visa_agent.originals import align_with_original, check_original
from visa_agent.plan.stage import make_plan, read_plan
from visa_agent.report import Viewing, write_report
from visa_agent.rules import render_text
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.sources import Source, read_sources
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec
from visa_agent.spec_files import open_spec
from visa_agent.targets.project import fingerprint
from visa_agent.validation.against import seek_agreement
from visa_agent.validation.concluding import Conclusion, conclude
from visa_agent.validation.scrutiny import Scrutiny, Validator
from visa_agent.validation.stage import judged_scenarios
from visa_agent.variants.rebuilding import building
from visa_agent.variants.revision import revise


@dataclass(frozen=True)
class Start:
    """What a reproduction begins from, already read, so that bad input is refused first."""

    folder: RunFolder
    provider: ProviderOptions
    origin: Source | tuple[Spec, Path]
    example: Example | None = None


def start_from(
    sources: Sequence[Path],
    spec: Path | None,
    example: str | None,
    output: Path | None,
    provider: ProviderOptions,
    pictures: bool = True,
) -> Start:
    if bool(sources) + (spec is not None) + (example is not None) != 1:
        raise VisaError("Give exactly one of --from SOURCE, --spec SPEC and --example NAME.")
    if spec is not None:
        return Start(folder_for(spec, output), provider, (open_spec(spec), spec))
    if example is not None:
        bundled = open_example(example)
        folder = RunFolder(output or authoring.default_folder([Path(example)]))
        source = read_sources([bundled.description])
        return Start(folder, provider_for(example, provider), source, bundled)
    source = read_sources(sources, pictures=pictures)
    return Start(RunFolder(output or authoring.default_folder(sources)), provider, source)


def provider_for(example: str | None, given: ProviderOptions) -> ProviderOptions:
    """A bundled example is answered from its recording, unless the user names another provider."""
    named = given.provider not in (None, "replay") or given.transcript or given.base_url
    if named or example not in example_names():
        return given
    return replace(given, provider="replay", transcript=open_example(str(example)).transcript)


@dataclass(frozen=True)
class Options:
    code: CodeOptions
    rounds: int = defaults.SPEC_ROUNDS
    seeds: range = range(1, defaults.SEEDS + 1)
    limits: Limits = field(default_factory=Limits)
    against: Against | None = None
    compile: Literal["auto", "always", "never"] = "auto"
    jobs: int | None = None
    original: Sequence[Path] = ()
    scrutiny: Scrutiny = field(default_factory=Scrutiny)
    budget: str = defaults.AGREEMENT_BUDGET
    """Where `against`, which has its own, is not given."""


@dataclass
class Reproduction:
    """A stage is None if it was not asked for, or if an earlier one fell short."""

    folder: RunFolder
    authored: authoring.AuthorOutcome | None = None
    code: CodeOutcome | None = None
    validation: Conclusion | None = None
    comparison: Comparison | None = None
    """Of the T8 runs alone, as `compare` gives it. The verdict is `validation.agreement`."""
    report: Path | None = None
    explanation: Explanation | None = None
    suggestion: str = ""
    """How to have a difference explained."""

    @property
    def succeeded(self) -> bool:
        if self.code is None or self.validation is None or self.validation.failed:
            return False
        return self.code.report.all_pass

    def summary(self) -> str:
        parts = []
        if self.authored:
            if not self.authored.report.all_pass:
                parts.append(render_text(self.authored.report, self.folder.spec))
            parts.append(authoring.summarise(self.authored))
        elif self.code:
            report = self.code.report
            parts.append(f"{self.folder.spec}: {report.passed}/{len(report.rules)} rules pass.")
        stages = (self.code, self.validation, self.explanation)
        parts += [stage.summary() for stage in stages if stage]
        parts += [self.suggestion] * bool(self.suggestion)
        if self.report:
            parts.append(f"Report: {self.report}")
        return "\n\n".join(parts)


def reproduce(
    start: Start, options: Options, conversation: Conversation, sandbox: Sandbox, progress: Progress
) -> Reproduction:
    done = Reproduction(start.folder)
    if options.against:
        check_original(options.against)
    original = explaining.read_original(options.original, progress)
    advance(done, start, options, conversation, sandbox, progress)
    folder, against = start.folder, _reference(start, options)
    agreement = done.validation.agreement if done.validation else None
    status = agreement.status if agreement else None
    if original and done.validation and done.validation.seeds and status != "equivalent":
        budget = (against or Against((), budget=options.budget)).allowance
        wishes = explaining.Wishes(against, original, budget)
        batch = Batch(options.seeds, compile=options.compile, jobs=options.jobs)
        experiment = Experiment(folder, "", batch, sandbox, options.limits)
        done.explanation = explaining.explain(experiment, wishes, conversation, sandbox, progress)
    elif against and status == "different":
        code = start.example.original_in(folder.root, "*.py") if start.example else []
        done.suggestion = explaining.suggestion(folder, against, code)
    progress.stage("Writing the report")
    done.report = write_report(folder.root, viewing=Viewing(sandbox=lambda: sandbox))
    return done


def _reference(start: Start, options: Options) -> Against | None:
    """An example that comes with its original is set beside that, unless another is named."""
    runs = start.example.original_in(start.folder.root, "*.csv") if start.example else []
    return options.against or (Against(runs, budget=options.budget) if runs else None)


def advance(
    done: Reproduction,
    start: Start,
    options: Options,
    conversation: Conversation,
    sandbox: Sandbox,
    progress: Progress,
) -> None:
    """Fill in each stage up to the verdicts, so that `done` tells how far it got if one raises."""
    folder = start.folder
    if isinstance(start.origin, Source):
        done.authored = authoring.author(
            start.origin,
            folder,
            conversation,
            progress,
            rounds=options.rounds,
            revise=lambda: revise(folder, conversation, progress),
        )
        if not (done.authored.report.all_pass or options.code.partial):
            return
    else:
        spec, path = start.origin
        require_consistent(spec, str(path), options.code.partial)
        adopt(spec, path, folder)
    if start.example:
        folder.record(example=start.example.name)
    options = replace(options, against=_reference(start, options))
    revise(folder, conversation, progress)

    def build() -> tuple[Aligned | None, CodeOutcome]:
        aligned = None
        if options.against:
            # A reference that does not fit is refused before the bodies are paid for.
            spec = read_spec(folder.spec)
            report = require_consistent(spec, str(folder.spec), options.code.partial)
            files = files_at_hand(spec, folder, options.code.data)
            make_plan(spec, report, folder, conversation, progress, files)
            aligned = align_with_original(folder, options.against, conversation, progress)
        return aligned, generate_code(folder, options.code, conversation, sandbox, progress)

    aligned, done.code = building(build, folder, conversation, progress)
    if done.code.faults:
        return
    scenarios = judged_scenarios(read_plan(folder.plan))
    if aligned and not aligned.reference.varied:
        scenarios += [point.scenario for point in aligned.points if point.scenario not in scenarios]
    batch = Batch(options.seeds, scenarios, compile=options.compile, jobs=options.jobs)
    asked = options.scrutiny
    if aligned and asked.sample:
        # The headline will rest on the reference.
        asked = replace(asked, seconds=0)
    validator = Validator(folder, batch, sandbox, options.limits, progress)
    validation = validator.validation(asked, conversation)
    agreement = None
    if aligned:
        experiment = Experiment(folder, fingerprint(folder.project), batch, sandbox, options.limits)
        agreement = seek_agreement(aligned, experiment, progress)
        done.comparison = _compared(folder, aligned) if validation.seeds else None
    done.validation = conclude(folder, validation, agreement)


def _compared(folder: RunFolder, aligned: Aligned) -> Comparison | None:
    """comparison.json, for a reference that `compare` can set beside the T8 runs as they are."""
    against = aligned.against
    folder.comparison.unlink(missing_ok=True)
    is_one_table = not (against.paths[1:] or against.is_program)
    if not is_one_table or len(aligned.points) > len(aligned.model.blueprint.scenarios):
        return None
    try:
        found = compare(
            folder.root, against.paths[0], rename=against.renames, margins=against.margins
        )
    except VisaError:
        return None
    write_json(folder.comparison, found.to_json())
    folder.record(against=str(against.paths[0].resolve()))
    return found
