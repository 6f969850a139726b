"""A Repast Simphony project, from the Java target's bodies."""

from pathlib import Path

from visa_agent.base.progress import Progress
from visa_agent.plan.blueprint import Blueprint
from visa_agent.sandbox import Sandbox
from visa_agent.targets import Build, Program, Target
from visa_agent.targets.bodies import Body
from visa_agent.targets.java import JavaTarget, start_compiled
from visa_agent.targets.java.compiler import Compiled, compile_project
from visa_agent.targets.java.jdk import Jdk, find_jdk
from visa_agent.targets.repast.installation import find_repast
from visa_agent.targets.repast.rendering import ADAPTER, SOURCE_FOLDER, project_files

# Repast's class generator reaches into the JDK.
_OPENED = "--add-opens=java.base/java.lang=ALL-UNNAMED"


class _WithoutRepast(JavaTarget):
    """The project less its adapter, which runs exactly as the Java target's does."""

    source_folder = SOURCE_FOLDER

    def _compile(self, project: Path, jdk: Jdk, sandbox: Sandbox) -> Compiled:
        return compile_project(project / SOURCE_FOLDER, jdk, sandbox, without=ADAPTER)


class RepastTarget(_WithoutRepast):
    """Whatever reaches the language model is the Java target's, so replies serve both."""

    name = "repast"

    def render(self, blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
        return project_files(blueprint, bodies)

    def for_trials(self) -> Target:
        return _WithoutRepast()

    def program(
        self, project: Path, sandbox: Sandbox, progress: Progress, build: Build | None = None
    ) -> Program:
        jdk, repast = find_jdk(), find_repast()
        compiled = compile_project(project / SOURCE_FOLDER, jdk, sandbox, platform=repast.jars)
        engine = f"Repast Simphony {repast.version} on Java {jdk.version}"
        return start_compiled(project, compiled, jdk, [_OPENED, "project.repast.Headless"], engine)


TARGET = RepastTarget()
