"""Warnings that a run is not of quite the model that its user may have in mind."""

from collections.abc import Iterator, Sequence

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.plan.model import Plan
from visa_agent.plan.stage import behaviour_digest, spec_digest
from visa_agent.spec.formats import read_spec


def outdated(folder: RunFolder, plan: Plan) -> Iterator[str]:
    again = f"This is the old code; run `visa-agent code {folder.spec}` with your provider again."
    made_for = (folder.recall("plan") or {}).get("spec")
    try:
        spec_changed = made_for not in (None, spec_digest(read_spec(folder.spec)))
    except VisaError:
        spec_changed = folder.spec.exists()
    if spec_changed:
        yield f"spec.md has changed since the code was made. {again}"
    elif (folder.recall("code") or {}).get("plan") not in (None, behaviour_digest(plan)):
        yield f"plan.json has changed since the code was made. {again}"


def overridden(
    plan: Plan, option: str, names: Sequence[str], scenarios: Sequence[str]
) -> Iterator[str]:
    for scenario in plan.scenarios:
        both = [setting.name for setting in scenario.settings if setting.name in names]
        if both and scenario.name in scenarios:
            yield f"{option} overrides {', '.join(both)} in the scenario {scenario.name}."
