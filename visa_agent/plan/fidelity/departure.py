"""A place where a plan or a body says something other than the spec, and its excuse, if any."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from visa_agent.plan.model import Plan

_SHORTEST_REASON = 10
_QUOTED = 160


@dataclass(frozen=True)
class Departure:
    place: str
    """The ID or name of the row, function or parameter."""
    subject: str
    """The number or name at issue."""
    message: str
    reason: str = ""
    """Why it is right all the same. With one, it is a stated exception and no fault."""

    @property
    def label(self) -> str:
        return f"{self.place}: {self.subject}"

    def __str__(self) -> str:
        reason = f". Reason given: {self.reason}" if self.reason else ""
        return " ".join(f"[{self.label}] {self.message}{reason}".split())


def quoted(*texts: str) -> str:
    shown = (text if len(text) <= _QUOTED else f"{text[:_QUOTED]}..." for text in texts)
    return ", ".join(f"`{text}`" for text in shown) or "nothing"


def stated_exceptions(plan: Plan) -> dict[str, str]:
    return {one.about: one.reason for one in plan.exceptions}


def excused(departures: Iterable[Departure], reasons: Mapping[str, str]) -> list[Departure]:
    """Each departure once, with the reason that is given under its label."""
    given = {
        _key(label): reason.strip()
        for label, reason in reasons.items()
        if len(reason.strip()) >= _SHORTEST_REASON
    }
    distinct = {one.label: one for one in departures}
    return [
        replace(one, reason=given.get(_key(one.label), one.reason)) for one in distinct.values()
    ]


def unexcused(departures: Iterable[Departure]) -> list[Departure]:
    return [one for one in departures if not one.reason]


def render_departures(departures: Sequence[Departure]) -> list[str]:
    lines = []
    if faults := unexcused(departures):
        lines += ["Departures from the spec:", *(f"  {one}" for one in faults)]
        lines.append(
            "  Mend each, or add its label and your reason to plan.json's exceptions, as in "
            f'{{"about": "{faults[0].label}", "reason": "..."}}.'
        )
    if stated := [one for one in departures if one.reason]:
        lines += ["Stated exceptions:", *(f"  {one}" for one in stated)]
    return lines


def _key(label: str) -> str:
    return "".join(label.strip("[] ").lower().split())
