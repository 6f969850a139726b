"""Everything that a report is about. A damaged part of a run folder is noted and left out."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from visa_agent.authoring.history import History, Round, history_path
from visa_agent.authoring.listing import source_lines
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder, read_stored_json
from visa_agent.comparison import Comparison
from visa_agent.comparison.agreement import Agreement
from visa_agent.explanation.findings import Explanation, standing_explanation
from visa_agent.llm.transcript import Entry, Transcript
from visa_agent.plan.model import Plan
from visa_agent.plan.stage import read_plan
from visa_agent.rules import CheckReport, check_spec
from visa_agent.scoring.records import RunRecord
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec
from visa_agent.spec_files import open_spec
from visa_agent.targets.bodies import Fault, Hook
from visa_agent.validation.stage import Validation

Part = TypeVar("Part")


class CodeRecord(BaseModel):
    repairs: int = 0
    faults: list[Fault] = []


class Manifest(BaseModel):
    """The entries that a report shows."""

    visa_agent: str = ""
    target: str = ""
    isolation: str = ""
    against: str | None = None
    plan: dict[str, str] = {}
    generated: dict[str, list[str]] = {}
    hooks: list[Hook] = []
    code: CodeRecord | None = None


@dataclass
class Dossier:
    name: str
    folder: RunFolder | None = None
    """None for a spec alone."""
    spec: Spec | None = None
    check: CheckReport | None = None
    manifest: Manifest = field(default_factory=Manifest)
    source: list[str] = field(default_factory=list)
    repairs: list[Round] = field(default_factory=list)
    replies: list[Entry] = field(default_factory=list)
    plan: Plan | None = None
    validation: Validation | None = None
    runs: list[RunRecord] = field(default_factory=list)
    runs_are_current: bool = False
    """Whether they are those of the project as it stands, with no setting overridden."""
    reference: list[RunRecord] = field(default_factory=list)
    comparison: Comparison | None = None
    agreement: Agreement | None = None
    explanation: Explanation | None = None
    problems: list[str] = field(default_factory=list)
    """What could not be read, or is not what the reader would take it for."""
    stale: list[str] = field(default_factory=list)
    """Why the stored verdicts may not be those of the spec and code that the page shows."""

    def holds(self, path: Path) -> bool:
        """Whether a part is there to read. A link could put any private file on the page."""
        if self.folder is None or not os.path.lexists(path):
            return False
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.folder.root)):
            self.note(f"{path} is a link out of the folder, so it was not read.")
        elif not (path.is_file() or path.is_dir()):
            self.note(f"{path} is not an ordinary file, so it was not read.")
        else:
            return True
        return False

    def read(self, path: Path, reader: Callable[[Path], Part]) -> Part | None:
        try:
            return reader(path) if self.holds(path) else None
        except VisaError as error:
            self.note(str(error))
        except ValidationError as error:
            fault = error.errors()[0]
            self.note(f"{path} is damaged ({'.'.join(map(str, fault['loc']))}: {fault['msg']}).")
        except OSError as error:
            self.note(f"{path} cannot be read: {error.strerror}.")
        return None

    def note(self, problem: str) -> None:
        """The page gets passed around, so it does not say where the folder lies."""
        if self.folder and self.folder.root.name:
            problem = problem.replace(f"{self.folder.root}{os.sep}", "")
        if problem not in self.problems:
            self.problems.append(problem)


def stored(kind: type[Part]) -> Callable[[Path], Part]:
    return lambda path: TypeAdapter(kind).validate_python(read_stored_json(path))


def read_spec_alone(path: Path) -> Dossier:
    spec = open_spec(path)
    return Dossier(path.name, spec=spec, check=check_spec(spec))


def read_folder(root: Path) -> Dossier:
    """The rules are checked afresh, since check.json may be older than spec.md."""
    folder = RunFolder(root)
    if not (os.path.lexists(folder.manifest) or os.path.lexists(folder.spec)):
        raise VisaError(
            f"{root} is not a run folder: it has neither manifest.json nor spec.md. "
            "Name a run folder or a spec."
        )
    found = Dossier(root.resolve().name, folder)
    found.manifest = found.read(folder.manifest, stored(Manifest)) or Manifest()
    found.spec = found.read(folder.spec, read_spec)
    found.check = check_spec(found.spec) if found.spec else None
    source = found.read(folder.source, lambda path: read_text(path, MAX_STORED_BYTES))
    found.source = source_lines(source) if source else []
    found.repairs = (found.read(history_path(folder), stored(History)) or History()).rounds
    transcript = found.read(folder.transcript, Transcript)
    found.replies = list(transcript.entries.values()) if transcript else []
    found.plan = found.read(folder.plan, read_plan)
    found.validation = found.read(folder.validation, stored(Validation))
    if found.spec and found.holds(folder.explanation):
        found.explanation = standing_explanation(folder)
        if found.explanation is None:
            found.note(f"{folder.explanation} is left out: it is damaged, or of an earlier spec.")
    return found
