"""Puts readings, their effects and the lines that they cite into the stored form."""

from collections.abc import Iterator, Mapping

from visa_agent.explanation.citations import Documents, cited_lines
from visa_agent.explanation.findings import Effect, Origin, ReadingFound
from visa_agent.explanation.proposals import Proposal
from visa_agent.explanation.readings import Catalogue

MOST_QUESTIONS = 5
_KINDS = ("matters", "not found", "within the margin", "identical", "untried")


def readings_found(
    catalogue: Catalogue, effects: Mapping[str, Effect], documents: Documents
) -> list[ReadingFound]:
    """Those that matter first, and of those the largest effect."""

    def found(proposal: Proposal, origin: Origin, effect: Effect) -> ReadingFound:
        told = proposal.model_dump(
            include={"id", "text", "instead", "reason", "assumption", "question"}
        )
        return ReadingFound(
            **told,
            matters=effect.kind == "matters",
            origin=origin,
            source_lines=cited_lines(proposal.source_lines, documents.source),
            original_lines=cited_lines(proposal.original_lines, documents.original),
            effect=effect,
        )

    readings = [found(one.proposal, one.origin, effects[one.id]) for one in catalogue.readings]
    readings += [
        found(one.proposal, one.origin, Effect(kind="untried", why_untried=one.why))
        for one in catalogue.untried
    ]
    return sorted(
        readings, key=lambda one: (_KINDS.index(one.effect.kind), -one.effect.size * one.matters)
    )


def questions(readings: list[ReadingFound]) -> list[str]:
    """One for each open point. Code's own come last, as the description may well settle them."""

    def distinct() -> Iterator[str]:
        asked = set()
        for one in sorted(readings, key=lambda one: one.origin == "structure"):
            point = one.assumption or one.question
            if one.origin != "original" and one.question.strip() and point not in asked:
                asked.add(point)
                yield one.question.strip()

    return list(distinct())[:MOST_QUESTIONS]
