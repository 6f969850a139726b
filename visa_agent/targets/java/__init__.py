"""Plain Java, built with javac alone."""

import ast
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import AgentPlan, Plan
from visa_agent.sandbox import Sandbox
from visa_agent.targets import Build, Program, Target
from visa_agent.targets.bodies import Body, Documented, Fault
from visa_agent.targets.java import reading, source_text
from visa_agent.targets.java.checking import find_faults
from visa_agent.targets.java.compiler import Compiled, class_path, compile_project
from visa_agent.targets.java.jdk import Jdk, find_jdk
from visa_agent.targets.java.naming import class_name
from visa_agent.targets.java.rendering import Renderer
from visa_agent.targets.java.sources import Sources

_ERRORS_SHOWN = 10


class JavaTarget:
    name = "java"
    language = "java"
    suffix = ".java"
    source_folder = ""

    def require_tools(self) -> None:
        find_jdk()

    def scaffold(self, blueprint: Blueprint) -> dict[str, str]:
        return Renderer(blueprint, {}).scaffold()

    def render(self, blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
        return Renderer(blueprint, bodies).project()

    def syntax_problem(self, code: str) -> str | None:
        return source_text.syntax_problem(code)

    def agent_file(self, agent: AgentPlan) -> str:
        return f"{self.source_folder}agents/{class_name(agent.class_name)}.java"

    def documented(self, text: str) -> Iterator[Documented]:
        return reading.documented(text)

    def outline(self, text: str, plan: Plan, agent: AgentPlan) -> ast.Module:
        return reading.outline(text, plan, agent)

    def bodies_in(self, project: Path, blueprint: Blueprint) -> dict[str, Body]:
        return Sources(project / self.source_folder, blueprint).bodies()

    def inspect(self, project: Path, blueprint: Blueprint, sandbox: Sandbox) -> list[Fault]:
        compiled = self._compile(project, find_jdk(), sandbox)
        return find_faults(project / self.source_folder, blueprint, compiled.findings())

    def blame(self, project: Path, blueprint: Blueprint, error_output: str) -> Fault:
        return Sources(project / self.source_folder, blueprint).blame(error_output)

    def for_trials(self) -> Target:
        return self

    def program(
        self, project: Path, sandbox: Sandbox, progress: Progress, build: Build | None = None
    ) -> Program:
        """Java is always compiled, whatever `build` asks."""
        jdk = find_jdk()
        compiled = self._compile(project, jdk, sandbox)
        return start_compiled(project, compiled, jdk, ["project.Main"], f"Java {jdk.version}")

    def _compile(self, project: Path, jdk: Jdk, sandbox: Sandbox) -> Compiled:
        return compile_project(project, jdk, sandbox)


def start_compiled(
    project: Path, compiled: Compiled, jdk: Jdk, main: list[str], engine: str
) -> Program:
    """`main` is the class to start, after any options that it needs of the JVM."""
    if not compiled.jars:
        errors = islice((one for one in compiled.findings() if one.act == "error"), _ERRORS_SHOWN)
        listed = "".join(f"\n  {one.file}:{one.line}: {one.subject}" for one in errors)
        raise VisaError(f"The project in {project} does not compile:{listed}")
    options = ("-ea", "-XX:-OmitStackTraceInFastThrow", "-cp", class_path(compiled.jars))
    argv = jdk.java(*options, *main, f"--data-folder={project / 'data'}")
    return Program(argv, [project, *compiled.jars, jdk.home], engine=engine)


TARGET = JavaTarget()
