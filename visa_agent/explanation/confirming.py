"""Puts what a search found to the rest of the reference, with seeds that it never used."""

from dataclasses import dataclass, field, replace

from visa_agent.base.plurals import counted
from visa_agent.comparison.agreement import Agreement, Bench
from visa_agent.comparison.alignment import Aligned
from visa_agent.explanation.findings import Status
from visa_agent.explanation.search import AS_WRITTEN, Choice, Outcome
from visa_agent.explanation.splitting import Split
from visa_agent.explanation.workshop import Workshop

SEARCH_SEEDS, FRESH_SEEDS = 5_000, 10_000
"""So far above the first verdict's seeds, those of the search and of the confirmation begin."""
_MOST_ATTEMPTS = 3
_SHARE_EACH, _SHARE_FOR_A_RIVAL = 0.15, 0.03
# The share of the gap that may be left, where readings are named without agreement being shown.
_NARROWED = 2 / 3


@dataclass(frozen=True)
class Confirmed:
    status: Status
    reason: str
    before: Agreement
    after: Agreement | None = None
    chosen: Choice = AS_WRITTEN
    rivals: list[Choice] = field(default_factory=list)
    also: Choice = AS_WRITTEN
    """What else the original's code shows, with which the model still agrees."""
    notes: list[str] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        return self.after is not None and self.after.status != "different"


@dataclass
class Confirmation:
    workshop: Workshop
    whole: Aligned
    split: Split
    first_seed: int
    _verdicts: dict[tuple[Choice, bool], Agreement] = field(default_factory=dict)

    @property
    def refuted(self) -> frozenset[Choice]:
        """The sets that have been found to differ from the rest of the reference."""
        differing = (key for key, found in self._verdicts.items() if found.status == "different")
        return frozenset(choice for choice, _ in differing if choice)

    def of(self, outcome: Outcome, at_first: Agreement, cited: Choice) -> Confirmed:
        if not outcome.finalists:
            weak = "The difference is too slight for the searched runs to show its cause."
            reason = weak if outcome.agrees else "No set of readings that was tried closes the gap."
            return Confirmed("unexplained", reason, at_first)
        before = self._verdict(AS_WRITTEN)
        first, *rivals = outcome.finalists
        attempts = list(dict.fromkeys([first, outcome.unpruned or first, *rivals]))
        earlier = self.refuted
        tried: list[Choice] = []
        for choice in [one for one in attempts if one not in earlier][:_MOST_ATTEMPTS]:
            tried.append(choice)
            if self._verdict(choice).status != "different":
                break
        chosen = min(
            tried,
            key=lambda one: (self._verdict(one).status == "different", self._verdict(one).distance),
        )
        after = self._verdict(chosen)
        notes = [self.split.description]
        if (count := len(earlier) + len(tried)) > 1:
            notes.append(f"{counted(count, 'set')} of readings were put to the rest of it.")
        if before.status == "equivalent" or not after.distance < _NARROWED * before.distance:
            reason = "No set of the readings that fitted the searched runs held up on the others."
            return Confirmed("unexplained", reason, at_first, notes=notes)
        status, reason = self._judged(chosen, outcome.agrees)
        found = Confirmed(status, reason, before, after, chosen, notes=notes)
        if after.status == "different":
            return found
        rivals = [one for one in outcome.finalists if one != chosen and not one <= chosen]
        rivals = [
            one
            for one in rivals
            if self._verdict(one, share=_SHARE_FOR_A_RIVAL).status != "different"
        ]
        return replace(
            found, rivals=rivals, also=self._also(chosen, [outcome.unpruned, cited], cited)
        )

    def _judged(self, chosen: Choice, fitted: bool) -> tuple[Status, str]:
        after, readings = self._verdict(chosen), counted(len(chosen), "reading")
        if after.status == "different" or not fitted:
            left = (
                after.reason if after.status == "different" else "The searched runs still differ."
            )
            return "partly", f"With {readings} the gap narrows, but does not close. {left}"
        if self.split.kept_back is None:
            return "partly", (
                f"With {readings} no difference is found, but the reference is too small to keep "
                "a part of it back, so that cannot be confirmed."
            )
        if after.status == "equivalent":
            return "explained", (
                f"With {readings} the model is equivalent to the part of the reference that was "
                "not searched, on fresh seeds."
            )
        if after.reference_too_small and self._verdict(chosen, whole=True).status == "equivalent":
            return "explained", (
                f"With {readings} the model is equivalent to the whole reference on fresh seeds. "
                "The part that was not searched shows no difference, but is too small by itself."
            )
        return "partly", f"With {readings} agreement is not shown. {after.reason}"

    def _also(self, chosen: Choice, wider: list[Choice], cited: Choice) -> Choice:
        """This reference may not need them, and another may."""
        wider = sorted({one & cited | chosen for one in wider} - {chosen}, key=len, reverse=True)
        for choice in filter(self.workshop.version, wider):
            if self._verdict(choice).status in ("equivalent", self._verdict(chosen).status):
                return choice - chosen
        return AS_WRITTEN

    def _verdict(
        self, choice: Choice, whole: bool = False, share: float = _SHARE_EACH
    ) -> Agreement:
        if (choice, whole) not in self._verdicts:
            named = ", ".join(self.workshop.ordered(choice)) or "the model as it is"
            self.workshop.progress.stage(f"Confirming on fresh seeds: {named:.200}")
            aligned = self.whole if whole else self.split.kept_back or self.whole
            budget = self.workshop.spending.portion(share)
            aligned = replace(aligned, against=replace(aligned.against, budget=budget))
            bench = Bench(aligned, self.workshop.runs_of(choice))
            self._verdicts[choice, whole] = bench.decide(first_seed=self.first_seed + FRESH_SEEDS)
        return self._verdicts[choice, whole]
