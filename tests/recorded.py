"""The spec, plan and bodies of each recording, read from its transcript. Nothing is run."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from visa_agent.codegen.built import spec_shown_in
from visa_agent.llm.transcript import Transcript
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.spec.binding import bind
from visa_agent.spec.model import Spec
from visa_agent.targets.text import normalise

_ROOT = Path(__file__).parents[1]
RECORDINGS = {
    path.parent.name: path
    for pattern in ("examples/*/transcript.jsonl", "evals/tasks/*/visa.jsonl")
    for path in sorted(_ROOT.glob(pattern))
    # The spec is read from a request, and the recordings of inquiries hold none.
    if not path.with_name("shown.csv").exists()
}


@dataclass(frozen=True)
class Recorded:
    spec: Spec
    plan: str
    bodies: dict[str, dict[str, str]]
    """By language."""

    def blueprint(self, *edits):
        """Each edit is a piece of the plan's JSON, and what replaces it."""
        text = self.plan
        for old, new in edits:
            assert old in text
            text = text.replace(old, new, 1)
        blueprint, problems = resolve(Plan.model_validate_json(text), bind(self.spec))
        assert not problems
        return blueprint


@cache
def recorded(name):
    entries = list(Transcript(RECORDINGS[name]).entries.values())
    planned = [entry for entry in entries if entry.step == "visa-code/plan"][-1]
    bodies = {}
    for entry in entries:
        if entry.step in ("visa-code/bodies", "visa-code/repair"):
            language = "java" if "# The Java runtime" in entry.request else "python"
            written = json.loads(entry.reply)["bodies"]
            code = {one["function"]: normalise(one.get("code", "")) for one in written}
            bodies.setdefault(language, {}).update(code)
    plan = json.dumps(Plan.model_validate_json(planned.reply).model_dump(mode="json"))
    return Recorded(spec_shown_in(planned.request), plan, bodies)
