"""Ask, save, check, and ask again with the errors: the one way that a stage reaches a model."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Protocol, TypeVar

from pydantic import BaseModel

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.llm.exchange import ExchangeProvider
from visa_agent.llm.keys import hide_keys
from visa_agent.llm.ledger import Ledger
from visa_agent.llm.parsing import UnusableReply, parse_reply
from visa_agent.llm.provider import NobodyToAsk, Provider, ProviderError, Request
from visa_agent.llm.replay import ReplayProvider
from visa_agent.llm.schema import reply_schema
from visa_agent.llm.templates import render_shared, render_step
from visa_agent.llm.transcript import Entry, Transcript

T = TypeVar("T", bound=BaseModel)

_PROBLEMS_SHOWN = 10
_PROBLEMS_SENT = 200


class NoUsableReply(VisaError):
    """Every attempt at a step was answered, and no answer passed its checks."""

    def __init__(self, step: str, attempts: int, problems: list[str]) -> None:
        listed = "".join(f"\n  - {problem}" for problem in _first(problems, _PROBLEMS_SHOWN))
        super().__init__(
            f"The model gave no usable reply to {step} in {counted(attempts, 'attempt')}. "
            f"The last one's problems:{listed}\n"
            "For fresh attempts, run the command again with any provider but replay, and a "
            "stronger --model if you have one. Saved replies are not paid for again."
        )
        self.step = step
        self.problems = problems


class ReplyRule(Protocol):
    """What every reply of a conversation must keep to, whatever its step."""

    instruction: str

    def problems(self, reply: str) -> list[str]: ...


class Conversation:
    def __init__(
        self,
        provider: Provider,
        folder: RunFolder,
        progress: Progress,
        *,
        token_budget: int | None = None,
        rule: ReplyRule | None = None,
    ) -> None:
        self._rule = rule
        self._provider = provider
        self._folder = folder
        self._progress = progress
        self._ledger = Ledger(token_budget)
        self._gave_up_on: str | None = None

    def ask(
        self,
        step: str,
        reply_type: type[T],
        *,
        inputs: Mapping[str, object],
        context: Mapping[str, object] = MappingProxyType({}),
        verify: Callable[[T], list[str]] | None = None,
        attempts: int = 3,
        pictures: Sequence[bytes] = (),
    ) -> T:
        """The first reply, saved or new, that fits `reply_type` and has no problem in `verify`.

        `inputs` (JSON) and `context` are both template variables, but only `inputs` identifies
        the request. The same step with the same inputs gets the same reply, so a loop that wants
        another one puts its round number in `inputs`, and one with `pictures` (PNG) names them.
        """
        transcript = Transcript(self._folder.transcript)
        if self._gave_up_on:
            transcript.pass_over(self._gave_up_on)
            self._gave_up_on = None
        request = self._first_request(step, reply_type, inputs, context)
        request = replace(request, pictures=tuple(pictures))
        failures = 0
        accepted: list[T] = []
        while True:
            is_new = request.key not in transcript.entries
            entry = self._obtain(request, transcript)
            try:
                if self._rule and (broken := self._rule.problems(entry.reply)):
                    raise UnusableReply(broken)
                accepted.append(_accept(entry, reply_type, request, verify))
                problems = []
            except UnusableReply as unusable:
                problems = [self._clean(problem) for problem in unusable.problems]
            request = _next_request(request, inputs, entry, problems)
            if accepted:
                # An earlier release may have refused this reply, and gone on from a later one.
                if request.key in transcript.entries or request.key in self.recording:
                    continue
                return accepted[-1]
            failures += 1
            if entry.stop != "complete" or failures >= attempts:
                if not self._goes_on(entry, is_new, request, transcript):
                    self._gave_up_on = entry.key
                    raise self._failure(entry, failures, problems)
                failures = 0
            if is_new:
                more = f" (and {len(problems) - 1} more)" if problems[1:] else ""
                self._progress.note(f"Asking {step} again, with the problems: {problems[0]}{more}")

    def ask_if_possible(
        self,
        step: str,
        reply_type: type[T],
        *,
        inputs: Mapping[str, object],
        context: Mapping[str, object] = MappingProxyType({}),
        verify: Callable[[T], list[str]] | None = None,
        attempts: int = 3,
        pictures: Sequence[bytes] = (),
    ) -> T | None:
        """As `ask`, for a reply that the command can do without. None if nobody can give it."""
        try:
            return self.ask(
                step,
                reply_type,
                inputs=inputs,
                context=context,
                verify=verify,
                attempts=attempts,
                pictures=pictures,
            )
        except NobodyToAsk:
            return None

    @property
    def recording(self) -> dict[str, Entry]:
        """The replies that are being replayed, by key. One that is added here is served too."""
        provider = self._provider
        return provider.recording.entries if isinstance(provider, ReplayProvider) else {}

    @property
    def tokens_spent(self) -> int:
        return self._ledger.spent

    def usage_summary(self) -> str:
        return self._ledger.summary()

    def _first_request(
        self,
        step: str,
        reply_type: type[BaseModel],
        inputs: Mapping[str, object],
        context: Mapping[str, object],
    ) -> Request:
        schema = reply_schema(reply_type)
        instructions, user = render_step(step, {**context, **inputs})
        if self._rule:
            instructions += f"\n\n{self._rule.instruction}"
        system = render_shared("system", instructions=instructions, schema=schema)
        key = request_key(step, inputs, 1)
        return Request(step, key, 1, self._clean(system), self._clean(user), schema)

    def _obtain(self, request: Request, transcript: Transcript) -> Entry:
        if entry := transcript.entries.get(request.key):
            self._ledger.count_reused(entry)
            return entry
        if not isinstance(self._provider, ExchangeProvider | ReplayProvider):
            room = self._ledger.room_for_reply(request.step, request.text, len(request.pictures))
            request = replace(request, max_reply_tokens=room)
        reply = self._provider.complete(request, self._progress)
        entry = Entry(
            key=request.key,
            step=request.step,
            attempt=request.attempt,
            provider=reply.provider,
            model=reply.model and _storable(reply.model),
            replayed=isinstance(self._provider, ReplayProvider),
            stop=reply.stop,
            tokens=reply.usage,
            request=_storable(reply.shown or request.text),
            reply=_storable(reply.text),
            reason=reply.reason and _storable(reply.reason),
        )
        transcript.add(entry)
        self._ledger.count_new(entry)
        return entry

    def _goes_on(self, last: Entry, is_new: bool, retry: Request, transcript: Transcript) -> bool:
        """Whether to start another set of attempts where the last set ended in failure.

        A failure that has just happened is reported. One met in the transcript was reported
        before, so this run is the user's wish to try again, unless the stage had carried on
        without the reply: then it must take the same path, or its later replies would be lost.
        """
        if retry.key in transcript.entries:
            return True
        if isinstance(self._provider, ReplayProvider):
            return retry.key in self._provider.recording.entries
        return not is_new and last.key not in transcript.passed_over

    def _failure(self, entry: Entry, attempts: int, problems: list[str]) -> VisaError:
        if entry.stop == "complete":
            return NoUsableReply(entry.step, attempts, problems)
        if entry.stop == "refused":
            return ProviderError(_refusal(entry))
        if entry.stop == "context_full":
            return ProviderError(
                f"The request for {entry.step} left too little of the model's context window for "
                "the reply. Give a shorter source, or choose a --model with a larger context."
            )
        budget = "--max-tokens or " if self._ledger.budget else ""
        return ProviderError(
            f"The reply to {entry.step} was cut off at the limit on output tokens, which counts "
            "thinking too. Run the command again to ask for a more compact one, or with a larger "
            f"{budget}--max-reply-tokens, or with a --model that can write more."
        )

    def _clean(self, text: str) -> str:
        """Text fit to leave this machine: no key, and no path that says where the run lies."""
        root = self._folder.root
        for prefix in (root.resolve(), root.absolute()):
            if prefix.name:
                text = re.sub(rf"(?<![\w.]){re.escape(str(prefix))}[/\\]", "", text)
        return _storable(text)


def request_key(step: str, inputs: Mapping[str, object], attempt: int) -> str:
    return digest_json({"step": step, "inputs": dict(inputs), "attempt": attempt})


def _accept(
    entry: Entry, reply_type: type[T], request: Request, verify: Callable[[T], list[str]] | None
) -> T:
    if entry.stop != "complete":
        raise UnusableReply([f"The reply did not finish ({entry.stop})."])
    value = parse_reply(entry.reply, reply_type, request.schema)
    if verify and (problems := verify(value)):
        raise UnusableReply(problems)
    return value


def _refusal(entry: Entry) -> str:
    said = f" It said: {entry.reply[:300].strip()}" if entry.reply.strip() else ""
    advice = "Look over the source for what may have caused that, or try another --model."
    if entry.reason:
        said = f" The reason given: {entry.reason[:500]}"
        if entry.reason.partition(":")[0] == "bio":
            advice = (
                "Harmless work in the life sciences, such as models of epidemics, can set off that "
                "filter, and is then likely to do so again. Try another --model or --provider."
            )
    return f"The model refused to answer {entry.step}.{said}\n{advice}"


def _next_request(
    request: Request, inputs: Mapping[str, object], entry: Entry, problems: list[str]
) -> Request:
    correction, unquoted = (
        render_shared(
            "correction", stop=entry.stop, reply=reply, problems=_first(problems, _PROBLEMS_SENT)
        )
        for reply in (entry.reply, None)
    )
    turns = (entry.reply.strip() if entry.stop == "complete" else "") or "...", unquoted
    attempt = request.attempt + 1
    key = request_key(request.step, inputs, attempt)
    return replace(request, key=key, attempt=attempt, correction=correction, correction_turns=turns)


def _first(problems: list[str], count: int) -> list[str]:
    rest = len(problems) - count
    return [*problems[:count], f"... and {rest} more"] if rest > 0 else problems


def _storable(text: str) -> str:
    return hide_keys(text).encode(errors="replace").decode()
