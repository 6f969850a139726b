"""What became of each planted fault."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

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


class Tally(BaseModel):
    faults: int = 0
    """Those that change the outputs."""
    caught: int = 0

    def count(self, outcome: Outcome) -> None:
        self.faults += 1
        self.caught += bool(outcome.caught_by)


class Strength(Tally):
    survivors: list[Outcome] = []
    held_out: Tally = Tally()
    planted: int
    """Of which `outcomes` holds those that there was time for."""
    seeds: int
    outcomes: list[Outcome] = []
    warnings: list[str] = []
    strengthened: bool = False
    left_out: str = ""
    """Why the measure fell short."""

    def add(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if outcome.effect == "changed":
            self.count(outcome)
            if outcome.held_out:
                self.held_out.count(outcome)
            if not outcome.caught_by:
                self.survivors.append(outcome)

    @property
    def unnoticed(self) -> list[Outcome]:
        return [one for one in self.outcomes if one.effect == "not shown" and not one.caught_by]

    @property
    def figure(self) -> tuple[int, int]:
        """Caught, and of how many. Once rows were written against some faults, of the others."""
        tally = self.held_out if self.strengthened else self
        return tally.caught, tally.faults

    def sentence(self) -> str:
        caught, faults = self.figure
        if not faults:
            why = self.left_out or "no planted fault was shown to change the outputs"
            return f"T8's strength is unknown: {why}."
        unseen = ", and that its added rows were not written against" * self.strengthened
        tried = len(self.outcomes)
        sample = f" ({tried} of {self.planted} were tried)" * (tried < self.planted)
        share = f"{caught} of {counted(faults, 'planted fault')}"
        return f"T8 catches {share} that changed the outputs{unseen}{sample}."

    def summary(self) -> str:
        lines = [self.sentence()]
        if self.strengthened and self.faults:
            lines.append(f"Of all such faults it catches {self.caught} of {self.faults}.")
        changed = [one for one in self.outcomes if one.effect == "changed"]
        if rows := Counter(row for one in changed for row in one.caught_by):
            lines.append(
                f"Caught by: {listed((f'{row} {n}' for row, n in rows.most_common()), 20)}."
            )
        lines += _section("Survivors", self.survivors)
        lines += _section(
            f"Neither caught nor shown to change the outputs in {self.seeds} seeds",
            self.unnoticed,
        )
        others = {
            "left every run as it was": sum(
                one.effect == "none" and not one.caught_by for one in self.outcomes
            ),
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


def _section(heading: str, outcomes: Sequence[Outcome]) -> list[str]:
    rest = len(outcomes) - _LISTED
    more = [f"  and {rest} more, which strength.json lists"] * (rest > 0)
    return [f"{heading}:", *(f"  {one}" for one in outcomes[:_LISTED]), *more] if outcomes else []


def _subject(folder: RunFolder, plan: Plan) -> str:
    return digest_json([fingerprint(folder.project), [one.model_dump() for one in plan.criteria]])


def store_strength(folder: RunFolder, plan: Plan, strength: Strength, seconds: float) -> None:
    about = {"format_version": FORMAT_VERSION, "of": _subject(folder, plan), "seconds": seconds}
    write_json(folder.root / "strength.json", about | strength.model_dump())


def standing_strength(folder: RunFolder, plan: Plan, seconds: float = 0) -> Strength | None:
    """The last measure of this project and these criteria, if it was given at least that long."""
    try:
        stored = read_stored_json(folder.root / "strength.json")
        is_current = stored.get("of") == _subject(folder, plan) and stored["seconds"] >= seconds
        return Strength.model_validate(stored) if is_current else None
    except (VisaError, ValidationError, KeyError, TypeError):
        return None
