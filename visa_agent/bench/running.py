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
from visa_agent.bench.attempt import Attempt, usage
from visa_agent.bench.exact import attempt_once
from visa_agent.bench.inquiry.conducting import Conductor
from visa_agent.bench.quoting import OwnWords, write_recording
from visa_agent.bench.reference_scoring import Referee
from visa_agent.bench.task import Arm, Task
from visa_agent.llm import Conversation, ProviderOptions, open_provider
from visa_agent.llm.ledger import BudgetSpent
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.sources import read_sources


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
        jobs = max(1, min(self.jobs, len(entries)))
        purse = _Purse(self.provider.max_tokens, jobs)
        referee = Referee(self.references, self.root / "references", self.sandbox)
        progress.stage(f"Benchmarking {len(entries)} attempts")

        def settle(entry: Entry) -> None:
            try:
                results.attempts.append(self._attempt(entry, purse, referee, quiet, jobs == 1))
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

    def _attempt(
        self, entry: Entry, purse: _Purse, referee: Referee, quiet: Progress, is_alone: bool
    ) -> Attempt:
        folder = RunFolder(self.root / str(entry))
        stored, fingerprint = folder.root / "attempt.json", self._fingerprint(entry)
        if (earlier := _read_attempt(stored)) and earlier.fingerprint == fingerprint:
            return earlier
        provider, rule = open_provider(self.options_for(entry), folder), _rule_for(entry.task)
        so_far = folder.root / "attempt-so-far.json"
        attempt = _read_attempt(so_far)
        if attempt is None or attempt.fingerprint != fingerprint:
            attempt = _blank(entry, fingerprint)
        share, started = purse.borrow(), time.monotonic()
        conversation = Conversation(provider, folder, quiet, token_budget=share, rule=rule)
        setting = arms.Setting(entry.task, folder, conversation, self.sandbox, self.limits, quiet)

        def save() -> None:
            write_json(so_far, attempt.model_dump(mode="json"))

        try:
            if entry.task.settings.inquiry:
                Conductor(setting, attempt, save, is_alone).conduct()
            else:
                attempt_once(setting, attempt, referee)
        finally:
            purse.repay(share, conversation.tokens_spent)
        attempt.seconds = round(time.monotonic() - started, 1)
        attempt.calls, attempt.tokens, attempt.tokens_estimated = usage(folder)
        write_recording(folder.transcript, folder.root / f"{entry.arm}.jsonl", rule)
        write_json(stored, attempt.model_dump(mode="json"))
        so_far.unlink(missing_ok=True)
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


def _blank(entry: Entry, fingerprint: str) -> Attempt:
    return Attempt(
        task=entry.task.name,
        arm=entry.arm,
        repetition=entry.repetition,
        fingerprint=fingerprint,
        kind=entry.task.kind,
        cpu_seconds=0.0 if entry.task.settings.inquiry else None,
    )


def _rule_for(task: Task) -> OwnWords | None:
    theirs = [files for files in (task.documents, task.original) if files and task.kind == "real"]
    return OwnWords(read_sources(one, pictures=True).text for one in theirs) if theirs else None
