"""A target is a folder here whose package has a `TARGET`."""

import ast
import pkgutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Literal, Protocol

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import AgentPlan, Plan
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.targets.bodies import Body, Documented, Fault

# Verdicts start at seed 1, so they never rest on a run that a repair round saw.
TRIAL_SEED = 0
TRIAL_LIMITS = Limits(wall_seconds=600, cpu_seconds=240)


@dataclass(frozen=True)
class Build:
    """Whether to compile, and the work ahead, from which "auto" judges whether that pays."""

    mode: Literal["auto", "always", "never"] = "auto"
    runs: int = 1
    steps: int | None = None
    """None means as many as the model's own stopping rule takes."""
    settings: Sequence[str] = ()
    """Each is NAME=VALUE, as in a typical run of those ahead."""
    limits: Limits = TRIAL_LIMITS
    """Those of the runs ahead. A run that is only timed may not outlast them."""
    scenarios: Sequence[str] = ()
    """Those to time the model in. Empty means its first."""


@dataclass(frozen=True)
class Program:
    """How to start a project in the sandbox. It takes the options of `runtime.launch`."""

    argv: Sequence[str]
    readable: Sequence[Path]
    env: Mapping[str, str] = field(default_factory=dict)
    engine: str = "interpreted"
    """What runs the model, in words for the user."""
    in_turns: bool = False
    """Whether it can also be a `Session`'s job, and so make many runs for one start."""


class Target(Protocol):
    name: str
    language: str
    """Targets that share a language share their bodies. It names the prompts' references."""
    suffix: str
    """That of its source files."""
    source_folder: str
    """Where in a project they lie: empty, or a path that ends in a slash."""

    def require_tools(self) -> None:
        """Raise VisaError, saying how to get it, if something that the target needs is absent."""

    def scaffold(self, blueprint: Blueprint) -> dict[str, str]:
        """The files that the language model needs to see in order to write bodies."""

    def render(self, blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
        """Every file of the project, by relative path."""

    def syntax_problem(self, code: str) -> str | None:
        """Why this text cannot stand as the body of a function."""

    def agent_file(self, agent: AgentPlan) -> str:
        """Where in a project the agent's functions stand."""

    def documented(self, text: str) -> Iterator[Documented]:
        """The methods in a source file. Raises ValueError if the text cannot be read."""

    def outline(self, text: str, plan: Plan, agent: AgentPlan) -> ast.Module:
        """An agent's file as Python syntax, true to what it assigns. May raise ValueError."""

    def bodies_in(self, project: Path, blueprint: Blueprint) -> dict[str, Body]:
        """The bodies as a project now has them. Raises ValueError if one cannot be found."""

    def inspect(self, project: Path, blueprint: Blueprint, sandbox: Sandbox) -> list[Fault]:
        """Type errors and departures from T3 and T4, found in the source and in a strict run."""

    def blame(self, project: Path, blueprint: Blueprint, error_output: str) -> Fault:
        """The body that a crash came from."""

    def for_trials(self) -> "Target":
        """What runs a draft's trial: this target, unless that needs more than `require_tools`."""

    def program(
        self, project: Path, sandbox: Sandbox, progress: Progress, build: Build | None = None
    ) -> Program:
        """Build the project, if it needs building. Without `build`, do the least that runs it."""


def target_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


def load_target(name: str) -> Target:
    """Enough to read a project, which needs none of the target's tools."""
    if name not in (known := target_names()):
        raise VisaError(f"The target {name!r} is not supported. Choose from: {', '.join(known)}.")
    target: Target = import_module(f"{__name__}.{name}").TARGET
    return target


def open_target(name: str) -> Target:
    target = load_target(name)
    target.require_tools()
    return target


def targets_by_suffix() -> dict[str, Target]:
    return {target.suffix: target for target in map(load_target, target_names())}
