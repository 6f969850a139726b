"""Runs tasks × arms × repetitions in parallel, within a budget. Running it again resumes."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import ValidationError

from visa_agent import __version__
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.files import digest, digest_json, write_json
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.base.progress import Progress
from visa_agent.bench import arms
from visa_agent.bench.attempt import Attempt
from visa_agent.bench.reference_scoring import Referee, Test
from visa_agent.bench.task import Arm, Task
from visa_agent.llm import Conversation, ProviderError, ProviderOptions, open_provider
from visa_agent.llm.ledger import BudgetSpent, token_cost
from visa_agent.llm.transcript import Transcript
from visa_agent.sandbox import Limits, Sandbox

_ARMS = {"visa": arms.through_a_spec, "direct": arms.straight_to_a_program}


@dataclass(frozen=True)
class Entry:
    task: Task
    arm: Arm
    repetition: int

    def __str__(self) -> str:
        return f"{self.task.name}/{self.arm}/{self.repetition}"


@dataclass
class Results:
    attempts: list[Attempt] = field(default_factory=list)
    waiting: list[WaitingForReply] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)
    """Entries that could not be scored, each with the reason."""


class _Stopped(BaseException):
    """Not an Exception, so that no stage mistakes it for the attempt's own failure."""


class _Stoppable(Progress):
    def __init__(self) -> None:
        self.stop = threading.Event()

    def stage(self, text: str) -> None:
        self.advance(0, 1)

    def advance(self, done: float, total: float) -> None:
        if self.stop.is_set():
            raise _Stopped


class _Purse:
    """Lends each running attempt an equal share of what is left, so the sum cannot exceed it."""

    def __init__(self, tokens: int | None, borrowers: int) -> None:
        self._tokens = tokens
        self._idle = borrowers
        self._lock = threading.Lock()

    def borrow(self) -> int | None:
        with self._lock:
            if self._tokens is None:
                return None
            share = max(0, self._tokens) // self._idle
            self._tokens -= share
            self._idle -= 1
            return share

    def repay(self, share: int | None, spent: int) -> None:
        with self._lock:
            if self._tokens is not None and share is not None:
                self._tokens += share - spent
                self._idle += 1


@dataclass(frozen=True)
class Bench:
    root: Path
    provider: ProviderOptions
    sandbox: Sandbox
    limits: Limits
    references: Path | None
    jobs: int

    def run(self, entries: list[Entry], progress: Progress) -> Results:
        results, quiet = Results(), _Stoppable()
        jobs = min(self.jobs, len(entries))
        purse = _Purse(self.provider.max_tokens, jobs)
        referee = Referee(self.references, self.root / "references", self.sandbox)
        progress.stage(f"Benchmarking {len(entries)} attempts")

        def settle(entry: Entry) -> None:
            try:
                results.attempts.append(self._attempt(entry, purse, referee, quiet))
            except WaitingForReply as waiting:
                results.waiting.append(waiting)
            except BudgetSpent:
                results.unfinished.append(f"{entry}: the token budget is spent")

        with ThreadPoolExecutor(jobs) as pool:
            try:
                pending = {pool.submit(settle, entry): entry for entry in entries}
                while pending:
                    for future in wait(pending, 0.2, FIRST_EXCEPTION).done:
                        future.result()
                        progress.note(str(pending.pop(future)))
                    progress.advance(len(entries) - len(pending), len(entries))
            finally:
                quiet.stop.set()
                pool.shutdown(cancel_futures=True)
        results.attempts.sort(key=lambda one: (one.arm != "visa", one.task, one.repetition))
        results.waiting.sort(key=lambda one: one.request_path)
        return results

    def options_for(self, entry: Entry) -> ProviderOptions:
        if self.provider.provider != "replay":
            return self.provider
        return replace(self.provider, transcript=entry.task.transcript(entry.arm))

    def _attempt(self, entry: Entry, purse: _Purse, referee: Referee, quiet: Progress) -> Attempt:
        folder = RunFolder(self.root / str(entry))
        stored, fingerprint = folder.root / "attempt.json", self._fingerprint(entry)
        if (earlier := _read_attempt(stored)) and earlier.fingerprint == fingerprint:
            return earlier
        provider = open_provider(self.options_for(entry), folder)
        attempt = Attempt(
            task=entry.task.name,
            arm=entry.arm,
            repetition=entry.repetition,
            fingerprint=fingerprint,
        )
        share, started = purse.borrow(), time.monotonic()
        conversation = Conversation(provider, folder, quiet, token_budget=share)
        setting = arms.Setting(entry.task, folder, conversation, self.sandbox, self.limits, quiet)
        try:
            runs = _ARMS[entry.arm](setting, attempt)
        except (WaitingForReply, BudgetSpent, ProviderError):
            # These say nothing about the task, so they are never scored against it.
            raise
        except VisaError as error:
            runs, attempt.failure = [], str(error)
        finally:
            purse.repay(share, conversation.tokens_spent)
        attempt.seconds = round(time.monotonic() - started, 1)
        attempt.runs = bool(runs)
        expected = entry.task.settings.reference.blocked_by
        if expected:
            attempt.tests = [_names(one, attempt.blocked_by) for one in expected]
        elif runs:
            attempt.tests = referee.tests(entry.task, runs)
        _conclude(attempt, folder)
        write_json(stored, attempt.model_dump(mode="json"))
        return attempt

    def _fingerprint(self, entry: Entry) -> str:
        options = self.options_for(entry)
        recording = options.transcript and digest(options.transcript.read_bytes())
        who = [options.provider, options.model, options.base_url, recording]
        return digest_json([__version__, entry.task.fingerprint(), who, bool(self.references)])


def _read_attempt(path: Path) -> Attempt | None:
    try:
        return Attempt.model_validate(read_stored_json(path)) if path.exists() else None
    except ValidationError:
        raise VisaError(f"{path} is damaged. Delete it to have it scored again.") from None


def _names(dependency: str, named: list[str]) -> Test:
    holds = any(dependency.casefold() in name.casefold() for name in named)
    return Test(f"blocked by {dependency}", holds, ", ".join(named) or "not blocked")


def _conclude(attempt: Attempt, folder: RunFolder) -> None:
    failed = [f"{test.what}: {test.found}" for test in attempt.tests if not test.holds]
    attempt.agrees = bool(attempt.tests) and not failed
    if attempt.agrees or attempt.runs:
        attempt.failure = "; ".join(failed)
    elif not attempt.failure:
        attempt.failure = "; ".join(failed) or f"blocked by {', '.join(attempt.blocked_by)}"
    replies = Transcript(folder.transcript).entries.values()
    attempt.calls, attempt.tokens = len(replies), sum(map(token_cost, replies))
    attempt.tokens_estimated = any(reply.tokens is None for reply in replies)
