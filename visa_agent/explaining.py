"""From a run folder to its explanation and, if that is wished, to the adopted model."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic, write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment import Against
from visa_agent.comparison.alignment.options import Budget
from visa_agent.comparison.references.netlogo import is_model_file
from visa_agent.experiments.batch import Experiment
from visa_agent.experiments.data import bind_data
from visa_agent.explanation.adopting import adopt
from visa_agent.explanation.citations import Documents
from visa_agent.explanation.findings import Explanation, standing_explanation
from visa_agent.explanation.readings import Catalogue, Gatherer
from visa_agent.explanation.stage import Explainer
from visa_agent.llm import Conversation
from visa_agent.originals import align_with_original, to_be_searched
from visa_agent.sandbox import Sandbox
from visa_agent.sources import read_sources
from visa_agent.targets.project import fingerprint
from visa_agent.validation.against import agreement_with, seek_agreement
from visa_agent.validation.concluding import conclude
from visa_agent.validation.stage import validate
from visa_agent.variants import Checker, open_version
from visa_agent.variants.revision import source_of

MAX_ORIGINAL_CHARACTERS = 400_000


@dataclass(frozen=True)
class Wishes:
    against: Against | None
    original: str
    """The original's code, as text with stable line numbers. Empty if there is none."""
    budget: Budget
    asks: bool = True
    adopt: bool = False


def read_original(paths: Sequence[Path], progress: Progress) -> str:
    if not paths:
        return ""
    original = read_sources(paths)
    if len(original.text) > MAX_ORIGINAL_CHARACTERS:
        raise VisaError(
            f"The original has {len(original.text):,} characters, and the limit is "
            f"{MAX_ORIGINAL_CHARACTERS:,}. Give --original only the files that hold the model."
        )
    for warning in original.warnings:
        progress.warn(warning)
    return original.text


def suggestion(folder: RunFolder, against: Against, original: Sequence[Path] = ()) -> str:
    """The command that explains a difference from this reference."""
    words = ["visa-agent", "explain", folder.root, "--against", *against.paths]
    words += [word for pair in against.rename.items() for word in ("--rename", "=".join(pair))]
    words += [word for name in against.ignore for word in ("--ignore", name)]
    words += [word for size in against.margin for word in ("--margin", size)]
    if launch := against.launch:
        words += ["--command", launch.command] * bool(launch.command)
        words += [word for name in launch.experiments for word in ("--experiment", name)]
        words += [word for code in launch.reporters for word in ("--reporter", code)]
        words += [word for path in launch.readable for word in ("--readable", path)]
    original = original or [*filter(is_model_file, against.paths)]
    command = shlex.join(map(str, [*words, *(["--original", *original] if original else [])]))
    hint = "" if original else "\nIf you have the original's code, add --original FILE."
    return f"To find out why, run:\n  {command}{hint}"


def inquire(
    experiment: Experiment,
    wishes: Wishes,
    conversation: Conversation,
    sandbox: Sandbox,
    progress: Progress,
) -> tuple[Explanation, Catalogue, Gatherer]:
    """Finds the explanation, and neither stores nor adopts it."""
    folder, asked = experiment.folder, conversation if wishes.asks else None
    base = open_version(folder)
    bind_data(folder, base.plan, experiment.batch.data, progress)
    against = wishes.against
    aligned = align_with_original(folder, against, conversation, progress) if against else None
    if aligned and aligned.program:
        known = agreement_with(folder, aligned)
        aligned = to_be_searched(aligned, known.seeds if known else 0)
    if wishes.original:
        write_atomic(folder.root / "original.md", wishes.original)
    documents = Documents(source_of(folder) or "", wishes.original)
    gatherer = Gatherer(Checker(base, folder, sandbox), documents, asked, progress)
    found, catalogue = Explainer(experiment, gatherer, wishes.budget, progress).explain(aligned)
    return found, catalogue, gatherer


def explain(
    experiment: Experiment,
    wishes: Wishes,
    conversation: Conversation,
    sandbox: Sandbox,
    progress: Progress,
) -> Explanation:
    found, catalogue, gatherer = inquire(experiment, wishes, conversation, sandbox, progress)
    folder = experiment.folder
    earlier = standing_explanation(folder)
    # That an adopted model agrees is no news, and must not displace the account of why.
    if not (found.status == "agrees" and earlier and earlier.adopted):
        write_json(folder.explanation, found.to_json())
    if wishes.adopt and wishes.against and found.chosen:
        adopt(found, catalogue.readings, gatherer)
        write_json(folder.explanation, found.to_json())
        _judge_again(experiment, wishes.against, conversation, progress)
    elif wishes.adopt:
        progress.note("No reading was chosen, so none was adopted.")
    return found


def _judge_again(
    experiment: Experiment, against: Against, conversation: Conversation, progress: Progress
) -> None:
    """So that the folder's verdicts are those of the model that it now holds."""
    folder = experiment.folder
    experiment = replace(experiment, fingerprint=fingerprint(folder.project))
    validation = validate(folder, experiment.batch, experiment.place, experiment.limits, progress)
    aligned = align_with_original(folder, against, conversation, progress)
    agreement = seek_agreement(aligned, experiment, progress)
    progress.note(str(conclude(folder, validation, agreement).headline))
