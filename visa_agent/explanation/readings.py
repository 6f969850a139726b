"""Gathers the readings of a model from code, from its description and from the original's code."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from visa_agent.authoring.listing import number_lines
from visa_agent.authoring.named_cells import is_blank
from visa_agent.base.files import digest
from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.explanation.citations import Documents, citation_problems
from visa_agent.explanation.findings import Origin
from visa_agent.explanation.proposals import Proposal, Proposals, Settled
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.variants import Checker, Unfit, Version, structural_variants
from visa_agent.variants.briefing import briefing, identity

Judged = tuple[Proposal, Origin, Version | list[str]]
"""With its version, or with its problems."""

MOST_PROPOSED = 24
MOST_STRUCTURAL = 80
_MENDING_ROUNDS = 2
_STEPS: dict[Origin, str] = {
    "original": "visa-explain/original",
    "description": "visa-explain/readings",
}
_NOT_ASKED = {
    "original": "The original's code was not read against the spec",
    "description": "No other readings of the assumptions were asked for",
}


@dataclass(frozen=True, eq=False)
class Reading:
    proposal: Proposal
    origin: Origin
    version: Version
    """The model with this reading alone."""

    @property
    def id(self) -> str:
        return self.proposal.id


@dataclass(frozen=True)
class Untried:
    proposal: Proposal
    origin: Origin
    why: str


@dataclass
class Catalogue:
    """The readings that can be run, those with the best grounds first."""

    readings: list[Reading] = field(default_factory=list)
    untried: list[Untried] = field(default_factory=list)
    settled: list[Settled] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    was_widened: bool = False

    def add(self, proposal: Proposal, origin: Origin, version: Version) -> None:
        if all(one.version.digest != version.digest for one in self.readings):
            self.readings.append(Reading(self._named(proposal), origin, version))

    def take(self, judged: Sequence[Judged]) -> None:
        for proposal, origin, outcome in judged:
            if isinstance(outcome, Version):
                self.add(proposal, origin, outcome)
            else:
                why = outcome[0] if outcome else "it could not be written as a change to the model"
                self.set_aside(proposal, origin, why)

    def set_aside(self, proposal: Proposal, origin: Origin, why: str) -> None:
        self.untried.append(Untried(self._named(proposal), origin, why))

    def _named(self, proposal: Proposal) -> Proposal:
        taken = {one.id for one in self.readings} | {one.proposal.id for one in self.untried}
        name = re.sub(r"[^a-z0-9.]+", "-", proposal.id.lower()).strip("-")[:60] or "reading"
        names = (name if number == 1 else f"{name}-{number}" for number in count(1))
        return proposal.model_copy(update={"id": next(one for one in names if one not in taken)})


@dataclass(frozen=True)
class Gatherer:
    checker: Checker
    documents: Documents
    conversation: Conversation | None
    """None when no language model is to be asked."""
    progress: Progress
    directions: Sequence[str] | None = None
    """Set for the second request, which is told which way the original lies."""

    @property
    def base(self) -> Version:
        return self.checker.base

    def gather(self) -> Catalogue:
        catalogue = Catalogue()
        made = [
            Proposal(**dict(one), question=f"Is this so in the original? {one.text}")
            for one in structural_variants(self.base)
        ]
        # Whoever answers may remember, so the description is read before the original is shown.
        judged = self._ask("description", [one.text for one in made[:MOST_STRUCTURAL]], catalogue)
        if self.documents.original:
            judged = self._ask("original", [], catalogue) + judged
        catalogue.take(judged)
        self.progress.stage(f"Checking {counted(len(made), 'structural reading')}")
        for proposal in made[:MOST_STRUCTURAL]:
            try:
                catalogue.add(proposal, "structure", self._checked(proposal))
            except Unfit as unfit:
                catalogue.set_aside(proposal, "structure", unfit.problems[0])
        if surplus := len(made[MOST_STRUCTURAL:]):
            catalogue.left_out.append(
                f"{counted(surplus, 'structural reading')} beyond the limit of "
                f"{MOST_STRUCTURAL} were not tried."
            )
        return catalogue

    @property
    def may_widen(self) -> bool:
        return self.conversation is not None and not self.documents.original

    def widen(self, catalogue: Catalogue, directions: Sequence[str]) -> bool:
        """Asks once more, after none of the readings gave the original. Says whether any came."""
        if catalogue.was_widened:
            return False
        count, catalogue.was_widened = len(catalogue.readings), True
        tried = [one.proposal.text for one in catalogue.readings]
        again = replace(self, directions=directions)
        catalogue.take(again._ask("description", tried, Catalogue()))
        return len(catalogue.readings) > count

    def _checked(self, proposal: Proposal) -> Version:
        version = self.base.changed([proposal])
        if version.digest == self.base.digest:
            raise Unfit(["it changes neither the plan nor a body"])
        if problems := self.checker.problems(version):
            raise Unfit(problems)
        return version

    def _ask(self, origin: Origin, known: list[str], catalogue: Catalogue) -> list[Judged]:
        if self.conversation is None:
            catalogue.left_out.append(f"{_NOT_ASKED[origin]}, because of --no-model.")
            return []
        self.progress.stage(f"Asking for readings from the {origin}")
        try:
            reply = self._request(origin, known)
        except NoUsableReply as failure:
            catalogue.left_out.append(f"{_NOT_ASKED[origin]}: {failure.problems[0]}")
            return []
        if reply is None:
            catalogue.left_out.append(
                f"{_NOT_ASKED[origin]}: there is no language model, and no saved reply. "
                "Add --provider to have that done."
            )
            return []
        catalogue.settled += reply.settled
        proposals = {one.id: one for one in reply.readings}
        judged = {name: self._judged(one, origin) for name, one in proposals.items()}
        for number in range(1, _MENDING_ROUNDS + 1):
            faults = [
                (proposals[name].model_dump(exclude_defaults=True), problems)
                for name, problems in judged.items()
                if isinstance(problems, list) and problems
            ]
            for one in self._mended(origin, known, number, faults):
                if isinstance(judged.get(one.id), list):
                    proposals[one.id], judged[one.id] = one, self._judged(one, origin)
        return [(proposals[name], origin, outcome) for name, outcome in judged.items()]

    def _judged(self, proposal: Proposal, origin: Origin) -> Version | list[str]:
        """Its version, or its problems. A difference that is only reported has neither."""
        self.progress.stage(f"Checking the reading {proposal.id[:60]!r}")
        of_original = origin == "original"
        problems = list(citation_problems(proposal, self.base.spec, self.documents, of_original))
        if not (proposal.edits or proposal.plan or proposal.bodies):
            return problems
        if not proposal.edits:
            problems.append("it must edit the spec too")
        try:
            version = self._checked(proposal)
        except Unfit as unfit:
            return problems + unfit.problems
        return problems or version

    def _mended(
        self, origin: Origin, known: list[str], number: int, faults: Sequence[object]
    ) -> list[Proposal]:
        try:
            reply = self._request(origin, known, number, faults) if faults else None
        except NoUsableReply:
            return []
        return reply.readings if reply else []

    def _request(
        self, origin: Origin, known: list[str], number: int = 0, faults: Sequence[object] = ()
    ) -> Proposals | None:
        """No figure of a reference is in it, so no reading can be fitted to one."""
        assert self.conversation
        open_points = [row.id for row in self.base.spec.assumptions if is_blank(row.answer)]
        inputs: dict[str, Any] = identity(self.base) | {"round": number}
        again = self.directions is not None
        inputs |= {"again": True} if again else {}
        context = briefing(self.base) | {
            "numbered_source": number_lines(self.documents.source),
            "known": known,
            "directions": self.directions,
            "open_points": open_points,
        }
        if origin == "original":
            inputs["original"] = digest(self.documents.original)
            context["numbered_original"] = number_lines(self.documents.original)
        owed = open_points if origin == "description" and not (faults or again) else []
        return self.conversation.ask_if_possible(
            _STEPS[origin],
            Proposals,
            inputs=inputs,
            context=context | ({"faults": faults} if faults else {}),
            verify=lambda reply: _reply_problems(reply, owed),
        )


def _reply_problems(reply: Proposals, owed: Iterable[str]) -> list[str]:
    names = [one.id for one in reply.readings]
    said = " ".join(
        [one.assumption for one in reply.readings] + [one.assumption for one in reply.settled]
    )
    problems = [
        f"{name}: give it a reading, or put it in `settled`"
        for name in owed
        if name and not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", said)
    ]
    problems += [
        f"{name}: two readings have this id" for name in set(names) if names.count(name) > 1
    ]
    if len(names) > MOST_PROPOSED:
        problems.append(f"There are {len(names)} readings; give at most {MOST_PROPOSED}.")
    return sorted(problems)
