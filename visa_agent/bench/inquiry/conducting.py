"""Takes an arm through the stages, and puts what it offers at each to the held-back figures."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from visa_agent.base.errors import VisaError
from visa_agent.base.machine import cpu_seconds
from visa_agent.bench import arms
from visa_agent.bench.attempt import STAGES, UNSCORED, Attempt, Stage, StageName, usage
from visa_agent.bench.inquiry.by_program import ByProgram
from visa_agent.bench.inquiry.by_spec import BySpec
from visa_agent.bench.inquiry.foresight import foreseen
from visa_agent.bench.inquiry.offers import Inquirer, Offer
from visa_agent.bench.inquiry.referee import REFEREES_SEED, check_figures, verdict_on


@dataclass(frozen=True)
class Conductor:
    setting: arms.Setting
    attempt: Attempt
    save: Callable[[], None]
    """Stores the attempt as far as it has come, so that no finished stage is gone through again."""
    is_alone: bool
    """No other attempt shares the process, so its CPU time is this one's."""

    def conduct(self) -> None:
        attempt, task = self.attempt, self.setting.task
        check_figures(task)
        arm: Inquirer = (BySpec if attempt.arm == "visa" else ByProgram)(self.setting, attempt)
        for name in STAGES[len(attempt.stages) :]:
            attempt.stages.append(self._stage(arm, name))
            self.save()
        first, last = attempt.stages[0], attempt.stages[-1]
        attempt.runs = first.verdict != "failed"
        attempt.agrees = last.verdict == "equivalent"
        attempt.failure = "" if attempt.agrees else last.found
        if first.verdict == "different":
            causes = task.inquiry.causes
            attempt.causes = len(causes)
            attempt.foreseen = foreseen(causes, arm.doubts(), self.setting.conversation)

    def _stage(self, arm: Inquirer, name: StageName) -> Stage:
        last = self.attempt.stages[-1] if self.attempt.stages else None
        has_nothing_new = name == "original" and not self.setting.task.original
        # A user who is told that the figures agree goes no further.
        is_settled = last and last.name != "first" and last.claims
        if last and (is_settled or has_nothing_new or not self.attempt.stages[0].model):
            return last.model_copy(update={"name": name})
        try:
            with self._timed():
                offer = arm.offer(name)
        except UNSCORED:
            raise
        except VisaError as error:
            kept = last or Stage(name=name, verdict="failed", found=str(error))
            stage = kept.model_copy(update={"claims": False, "says": str(error)})
        else:
            stage = last if last and last.model == offer.model else self._judged(offer, name)
            stage = stage.model_copy(update={"claims": offer.claims, "says": offer.says})
        calls, tokens, _ = usage(self.setting.folder)
        cost = {"calls": calls, "tokens": tokens, "cpu_seconds": self.attempt.cpu_seconds}
        return stage.model_copy(update={"name": name, **cost})

    def _judged(self, offer: Offer, name: StageName) -> Stage:
        task = self.setting.task
        try:
            found = verdict_on(offer.runner, task.held_back, task.inquiry, REFEREES_SEED)
        except UNSCORED:
            raise
        except VisaError as error:
            return Stage(name=name, model=offer.model, verdict="failed", found=str(error))
        return Stage(
            name=name,
            model=offer.model,
            verdict=found.status,
            found=found.reason,
            distance=round(found.distance, 3),
        )

    @contextmanager
    def _timed(self) -> Iterator[None]:
        attempt, started = self.attempt, cpu_seconds()
        try:
            yield
        finally:
            if not self.is_alone:
                attempt.cpu_seconds = None
            elif attempt.cpu_seconds is not None:
                attempt.cpu_seconds = round(attempt.cpu_seconds + cpu_seconds() - started, 1)
            self.save()
