"""`code`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from visa_agent.base import defaults
from visa_agent.base.progress import Progress
from visa_agent.commands.options import (
    Asking,
    Data,
    NewFolder,
    Partial,
    Rounds,
    Sandboxed,
    SpecFile,
    TargetName,
)
from visa_agent.commands.request import Account, Command
from visa_agent.commands.values import assignments, optional_path

if TYPE_CHECKING:
    from visa_agent.codegen.stage import CodeOptions, CodeOutcome


@dataclass(frozen=True, kw_only=True)
class Coding(Asking):
    """Generates a project."""

    folder: NewFolder = None
    target: TargetName = defaults.TARGET
    partial: Partial = False
    data: Data = None
    rounds: Rounds = defaults.CODE_ROUNDS

    def code_options(self) -> CodeOptions:
        from visa_agent.codegen.stage import CodeOptions
        from visa_agent.targets import open_target

        target = open_target(self.target)
        return CodeOptions(target, self.partial, assignments(self.data), self.rounds)


@dataclass(frozen=True)
class Code(Coding, Sandboxed, Command["CodeOutcome"]):
    """Generate a runnable project from a spec, and check it against the spec's T3 and T4."""

    spec: SpecFile

    def perform(self, progress: Progress) -> CodeOutcome:
        from visa_agent.codegen.existing_spec import adopt, folder_for
        from visa_agent.codegen.stage import generate_code, require_consistent
        from visa_agent.spec_files import open_spec
        from visa_agent.variants.rebuilding import building
        from visa_agent.variants.revision import revise

        path, options = Path(self.spec), self.code_options()
        spec = open_spec(path)
        require_consistent(spec, str(path), self.partial)
        folder = folder_for(path, optional_path(self.folder))
        sandbox = self.sandbox(folder.root)
        with self.conversing(folder, progress) as conversation:
            adopt(spec, path, folder)
            revise(folder, conversation, progress)
            build = partial(generate_code, folder, options, conversation, sandbox, progress)
            return building(build, folder, conversation, progress)

    def account(self, result: CodeOutcome) -> Account:
        folder = result.folder
        files = {"plan": folder.plan, "project": folder.project}
        return Account(result.summary(), not result.failed, folder=folder.root, files=files)
