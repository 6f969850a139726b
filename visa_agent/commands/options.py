"""The options that several commands share: single ones as types, and groups as base classes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from visa_agent.base import defaults
from visa_agent.base.folder import RunFolder
from visa_agent.base.locking import locked
from visa_agent.commands.request import Option
from visa_agent.commands.values import (
    Files,
    Names,
    Paths,
    StrPath,
    Values,
    assignments,
    names,
    optional_path,
)

if TYPE_CHECKING:
    from visa_agent.base.progress import Progress
    from visa_agent.experiments.batch import Batch
    from visa_agent.experiments.cluster import Cluster
    from visa_agent.llm import Conversation, ProviderOptions
    from visa_agent.sandbox import Limits, Sandbox

_MODEL, _SANDBOX, _SPEED = "Language model", "Sandbox", "Speed"
OUTPUT = ("--output", "-o")

Folder = Annotated[StrPath, Option("A run folder.", "DIR", flags=(), lock="write")]
NewFolder = Annotated[
    StrPath | None, Option("The run folder. By default, in visa-runs/.", "DIR", OUTPUT)
]
SpecFile = Annotated[
    StrPath, Option("A spec in Markdown, JSON, LaTeX, Word, Excel or HTML.", "SPEC", flags=())
]
Sources = Annotated[
    Paths,
    Option(
        "The model's description: files (PDF, Word, text, code) or folders.",
        "SOURCE...",
        ("--from",),
    ),
]
TargetName = Annotated[str, Option("The platform: python, mesa, java or repast.", "NAME")]
Partial = Annotated[bool, Option("Generate code from a spec that is short of 19/19.")]
Rounds = Annotated[int, Option("The most repair rounds to try.", "COUNT", least=0)]
Data = Annotated[
    Files | None, Option("Bind a T5 data set to a table, raster, shapes or network.", "ID=FILE")
]
FirstSeed = Annotated[int, Option("The first seed.", "N", least=0, most=defaults.LARGEST_SEED)]
SeedCount = Annotated[
    int, Option("Seeds for each scenario.", "COUNT", least=1, most=defaults.MOST_SEEDS)
]


@dataclass(frozen=True, kw_only=True)
class Asking:
    """May ask a language model. Through MCP, the assistant is that model."""

    provider: Annotated[
        str | None,
        Option(
            "anthropic, openai, exchange (files, no key) or replay. "
            "By default, the one whose key is set.",
            "NAME",
            panel=_MODEL,
            tool=False,
        ),
    ] = None
    model: Annotated[
        str | None,
        Option(
            "The model to ask. With exchange, a label for whoever answers.", "NAME", panel=_MODEL
        ),
    ] = None
    base_url: Annotated[
        str | None,
        Option(
            "Another server, such as Ollama, vLLM or llama.cpp: http://localhost:11434/v1.",
            "URL",
            panel=_MODEL,
            tool=False,
        ),
    ] = None
    transcript: Annotated[
        StrPath | None,
        Option("The saved transcript.jsonl that replay serves.", "FILE", panel=_MODEL, tool=False),
    ] = None
    max_tokens: Annotated[
        int | None,
        Option(
            "The most tokens, input and output together, that this command may spend.",
            "COUNT",
            least=1,
            panel=_MODEL,
            tool=False,
        ),
    ] = None
    max_reply_tokens: Annotated[
        int | None,
        Option(
            f"The most tokens in one reply, with thinking. By default, {defaults.REPLY_TOKENS:,}.",
            "COUNT",
            least=1,
            panel=_MODEL,
            tool=False,
        ),
    ] = None

    def provider_options(self) -> ProviderOptions:
        from visa_agent.llm import ProviderOptions

        transcript = optional_path(self.transcript)
        return ProviderOptions(
            self.provider,
            self.model,
            self.base_url,
            transcript,
            self.max_tokens,
            self.max_reply_tokens,
        )

    @contextmanager
    def conversing(
        self,
        folder: RunFolder,
        progress: Progress,
        options: ProviderOptions | None = None,
        *,
        optional: bool = False,
    ) -> Iterator[Conversation]:
        """Holds the folder too, and makes it if it is new."""
        from visa_agent.llm import conversing

        with (
            locked(folder.root, create=True),
            conversing(
                options or self.provider_options(), folder, progress, optional=optional
            ) as conversation,
        ):
            yield conversation


@dataclass(frozen=True, kw_only=True)
class Sandboxed:
    """Runs generated code."""

    unsafe_no_isolation: Annotated[
        bool,
        Option(
            "Where no sandbox works, run the code anyway, with your files and network in reach.",
            panel=_SANDBOX,
            tool=False,
        ),
    ] = False

    def sandbox(self, folder: StrPath | None = None) -> Sandbox:
        """One that can read a project in `folder`: by default the command's, or the current one."""
        from visa_agent.sandbox import open_sandbox

        folder = folder or getattr(self, "folder", None) or "."
        return open_sandbox(self.unsafe_no_isolation, optional_path(folder))


@dataclass(frozen=True, kw_only=True)
class Limited(Sandboxed):
    time_limit: Annotated[
        int, Option("For each run.", "SECONDS", least=1, panel=_SANDBOX, tool=False)
    ] = defaults.SECONDS
    memory_limit: Annotated[
        int, Option("For each run.", "MB", least=64, panel=_SANDBOX, tool=False)
    ] = defaults.MEGABYTES

    def limits(self) -> Limits:
        from visa_agent.experiments.batch import run_limits

        return run_limits(self.time_limit, self.memory_limit)


@dataclass(frozen=True, kw_only=True)
class Running(Limited):
    """Makes many runs, on this machine."""

    compile: Annotated[
        Literal["auto", "always", "never"],
        Option("Compile the model; auto does when it pays.", panel=_SPEED, tool=False),
    ] = "auto"
    jobs: Annotated[
        int | None,
        Option(
            "Runs at once. By default, one for each core.",
            "COUNT",
            ("--jobs", "-j"),
            least=1,
            most=4096,
            panel=_SPEED,
            tool=False,
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Replicating(Running):
    """Runs a folder's project for a range of seeds, here or on a cluster."""

    seed: FirstSeed = 1
    seeds: SeedCount = 1
    data: Data = None
    scheduler: Annotated[
        str | None,
        Option(
            "Run on a Dask cluster, such as tcp://HOST:8786.", "ADDRESS", panel=_SPEED, tool=False
        ),
    ] = None

    def batch(self, **more: Any) -> Batch:
        from visa_agent.experiments.batch import Batch

        seeds, data = range(self.seed, self.seed + self.seeds), assignments(self.data)
        return Batch(seeds, data=data, compile=self.compile, jobs=self.jobs, **more)

    def place(self) -> Sandbox | Cluster:
        """Where the runs happen. With a cluster, this machine needs no sandbox."""
        from visa_agent.experiments.cluster import Cluster

        if self.scheduler is None:
            return self.sandbox()
        return Cluster(self.scheduler, self.unsafe_no_isolation)


@dataclass(frozen=True, kw_only=True)
class Experimenting(Replicating):
    """Lets the user choose the scenarios and change the settings."""

    scenarios: Annotated[
        Names | None, Option("By default, every scenario.", "NAME", ("--scenario",))
    ] = ()
    steps: Annotated[
        int | None,
        Option("Replace the time horizon. Other stop conditions still apply.", "N", least=0),
    ] = None
    parameters: Annotated[
        Values | None, Option("Change a parameter, by name or symbol.", "NAME=VALUE", ("--set",))
    ] = None

    def batch(self, **more: Any) -> Batch:
        """With the folder's identifiers for the names that were typed."""
        from visa_agent.plan.own_names import OwnNames

        scenarios, settings = names(self.scenarios), assignments(self.parameters)
        if scenarios or settings:
            own = OwnNames.of(RunFolder(Path(vars(self)["folder"])))
            scenarios, settings = [*map(own.scenario, scenarios)], [*map(own.assignment, settings)]
        return super().batch(scenarios=scenarios, steps=self.steps, settings=settings, **more)
