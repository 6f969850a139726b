"""A Mesa project, from the plain Python target's bodies."""

import ast
import re
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import AgentPlan, Plan
from visa_agent.sandbox import Sandbox, scratch_folder
from visa_agent.targets import Build, Program, Target
from visa_agent.targets.bodies import Body, Documented, Fault
from visa_agent.targets.mesa.rendering import project_files
from visa_agent.targets.project import write_files
from visa_agent.targets.python import TARGET as PLAIN
from visa_agent.targets.python.engines import interpreted

_INSTALL = "Install it with: pip install 'visa-agent[mesa]'"


class MesaTarget:
    """Whatever reaches the language model is the plain target's, so replies serve both."""

    name = "mesa"
    language = PLAIN.language
    suffix = PLAIN.suffix
    source_folder = ""

    def require_tools(self) -> None:
        version = _installed("mesa")
        _installed("networkx")
        if not (3, 3, 1) <= tuple(map(int, re.findall(r"\d+", version)[:3])) < (4,):
            raise VisaError(
                f"The mesa target needs Mesa 3.3.1 or a later 3.x, not {version}. {_INSTALL}"
            )

    def scaffold(self, blueprint: Blueprint) -> dict[str, str]:
        return PLAIN.scaffold(blueprint)

    def render(self, blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
        return project_files(blueprint, bodies)

    def syntax_problem(self, code: str) -> str | None:
        return PLAIN.syntax_problem(code)

    def agent_file(self, agent: AgentPlan) -> str:
        return PLAIN.agent_file(agent)

    def documented(self, text: str) -> Iterator[Documented]:
        return PLAIN.documented(text)

    def outline(self, text: str, plan: Plan, agent: AgentPlan) -> ast.Module:
        return PLAIN.outline(text, plan, agent)

    def bodies_in(self, project: Path, blueprint: Blueprint) -> dict[str, Body]:
        return PLAIN.bodies_in(project, blueprint)

    def inspect(self, project: Path, blueprint: Blueprint, sandbox: Sandbox) -> list[Fault]:
        """Checks a plain project of the same bodies: Mesa's untyped classes would hide errors."""
        with scratch_folder() as plain:
            if (project / "data").is_dir():
                shutil.copytree(project / "data", plain / "data")
            write_files(plain, PLAIN.render(blueprint, self.bodies_in(project, blueprint)))
            return PLAIN.inspect(plain, blueprint, sandbox)

    def blame(self, project: Path, blueprint: Blueprint, error_output: str) -> Fault:
        return PLAIN.blame(project, blueprint, error_output)

    def for_trials(self) -> Target:
        return self

    def program(
        self, project: Path, sandbox: Sandbox, progress: Progress, build: Build | None = None
    ) -> Program:
        if build and build.mode == "always":
            progress.warn("A Mesa project cannot be compiled, so it is interpreted.")
        return interpreted(project)


def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        raise VisaError(f"The mesa target needs the package {package}. {_INSTALL}") from None


TARGET = MesaTarget()
