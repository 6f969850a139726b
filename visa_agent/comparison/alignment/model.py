"""The alignment as it is stored and edited."""

from typing import Literal

from visa_agent.comparison.references import Role
from visa_agent.plan.model import ObservationPlan, Setting
from visa_agent.spec.model import Strict

SCENARIO = "scenario"
"""The name by which a parameter's expression gets the reference's scenario."""
OWN_HORIZON = "None"


class ColumnUse(Strict):
    heading: str
    """Exactly as in the reference."""
    role: Role
    name: str = ""
    """For a setting: what the expressions in `parameters` and `steps` call it."""
    ours: str = ""
    """For an output: an expression over what our model records. Empty if nothing corresponds."""


class ScenarioUse(Strict):
    label: str
    """A value of the reference's scenario column. Empty if it has no such column."""
    scenario: str
    """Our scenario, whose settings `parameters` then override."""


class Alignment(Strict):
    format_version: Literal[1] = 1
    columns: list[ColumnUse]
    parameters: list[Setting] = []
    """Our parameters, each with an expression over the reference's settings."""
    scenarios: list[ScenarioUse] = []
    observations: list[ObservationPlan] = []
    """What our model must record besides the plan's outputs and observations."""
    steps: str = ""
    """The time limit, as an expression over the settings. Empty means the one that the reference
    shows, and `None` our model's own."""
    tick_offset: int = 0
    """Our tick minus the reference's, for the same moment."""
    warm_up: int = 0
    """The reference's ticks before this one are left out, on both sides."""
    rows: Literal["runs", "means"] = "runs"
    """`means` if each row of the reference is already a mean over several runs."""
    assumptions: list[str] = []
    """Each correspondence that is a guess, in a sentence for the user."""

    @property
    def outputs(self) -> dict[str, str]:
        return {one.heading: one.ours for one in self.columns if one.role == "output" and one.ours}

    @property
    def unmatched(self) -> list[str]:
        return [one.heading for one in self.columns if one.role == "output" and not one.ours]

    @property
    def setting_names(self) -> dict[str, str]:
        return {one.heading: one.name for one in self.columns if one.role == "setting"}

    @property
    def roles(self) -> dict[str, Role]:
        return {one.heading: one.role for one in self.columns}
