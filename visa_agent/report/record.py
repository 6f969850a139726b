"""What a run was made with: models, tokens, seeds and versions."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from visa_agent import __version__
from visa_agent.llm.transcript import Entry
from visa_agent.plan.stage import spec_digest
from visa_agent.report.dossier import Dossier
from visa_agent.report.page import counted


@dataclass(frozen=True)
class Spending:
    step: str
    origin: str
    replies: int
    replayed: int
    input_tokens: str
    output_tokens: str


def _origin(entry: Entry) -> str:
    return f"{entry.model or 'an unnamed model'} through the {entry.provider} provider"


def _total(counts: list[int], replies: int) -> str:
    if not counts:
        return "not counted"
    return f"{sum(counts):,}" + (f" in {len(counts)} of them" if len(counts) < replies else "")


def spending(replies: list[Entry]) -> list[Spending]:
    groups: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in replies:
        groups[entry.step, _origin(entry)].append(entry)
    if len(groups) > 1:
        groups["Total", ""] = replies
    return [
        Spending(
            *key,
            len(entries),
            sum(entry.replayed for entry in entries),
            _total([one.tokens.input_tokens for one in entries if one.tokens], len(entries)),
            _total([one.tokens.output_tokens for one in entries if one.tokens], len(entries)),
        )
        for key, entries in groups.items()
    ]


def authorship(replies: list[Entry]) -> str:
    if not replies:
        return ""
    origins = " and ".join(dict.fromkeys(map(_origin, replies)))
    written = f"{counted(len(replies), 'reply', 'replies')} by {origins}"
    if replayed := sum(entry.replayed for entry in replies):
        share = "all" if replayed == len(replies) else replayed
        return f"{written}; {share} replayed from a saved transcript, not asked for this run."
    return f"{written}."


def seed_ranges(seeds: Iterable[int]) -> str:
    ranges = []
    for _, group in groupby(enumerate(sorted(set(seeds))), key=lambda pair: pair[1] - pair[0]):
        first, *rest = (seed for _, seed in group)
        ranges.append(f"{first}–{rest[-1]}" if rest else str(first))
    return ", ".join(ranges)


def facts(dossier: Dossier) -> dict[str, str]:
    manifest, validation = dossier.manifest, dossier.validation
    entries = {
        "Seeds scored": seed_ranges(validation.seeds) if validation else "",
        "Seeds plotted": seed_ranges(run.seed for run in dossier.runs),
        "Scenarios": ", ".join(validation.scenarios) if validation else "",
        "Target": manifest.target,
        "Isolation": validation.isolation if validation else manifest.isolation,
        "Run made by": manifest.visa_agent and f"visa-agent {manifest.visa_agent}",
        "Report made by": f"visa-agent {__version__}",
        "SHA-256 of the spec's content": spec_digest(dossier.spec) if dossier.spec else "",
        "SHA-256 of the frozen plan": manifest.plan.get("frozen", ""),
    }
    return {name: value for name, value in entries.items() if value}
