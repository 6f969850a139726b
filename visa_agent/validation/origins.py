"""Where each row of T8 came from. A row that nobody but a language model vouches for says less."""

from collections import defaultdict
from collections.abc import Mapping

from visa_agent.authoring.provenance import parse_citation
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import listed
from visa_agent.plan.model import Plan
from visa_agent.spec.model import ValidationRow

_WORDING = {
    "source": "from the source",
    "partly": "from the source, with details supplied",
    "invented": "invented",
    "added": "added to catch planted faults",
    "unknown": "of unstated origin",
}


def added_rows(folder: RunFolder, plan: Plan) -> list[str]:
    added = folder.recall("strengthened") or []
    return [one.id for one in plan.criteria if one.id in added]


def origins_of(folder: RunFolder, rows: list[ValidationRow], plan: Plan) -> dict[str, str]:
    added = added_rows(folder, plan)
    return {row.id: "added" if row.id in added else _origin(row.provenance) for row in rows}


def _origin(provenance: str) -> str:
    citation = parse_citation(provenance)
    if citation.spans or citation.answers:
        return "partly" if citation.assumed else "source"
    return "invented" if citation.assumed else "unknown"


def origins_sentence(origins: Mapping[str, str]) -> str:
    rows = defaultdict(list)
    for row, origin in origins.items():
        rows[origin].append(row)
    parts = [f"{listed(rows[key], 6)} {said}" for key, said in _WORDING.items() if rows[key]]
    return f"Rows: {'; '.join(parts)}." if parts else ""
