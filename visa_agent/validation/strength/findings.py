"""What became of each planted fault."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder, read_stored_json
from visa_agent.base.plurals import counted, listed
from visa_agent.plan.model import Plan
from visa_agent.targets.project import fingerprint
from visa_agent.targets.text import plain

Effect = Literal["changed", "not shown", "none", "broke"]
_LISTED = 30


class Outcome(BaseModel):
    function: str
    """An f-ID, `setup`, or the Step whose schedule was changed."""
    change: str
    effect: Effect
    """On the outputs. `none`: the very same runs. `broke`: a run crashed or overran."""
    caught_by: list[str] = []
    size: str = ""
    """The clearest change of an output or, where none was shown, the largest that is possible."""
    held_out: bool = False
    """Strengthening is never shown it."""

    def __str__(self) -> str:
        return plain(f"{self.function}: {self.change}" + f" ({self.size})" * bool(self.size))


class Strength(BaseModel):
    planted: int
    """Of which `outcomes` holds those that there was time for."""
    seeds: int
    outcomes: list[Outcome] = []
    warnings: list[str] = []
    strengthened: bool = False
    left_out: str = ""
    """Why nothing was measured."""

    @property
    def faults(self) -> list[Outcome]:
        return [one for one in self.outcomes if one.effect == "changed"]

    @property
    def survivors(self) -> list[Outcome]:
        return [one for one in self.faults if not one.caught_by]

    @property
    def figure(self) -> tuple[int, int]:
        """Caught, and of how many. Once rows were written against some faults, of the others."""
        return _tally([one for one in self.faults if one.held_out or not self.strengthened])

    def sentence(self) -> str:
        caught, faults = self.figure
        if not faults:
            why = self.left_out or "no planted fault was shown to change the outputs"
            return f"T8's strength is unknown: {why}."
        unseen = ", and that its added rows were not written against" * self.strengthened
        tried = len(self.outcomes)
        sample = f" ({tried} of {self.planted} were tried)" * (tried < self.planted)
        return f"T8 catches {caught} of {counted(faults, 'planted fault')} that change the outputs{unseen}{sample}."

    def to_json(self) -> dict[str, Any]:
        caught, faults = _tally(self.faults)
        unseen = _tally([one for one in self.faults if one.held_out])
        return {
            "faults": faults,
            "caught": caught,
            "survivors": [one.model_dump() for one in self.survivors],
            "held_out": {"faults": unseen[1], "caught": unseen[0]},
            **self.model_dump(),
        }

    def summary(self) -> str:
        lines = [self.sentence()]
        if self.strengthened and self.faults:
            lines.append("Of all such faults it catches {} of {}.".format(*_tally(self.faults)))
        if rows := Counter(row for one in self.faults for row in one.caught_by):
            lines.append(
                f"Caught by: {listed((f'{row} {n}' for row, n in rows.most_common()), 20)}."
            )
        lines += _section("Survivors", self.survivors)
        unnoticed = [one for one in self.outcomes if not one.caught_by]
        lines += _section(
            f"Neither caught nor shown to change the outputs in {self.seeds} seeds",
            [one for one in unnoticed if one.effect == "not shown"],
        )
        others = {
            "left every run as it was": sum(one.effect == "none" for one in unnoticed),
            "were caught though the outputs showed nothing": sum(
                one.effect in ("none", "not shown") for one in self.outcomes if one.caught_by
            ),
            "crashed or overran": sum(one.effect == "broke" for one in self.outcomes),
        }
        if told := [f"{count} {what}" for what, count in others.items() if count]:
            lines.append(f"Not counted: {', '.join(told)}.")
        if len(self.outcomes) < self.planted:
            lines.append("`visa-agent validate --strength` goes on with the rest.")
        if self.survivors:
            lines.append("`visa-agent validate --strengthen` asks for rows that would catch more.")
        return "\n".join(lines + [f"warning: {warning}" for warning in self.warnings])


def _tally(faults: Sequence[Outcome]) -> tuple[int, int]:
    return sum(bool(one.caught_by) for one in faults), len(faults)


def _section(heading: str, outcomes: Sequence[Outcome]) -> list[str]:
    rest = len(outcomes) - _LISTED
    more = [f"  and {rest} more, which strength.json lists"] * (rest > 0)
    return [f"{heading}:", *(f"  {one}" for one in outcomes[:_LISTED]), *more] if outcomes else []


def _subject(folder: RunFolder, plan: Plan) -> str:
    return digest_json([fingerprint(folder.project), [one.model_dump() for one in plan.criteria]])


def store_strength(folder: RunFolder, plan: Plan, strength: Strength, seconds: float) -> None:
    about = {"format_version": FORMAT_VERSION, "of": _subject(folder, plan), "seconds": seconds}
    write_json(folder.root / "strength.json", about | strength.to_json())


def standing_strength(folder: RunFolder, plan: Plan, seconds: float = 0) -> Strength | None:
    """The last measure of this project and these criteria, if it was given at least that long."""
    try:
        stored = read_stored_json(folder.root / "strength.json")
        is_current = stored.get("of") == _subject(folder, plan) and stored["seconds"] >= seconds
        return Strength.model_validate(stored) if is_current else None
    except (VisaError, ValidationError, KeyError, TypeError):
        return None
