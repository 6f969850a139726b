"""What the modeller reads at the end: the score, what was changed, and what was supplied."""

from collections import Counter

from visa_agent.authoring.changes import Change
from visa_agent.authoring.history import Result, history_path
from visa_agent.authoring.listing import bullets
from visa_agent.authoring.named_cells import is_blank
from visa_agent.authoring.provenance import cited_rows, parse_citation
from visa_agent.authoring.repair import PATIENCE, Repaired, Stop, score
from visa_agent.authoring.run import AuthorOutcome
from visa_agent.base.plurals import counted
from visa_agent.spec.model import Spec

_WIDTH = 240
_KIND_ORDER = {"contradiction": 0, "question": 1}
_ADVICE = {
    Stop.UNREADABLE: "Part of a table could not be read, and a repair would lose it. Mend the "
    "table's layout at the lines that the findings name, and run this again.",
    Stop.STALLED: f"Repair stalled: {PATIENCE} patches in a row were not kept. This is the best "
    "spec seen; mend the remaining findings by hand.",
    Stop.BUILT_ON: "A plan was made from this spec before these findings, so it was left as it "
    "is. Mend them by hand or with `check --repair`, or go ahead with --partial.",
    Stop.OUT_OF_ROUNDS: "The rounds ran out. This is the best spec seen; raise --rounds to go on, "
    "or mend the remaining findings by hand.",
}


def summarise(outcome: AuthorOutcome) -> str:
    """Everything but the remaining findings, which `rules.render_text` shows."""
    sections = [
        f"{outcome.folder.spec}: {describe_repair(outcome)}",
        f"Every change is recorded in {history_path(outcome.folder)}." if outcome.changes else "",
        _provenance(outcome.spec),
        _section(
            "Rows that do not match the lines they cite",
            [f"{fault.place} {fault.problem}" for fault in outcome.citation_faults],
        ),
        _open_points(outcome.spec),
    ]
    return "\n\n".join(filter(None, sections))


def describe_repair(repaired: Repaired) -> str:
    rounds = [past for past in repaired.rounds if past.purpose == "repair"]
    results = ", ".join(f"{n} {result}" for result, n in Counter(r.result for r in rounds).items())
    effort = f"after {counted(len(rounds), 'repair round')} ({results})" if rounds else ""
    answered = [c for past in repaired.rounds if past.purpose == "answers" for c in past.changes]
    unblocking = [c for past in repaired.rounds if past.purpose == "building" for c in past.changes]
    drastic = [
        c for past in rounds if past.result is Result.KEPT for c in past.changes if c.caution
    ]
    sections = [
        f"{score(repaired.report)} rules pass {effort or 'with no repair'}.",
        _ADVICE.get(repaired.stopped, ""),
        _section("Changed by your answers", list(map(_describe_change, answered))),
        _section("Changed so that it can be built", list(map(_describe_change, unblocking))),
        _section("Repairs to look over", list(map(_describe_change, drastic))),
    ]
    return "\n\n".join(filter(None, sections))


def _describe_change(change: Change) -> str:
    texts = " -> ".join(_shorten(text) for text in (change.before, change.after) if text)
    return f"{change.place}: {change.caution or change.action}: {texts}\n  Reason: {change.reason}"


def _provenance(spec: Spec) -> str:
    tally = Counter(_support(cells["provenance"]) for _, _, cells in cited_rows(spec))
    kinds = ("cited", "partly assumed", "assumed", "with no provenance")
    counts = ", ".join(f"{tally[kind]} {kind}" for kind in kinds if tally[kind])
    supplied = [
        _shorten(f"{row.symbol} = {row.value}".replace("$", ""))
        for row in spec.inputs or []
        if parse_citation(row.provenance).assumed
    ]
    values = _section("Input values that are assumed, wholly or in part", supplied)
    return f"Rows: {counts or 'none'}.\n{values}".rstrip()


def _support(provenance: str) -> str:
    citation = parse_citation(provenance)
    if citation.spans or citation.answers:
        return "partly assumed" if citation.assumed else "cited"
    return "assumed" if citation.assumed else "with no provenance"


def _open_points(spec: Spec) -> str:
    rows = [row for row in spec.assumptions if is_blank(row.answer)]
    rows.sort(key=lambda row: _KIND_ORDER.get(row.kind.lower(), len(_KIND_ORDER)))
    points = [f"{row.id} {row.kind} ({row.concerns}): {_shorten(row.text)}" for row in rows]
    advice = "\nTo settle one, fill in its Answer in the Assumptions annex and run this again."
    return _section(f"Open points ({len(rows)})", points) + advice if rows else ""


def _section(title: str, items: list[str]) -> str:
    return f"{title}:\n{bullets(items)}" if items else ""


def _shorten(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."
