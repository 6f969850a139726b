"""A built model as a request shows it."""

from typing import Any

from visa_agent.authoring.listing import list_spec
from visa_agent.base.files import digest_json
from visa_agent.plan.stage import plan_content, spec_digest
from visa_agent.variants.version import Version


def identity(version: Version) -> dict[str, Any]:
    """The inputs by which a request about it is known."""
    bodies = {name: version.code(name) for name in version.bodies}
    return {
        "built": digest_json([spec_digest(version.spec), bodies]),
        "language": version.target.language,
    }


def briefing(version: Version) -> dict[str, Any]:
    return {
        "listing": list_spec(version.spec),
        "plan": plan_content(version.plan),
        "bodies": {name: version.code(name) for name in version.bodies},
    }
