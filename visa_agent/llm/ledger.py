"""What one command has spent and reused, held against its token budget."""

from visa_agent.base.errors import VisaError
from visa_agent.llm.transcript import Entry

_CHARACTERS_PER_TOKEN = 4
_TOKENS_PER_PICTURE = 1600


class BudgetSpent(VisaError):
    """The next request would not fit in the token budget."""


class Ledger:
    def __init__(self, budget: int | None) -> None:
        self.budget = budget
        self._new: dict[str, Entry] = {}
        self._reused: dict[str, Entry] = {}

    def count_new(self, entry: Entry) -> None:
        self._new[entry.key] = entry

    def count_reused(self, entry: Entry) -> None:
        if entry.key not in self._new:
            self._reused[entry.key] = entry

    @property
    def spent(self) -> int:
        return sum(token_cost(entry) for entry in self._new.values() if not entry.replayed)

    def room_for_reply(self, step: str, request_text: str, pictures: int = 0) -> int | None:
        """The tokens that the budget leaves for the reply to this request."""
        if self.budget is None:
            return None
        spent = self.spent
        needed = _estimate(request_text) + pictures * _TOKENS_PER_PICTURE
        if spent + needed >= self.budget:
            raise BudgetSpent(
                f"The budget of {self.budget:,} tokens does not cover {step}: {spent:,} are spent "
                f"and its request takes about {needed:,}. Run the command again with a larger "
                "--max-tokens; saved replies are not paid for again."
            )
        return self.budget - spent - needed

    def summary(self) -> str:
        every = [*self._new.values(), *self._reused.values()]
        asked = [entry for entry in self._new.values() if not entry.replayed]
        resumed = [entry for entry in self._reused.values() if not entry.replayed]
        replayed = [entry for entry in every if entry.replayed]
        parts = []
        if asked:
            parts.append(f"{_replies(asked)} from {_origins(asked)} ({_tokens(asked)})")
        if resumed:
            parts.append(
                f"{_replies(resumed)} from {_origins(resumed)} reused from this run's transcript "
                "at no cost"
            )
        if replayed:
            parts.append(
                f"{_replies(replayed)} replayed from a saved transcript, first given by "
                f"{_origins(replayed)}"
            )
        return f"Language model: {'; '.join(parts) or 'not asked'}."


def _estimate(text: str) -> int:
    return len(text.encode()) // _CHARACTERS_PER_TOKEN


def token_cost(entry: Entry) -> int:
    """Input and output together; estimated from the text where the provider gave no counts."""
    if entry.tokens is None:
        return _estimate(entry.request + entry.reply)
    return entry.tokens.input_tokens + entry.tokens.output_tokens


def _replies(entries: list[Entry]) -> str:
    return "1 reply" if len(entries) == 1 else f"{len(entries)} replies"


def _origins(entries: list[Entry]) -> str:
    origins = (
        f"{entry.model or 'an unnamed model'} through the {entry.provider} provider"
        for entry in entries
    )
    return " and ".join(dict.fromkeys(origins))


def _tokens(entries: list[Entry]) -> str:
    counted = [entry.tokens for entry in entries if entry.tokens]
    if not counted:
        if entries[0].provider == "exchange":
            return "exchange replies have no token counts"
        return "the server gave no token counts"
    text = (
        f"{sum(usage.input_tokens for usage in counted):,} input tokens, "
        f"{sum(usage.cached_tokens for usage in counted):,} of them cached; "
        f"{sum(usage.output_tokens for usage in counted):,} output tokens"
    )
    uncounted = len(entries) - len(counted)
    return f"{text}; no counts for {uncounted}" if uncounted else text
