"""`check`."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import OUTPUT, Asking
from visa_agent.commands.request import Account, Command, Option, parameters
from visa_agent.commands.values import Paths, StrPath, optional_path, paths

if TYPE_CHECKING:
    from visa_agent.llm import Conversation
    from visa_agent.rules import CheckReport
    from visa_agent.rules.checked_file import CheckedFile

_MOST_FINDINGS = 40
_SHOWN = {"code", "severity", "table", "row", "column", "file", "line", "message", "fix"}


@dataclass(frozen=True)
class Check(Asking, Command["CheckedFile"]):
    """Check a spec of an agent-based model against the 19 VISA rules.

    Exits 1 unless every spec passes all of them.
    """

    advice = (
        "Each finding has a table, row, column, line and fix. Changes nothing. "
        "If the user wants it mended, edit the cells named and check again."
    )

    spec: Annotated[StrPath, Option("A spec in any form, or a run folder.", "SPEC", flags=())]
    _: KW_ONLY
    repair: Annotated[
        bool, Option("Have a language model mend the findings, into a new file.", tool=False)
    ] = False
    review: Annotated[
        Paths,
        Option(
            "Have a language model compare the spec with its source. This is advice only.",
            "SOURCE",
            tool=False,
        ),
    ] = ()
    rounds: Annotated[
        int | None, Option("The most repair rounds to try.", "COUNT", least=0, tool=False)
    ] = None
    folder: Annotated[
        StrPath | None,
        Option("Where --repair and --review keep the transcript.", "DIR", OUTPUT, tool=False),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        names = ["rounds", "folder", *(one.name for one in parameters(Asking))]
        if not self.asks and any(getattr(self, name) is not None for name in names):
            raise VisaError(
                "A plain check asks no language model. "
                "Add --repair or --review, or drop its options."
            )

    @property
    def asks(self) -> bool:
        return self.repair or bool(self.review)

    def perform(self, progress: Progress) -> CheckedFile:
        folder, sources = RunFolder(Path(self.spec)), paths(self.review)
        path = folder.spec if os.path.isfile(folder.manifest) else folder.root  # noqa: PTH113
        if not self.asks:
            return _checked(path)
        from visa_agent.authoring.existing_file import repair_file, review_file

        repair = None
        if self.repair:
            rounds = defaults.SPEC_ROUNDS if self.rounds is None else self.rounds
            asking = self._assisting(path, progress, optional=_checked(path).all_pass)
            path, repair = repair_file(path, sources, asking, progress, rounds)
        checked = _checked(path)
        checked.repair = repair
        if sources:
            checked.advice = review_file(path, sources, self._assisting(path, progress), progress)
        return checked

    @contextmanager
    def _assisting(
        self, path: Path, progress: Progress, optional: bool = False
    ) -> Iterator[tuple[RunFolder, Conversation]]:
        from visa_agent.authoring import default_folder

        usual = default_folder([path])
        folder = RunFolder(optional_path(self.folder) or usual.with_name(f"{usual.name}-check"))
        with self.conversing(folder, progress, optional=optional) as conversation:
            # Replies are keyed by the spec's content, so one folder serves every version of it.
            folder.claim("check")
            yield folder, conversation

    def account(self, result: CheckedFile) -> Account:
        short = [f"{rule.id} {rule.status}" for rule in result.rules if rule.status != "pass"]
        text = "; ".join([f"{result.passed}/{len(result.rules)} rules pass", *short]) + "."
        return Account(text, result.all_pass, brief=brief_check(result))


def _checked(path: Path) -> CheckedFile:
    # Nearly everything allocated here stays in use, so collecting only makes large specs slow.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        from visa_agent.rules import check_spec
        from visa_agent.rules.checked_file import CheckedFile
        from visa_agent.spec_files import open_spec

        return CheckedFile.model_construct(**dict(check_spec(open_spec(path))), path=path)
    finally:
        if was_collecting:
            gc.enable()


def brief_check(report: CheckReport) -> dict[str, Any]:
    # Each rule's first findings come before any rule's later ones, so none goes unmentioned.
    ranked = [pair for rule in report.rules for pair in enumerate(rule.findings)]
    kept = sorted(sorted(range(len(ranked)), key=lambda at: ranked[at][0])[:_MOST_FINDINGS])
    warnings = report.warnings[: _MOST_FINDINGS // 2]
    check = {
        "passed": report.passed,
        "total": len(report.rules),
        "findings": [ranked[at][1].model_dump(include=_SHOWN) for at in kept],
        "warnings": [warning.model_dump(include=_SHOWN) for warning in warnings],
        "blockers": [blocker.model_dump() for blocker in report.blockers],
        "left_out": len(ranked) - len(kept) + len(report.warnings) - len(warnings) or None,
    }
    return {"check": check}
