"""The direct arm of an inquiry: a program, and then rounds of seeing its comparison and mending."""

import statistics
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from visa_agent import explaining
from visa_agent.base import defaults
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest, digest_json, write_atomic
from visa_agent.bench import arms
from visa_agent.bench.attempt import STAGES, Attempt, StageName
from visa_agent.bench.inquiry.offers import Offer
from visa_agent.bench.inquiry.program_runs import ProgramRuns
from visa_agent.bench.inquiry.referee import read_figures, verdict_on
from visa_agent.comparison.agreement import Agreement
from visa_agent.llm.provider import NobodyToAsk
from visa_agent.sources import Source
from visa_agent.sources.limits import MAX_PICTURES
from visa_agent.spec.model import Strict

ROUNDS = 3
"""In each later stage. `explain` asks for readings twice at most, and has them mended twice."""


class Turn(Strict):
    program: str = ""
    """The whole of model.py. Empty to keep the present one and stop."""
    doubts: list[str] = []
    account: str = ""
    is_the_original: Literal["yes", "no", "unknown"] = "unknown"


@dataclass
class ByProgram:
    setting: arms.Setting
    attempt: Attempt
    _offers: list[Offer] = field(default_factory=list)
    _turns: list[Turn] = field(default_factory=list)
    """Each gave a program that runs."""
    _history: list[str] = field(default_factory=list)

    def offer(self, stage: StageName) -> Offer:
        for name in STAGES[len(self._offers) : STAGES.index(stage) + 1]:
            self._offers.append(self._first() if name == "first" else self._mended(name))
        return self._offers[STAGES.index(stage)]

    def doubts(self) -> list[str]:
        self.offer("first")
        return self._turns[0].doubts

    def _first(self) -> Offer:
        self.setting.folder.claim(digest(self._source.text))
        turn, error = self._asked({"stage": "first"}, {})
        if error or not turn.program.strip():
            raise VisaError(error or f"No program was given. {turn.account}")
        return self._offer(turn.is_the_original == "yes", turn.account)

    def _mended(self, stage: StageName) -> Offer:
        files = self.setting.task.original if stage == "original" else []
        original = explaining.read_original(files, self.setting.progress)
        for number in range(ROUNDS + 1):
            found = self._compared()
            if found.status == "equivalent" or number == ROUNDS:
                break
            context = {
                "original": original,
                "program": self._turns[-1].program,
                "history": list(self._history),
                "reference": read_text(self.setting.task.shown, MEGABYTE),
                "ours": self._figures(found),
                "comparison": found.summary(),
                "rounds_left": ROUNDS - number,
            }
            # The runs' figures do not identify a request: their last digits vary by machine.
            given = digest_json([context[name] for name in ("original", "program", "reference")])
            inputs = {"stage": stage, "round": number, "given": given}
            try:
                turn, error = self._asked(inputs, context)
            except NobodyToAsk:
                return self._offer(False, f"{found.status}; there is no saved reply to that.")
            self._history.append(f"At a distance of {found.distance:.2f} SD: {turn.account}")
            if error:
                self._history.append("That program did not run, so it was dropped.")
            elif not turn.program.strip():
                claims = turn.is_the_original == "yes"
                return self._offer(claims, f"{found.status}, and it stops. {turn.account}")
        return self._offer(found.status == "equivalent", f"{found.status}: {self._changes()}")

    def _asked(self, inputs: dict[str, Any], context: dict[str, Any]) -> tuple[Turn, str]:
        """With the error of its last program, if repairs did not get one to run."""
        table = read_figures(self.setting.task.shown)
        inputs = inputs | {
            "description": self._source.text,
            "parameters": table.named("setting"),
            "outputs": table.outputs,
            "pictures": list(self._pictures),
        }
        first, error = None, ""
        for repairs in range(defaults.CODE_ROUNDS + 1):
            turn = self.setting.conversation.ask(
                "baseline/inquiry",
                Turn,
                inputs=inputs | {"repairs": repairs},
                context=context,
                pictures=list(self._pictures.values()),
            )
            first = first or turn
            if not self._turns:
                self.attempt.code_rounds = repairs
            if not turn.program.strip():
                return turn, error
            try:
                ProgramRuns(turn.program, self.setting)(table, range(1, defaults.SEEDS + 1))
            except VisaError as failure:
                error = str(failure)
                context = context | {"failed": turn.program, "error": error}
                continue
            self._turns.append(first.model_copy(update={"program": turn.program}))
            write_atomic(self.setting.folder.project / "model.py", turn.program)
            return self._turns[-1], ""
        return turn, error

    @cached_property
    def _source(self) -> Source:
        return self.setting.task.source()

    @cached_property
    def _pictures(self) -> dict[str, bytes]:
        pictures = {part.picture.key: part.picture for part in self._source.parts if part.picture}
        drawn = ((key, one.png()) for key, one in list(pictures.items())[:MAX_PICTURES])
        return {key: png for key, png in drawn if png}

    @property
    def _runner(self) -> ProgramRuns:
        return ProgramRuns(self._turns[-1].program, self.setting)

    def _compared(self) -> Agreement:
        task = self.setting.task
        try:
            return verdict_on(self._runner, task.shown, task.inquiry, 1)
        except VisaError as error:
            return Agreement("inconclusive", str(error))

    def _figures(self, found: Agreement) -> list[str]:
        """Ours beside each of the reference's, from the runs that were compared."""
        if not found.by_setting:
            return []
        table, lines = read_figures(self.setting.task.shown), []
        made = self._runner(table, range(1, found.seeds + 1))
        for one, runs in zip(table.settings, made, strict=True):
            for figure in one.figures:
                at = -1 if figure.t is None else int(figure.t)
                series = (run.series[figure.output].values for run in runs)
                values = [v[at] for v in series if at < len(v) and v[at] is not None]
                ours = "undefined"
                if values[1:]:
                    ours = f"{statistics.fmean(values):.5g} (SD {statistics.stdev(values):.3g})"
                when = "the end" if figure.t is None else f"tick {at}"
                lines.append(f"{one.name}; {figure.output} at {when}: {ours}")
        return lines

    def _changes(self) -> str:
        return " ".join(turn.account for turn in self._turns[1:]) or "nothing was changed."

    def _offer(self, claims: bool, says: str) -> Offer:
        return Offer(self._runner, digest(self._turns[-1].program), claims, says)
