"""The JSON schemas, from the types. `python -m visa_agent.assistants.schemas` rewrites them."""

import json
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from visa_agent.authoring.replies import Draft, Patch, Review
from visa_agent.base.bundled import bundled
from visa_agent.base.files import write_atomic
from visa_agent.comparison.alignment import Alignment
from visa_agent.explanation.proposals import Proposals
from visa_agent.llm.schema import reply_schema
from visa_agent.plan.model import Plan
from visa_agent.rules import CheckReport
from visa_agent.spec.model import Spec
from visa_agent.targets.bodies import Bodies
from visa_agent.validation.concluding import Conclusion
from visa_agent.variants.revision import Revision

REPLIES: dict[str, type[BaseModel]] = {
    "draft": Draft,
    "patch": Patch,
    "review": Review,
    "plan": Plan,
    "bodies": Bodies,
    "alignment": Alignment,
    "revision": Revision,
    "readings": Proposals,
}
_OF_SKILL = {
    "visa-author": ("spec", "draft", "patch"),
    "visa-check": ("check", "patch", "review"),
    "visa-code": ("plan", "bodies", "alignment", "revision", "validation"),
    "visa-explain": ("readings",),
}


def schema_files() -> dict[Path, str]:
    """Each skill has its own copies, because it is installed as a folder by itself."""
    schemas = {name: reply_schema(reply) for name, reply in REPLIES.items()} | {
        "spec": Spec.model_json_schema(),
        "check": CheckReport.model_json_schema(mode="serialization"),
        "validation": TypeAdapter(Conclusion).json_schema(mode="serialization"),
    }
    places = [(bundled("schemas"), name) for name in schemas]
    for skill, names in _OF_SKILL.items():
        places += [(bundled("skills") / skill / "schemas", name) for name in names]
    return {
        folder / f"{name}.schema.json": json.dumps(schemas[name], indent=2) + "\n"
        for folder, name in places
    }


if __name__ == "__main__":
    for path, text in schema_files().items():
        write_atomic(path, text)
