"""Plain Python, on the standard library alone."""

import ast
from collections.abc import Iterator
from pathlib import Path

from visa_agent.base.progress import Progress
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import AgentPlan, Plan
from visa_agent.plan.names import snake_case
from visa_agent.sandbox import Sandbox
from visa_agent.targets import Build, Program, Target
from visa_agent.targets.bodies import Body, Documented, Fault
from visa_agent.targets.python import engines, reading, restrictions, static_check, strict_run
from visa_agent.targets.python.rendering import Renderer, copied_package, runtime_files
from visa_agent.targets.python.sources import Sources, bodies_in
from visa_agent.targets.python.tools import tidy


class PythonTarget:
    name = "python"
    language = "python"
    suffix = ".py"
    source_folder = ""

    def require_tools(self) -> None:
        """Everything that it needs is installed with visa-agent."""

    def scaffold(self, blueprint: Blueprint) -> dict[str, str]:
        renderer = Renderer(blueprint, {})
        shown = ["config.py", "model.py"] + (["data/loaders.py"] if blueprint.datasets else [])
        return tidy({name: renderer.fill(name) for name in shown} | renderer.files_with_bodies())

    def render(self, blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
        generated = tidy(Renderer(blueprint, bodies).generated_files())
        return generated | runtime_files(blueprint) | copied_package("scoring")

    def syntax_problem(self, code: str) -> str | None:
        return restrictions.syntax_problem(code)

    def agent_file(self, agent: AgentPlan) -> str:
        return f"agents/{snake_case(agent.class_name)}.py"

    def documented(self, text: str) -> Iterator[Documented]:
        return reading.documented(text)

    def outline(self, text: str, plan: Plan, agent: AgentPlan) -> ast.Module:
        return reading.syntax_tree(text)

    def bodies_in(self, project: Path, blueprint: Blueprint) -> dict[str, Body]:
        return bodies_in(project, blueprint)

    def inspect(self, project: Path, blueprint: Blueprint, sandbox: Sandbox) -> list[Fault]:
        sources = Sources(project, blueprint)
        faults = static_check.check_source(project, blueprint, sources)
        return faults or strict_run.check_run(project, blueprint, sources, sandbox)

    def blame(self, project: Path, blueprint: Blueprint, error_output: str) -> Fault:
        return strict_run.blame(project, Sources(project, blueprint), error_output)

    def for_trials(self) -> Target:
        return self

    def program(
        self, project: Path, sandbox: Sandbox, progress: Progress, build: Build | None = None
    ) -> Program:
        return engines.choose(project, sandbox, progress, build or Build("never"))


TARGET = PythonTarget()
