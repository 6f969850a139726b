"""Keeps the repair loop on the path of a recording that another checker's findings led.

Each later request is keyed on the spec, so the keys tell which patches were kept.
"""

from collections.abc import Collection

from visa_agent.llm.conversation import request_key
from visa_agent.plan.stage import without_provenance
from visa_agent.spec.model import Spec

REPAIR_STEP = "visa-check/repair"


def repair_inputs(spec: Spec, setbacks: int) -> dict[str, object]:
    return {"spec": spec.content(), "round": setbacks + 1}


def was_asked(spec: Spec, setbacks: int, saved: Collection[str]) -> bool:
    return request_key(REPAIR_STEP, repair_inputs(spec, setbacks), 1) in saved


def was_planned(spec: Spec, saved: Collection[str]) -> bool:
    return request_key("visa-code/plan", {"spec": without_provenance(spec).content()}, 1) in saved


def was_kept(spec: Spec, setbacks: int, patched: Spec, saved: Collection[str]) -> bool | None:
    """None if the recording ends at this patch."""
    if not saved:
        return None
    if was_asked(spec, setbacks + 1, saved) or was_planned(spec, saved):
        return False
    if patched.content() == spec.content():
        return None
    return was_asked(patched, 0, saved) or was_planned(patched, saved) or None
