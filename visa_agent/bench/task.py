"""A task is a folder: task.toml, a description, and perhaps data and recorded transcripts."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from visa_agent.base.bundled import bundled
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.examples import open_example
from visa_agent.base.files import MEGABYTE, digest, digest_json
from visa_agent.bench.corpus import Citation, Corpus, with_steady_keys
from visa_agent.scoring.syntax import parse
from visa_agent.sources import Source, read_sources
from visa_agent.spec.model import Strict

Arm = Literal["visa", "direct"]
Kind = Literal["real", "planted", "exact"]
"""Other people's documents; ours with a known gap or misstatement; ours with neither."""
TASK_FILE = "task.toml"


class Figure(Strict):
    """One number a run, and what its mean across runs should be."""

    value: str
    scenario: str = "default"
    mean: float
    sd: float | None = Field(default=None, gt=0)
    runs: int | None = Field(default=None, ge=3)
    """With `sd`: the reference's own sample."""
    tolerance: float | None = Field(default=None, ge=0)
    """Instead, for a result that is known exactly."""

    @field_validator("value")
    @classmethod
    def _is_an_expression(cls, text: str) -> str:
        parse(text)
        return text

    @model_validator(mode="after")
    def _has_one_kind_of_margin(self) -> Self:
        if (self.tolerance is None) != (self.sd is not None and self.runs is not None):
            raise ValueError("give either sd and runs, or tolerance")
        return self


class Reference(Strict):
    figures: list[Figure] = []
    runs: str = ""
    """A table of the reference's runs, in the task's folder or under --references."""
    program: str = ""
    """A Python file that prints such a table."""
    program_needs: str = ""
    """A package without which the program is skipped."""
    blocked_by: list[str] = []
    """The right outcome is to stop and name these."""


class Inquiry(Strict):
    """The terms of a task that has figures to show and figures to hold back."""

    method: str = ""
    """How the figures were taken."""
    causes: list[str] = []
    """What the original does where the description is silent or wrong."""
    margin: list[str] = []
    most_seeds: int = Field(default=100, ge=20, le=1000)
    """At each setting, for the referee and for the direct arm's comparisons."""
    budget: int = Field(default=5000, ge=1)
    """The runs that `explain` may make at each stage."""


class Settings(Strict):
    format_version: Literal[1] = 1
    title: str
    credit: str
    features: list[str] = []
    example: str = ""
    """Take the description and its transcript from this bundled example."""
    seeds: int = Field(default=10, ge=3, le=10_000)
    quick: bool = False
    reference: Reference = Reference()
    inquiry: Inquiry | None = None
    corpus: Citation | None = None

    @model_validator(mode="after")
    def _can_be_scored(self) -> Self:
        if sum(map(bool, [self.reference.figures, self.reference.blocked_by, self.inquiry])) != 1:
            raise ValueError("the reference needs either figures or blocked_by, or an [inquiry]")
        if self.corpus and not self.inquiry:
            raise ValueError("a task with a [corpus] needs an [inquiry]")
        return self


@dataclass(frozen=True)
class Task:
    folder: Path
    settings: Settings
    description: Path
    """For other people's models, the brief."""
    documents: tuple[Path, ...] = ()
    original: tuple[Path, ...] = ()

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def kind(self) -> Kind:
        return "real" if self.settings.corpus else "planted" if self.settings.inquiry else "exact"

    @property
    def inquiry(self) -> Inquiry:
        return self.settings.inquiry or Inquiry()

    @property
    def shown(self) -> Path:
        return self.folder / "shown.csv"

    @property
    def held_back(self) -> Path:
        return self.folder / "held_back.csv"

    def source(self) -> Source:
        """All that a first attempt is given."""
        source = read_sources([*self.documents, self.description], pictures=bool(self.documents))
        cited = self.settings.corpus
        return with_steady_keys(source, cited.description) if cited else source

    def among(self, corpus: Corpus, folder: Path) -> "Task":
        """With the parts that it cites of the user's copies. Raises `Absent` if one is missing."""
        if not (cited := self.settings.corpus):
            return self
        documents = corpus.excerpts(cited.description, folder)
        return replace(self, documents=documents, original=corpus.excerpts(cited.original, folder))

    @property
    def scenarios(self) -> list[str]:
        named = [figure.scenario for figure in self.settings.reference.figures]
        return list(dict.fromkeys(named)) or ["default"]

    @property
    def data(self) -> list[Path]:
        """Each is named after its data set's ID."""
        return sorted(path for path in self.folder.glob("data/*") if path.name[0] != ".")

    def transcript(self, arm: Arm) -> Path:
        if arm == "visa" and self.settings.example:
            return open_example(self.settings.example).transcript
        return self.folder / f"{arm}.jsonl"

    def fingerprint(self) -> str:
        own = [self.shown, self.held_back] if self.settings.inquiry else []
        own += self.original if self.kind == "planted" else []
        files = [digest(path.read_bytes()) for path in (self.description, *self.data, *own)]
        unused = set() if self.settings.inquiry else {"inquiry", "corpus"}
        return digest_json([self.settings.model_dump(exclude=unused), files])


def read_task(folder: Path) -> Task:
    path = folder / TASK_FILE
    try:
        settings = Settings.model_validate(tomllib.loads(read_text(path, MEGABYTE)))
    except ValidationError as error:
        problems = [f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()]
        raise VisaError(f"{path} is not a valid task: {'; '.join(problems)}.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise VisaError(f"{path} is not valid TOML: {error}.") from None
    if settings.example:
        return Task(folder, settings, open_example(settings.example).description)
    stem = "brief" if settings.corpus else "description"
    descriptions = sorted(folder.glob(f"{stem}.*"))
    if len(descriptions) != 1:
        raise VisaError(f"{folder} needs exactly one {stem}, such as {stem}.md.")
    task = Task(folder, settings, descriptions[0], (), tuple(sorted(folder.glob("original.*"))))
    if settings.inquiry and not (task.shown.is_file() and task.held_back.is_file()):
        raise VisaError(f"{folder} needs {task.shown.name} and {task.held_back.name}.")
    return task


def find_tasks(root: Path | None, names: Sequence[str] = (), quick: bool = False) -> list[Task]:
    root = root or bundled("evals") / "tasks"
    files = [root / TASK_FILE] if (root / TASK_FILE).exists() else root.glob(f"*/{TASK_FILE}")
    folders = {file.resolve().parent.name: file.resolve().parent for file in sorted(files)}
    if not folders:
        raise VisaError(f"{root} holds no tasks: each is a folder with a {TASK_FILE}.")
    for name in names:
        if name not in folders:
            raise VisaError(f"There is no task {name!r}. There are: {', '.join(folders)}.")
    tasks = [read_task(folders[name]) for name in dict.fromkeys(names or folders)]
    chosen = [task for task in tasks if task.settings.quick or not quick]
    if not chosen:
        raise VisaError("None of those tasks is marked quick. Leave out --quick.")
    return chosen
