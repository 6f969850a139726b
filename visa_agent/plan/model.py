"""The plan as it is stored and edited. Every string that is not a name is an expression."""

from typing import Literal

from visa_agent.datafiles.layout import Rows
from visa_agent.plan.criteria import Criterion
from visa_agent.spec.model import Strict

Role = Literal["state", "x", "y", "position", "network"]
Placement = Literal["none", "located", "cells"]
Interleave = Literal["mixed", "by_type", "by_function"]


class Setting(Strict):
    name: str
    value: str


class Declaration(Strict):
    name: str
    type: str


class Parameter(Declaration):
    value: str


class VariablePlan(Strict):
    symbol: str
    """The variable's T2 symbol, exactly as the request lists it."""
    name: str
    type: str
    value: str = ""
    """Its value at creation. Empty when whoever creates the agent must give it."""
    role: Role = "state"
    lagged: bool = False
    """Also keep `previous_NAME`, its value at the end of the last tick."""


class GroupPlan(Strict):
    name: str
    where: str
    """A condition on the agent's own variables."""


class MembershipPlan(Strict):
    name: str
    by: str
    """The variable that says whose member an agent is: a reference, a whole number or a label."""
    where: str = ""
    """A condition on the agent's own variables. Empty means all."""


class AgentPlan(Strict):
    agent: str
    """Its name in T1."""
    class_name: str
    collection: str
    """The model's attribute for all agents of this type, or for the only one."""
    placement: Placement = "none"
    variables: list[VariablePlan] = []
    groups: list[GroupPlan] = []
    memberships: list[MembershipPlan] = []


class SpacePlan(Strict):
    kind: Literal["none", "grid", "continuous"] = "none"
    width: str = ""
    height: str = ""
    wrap_x: str = "False"
    wrap_y: str = "False"
    x_min: str = "0"
    y_min: str = "0"


class NetworkPlan(Strict):
    name: str
    nodes: list[str]
    """Class names."""
    directed: bool = False


class ColumnPlan(Declaration):
    heading: str
    """The column's heading in the file."""


class DatasetPlan(Strict):
    id: str
    name: str
    columns: list[ColumnPlan]
    time_column: str = ""
    """For dynamic data, the name of the column that holds the tick from which a row applies."""
    file: str = ""
    """Its file, exactly as the request lists it. Empty if the request lists none."""
    rows: Rows = "records"
    """What one row is, for a raster, shapes or a network."""
    values_per_row: int = 0
    """For values without headings that run on across lines: how many make one row."""
    width: int = 0
    height: int = 0
    """For shapes, the size of the space over which they are laid."""
    extent: list[float] = []
    """For shapes, the part of the map that fills that space: x_min, y_min, x_max, y_max."""


class FunctionPlan(Strict):
    id: str
    name: str
    on_demand: bool = False
    arguments: list[Declaration] = []
    returns: str = "None"


class HelperPlan(Strict):
    """A calculation that several bodies need. It changes nothing."""

    name: str
    purpose: str
    """What it works out, with the equation that says how."""
    arguments: list[Declaration] = []
    returns: str


class ActivationPlan(Strict):
    function: str
    """An f-ID."""
    condition: str = ""
    delay: str = ""
    """Asynchronous only: ticks until the agent's next activation. Empty if others trigger it."""


class StepPlan(Strict):
    step: str
    mode: Literal["Synchronous", "Sequential", "Random-order", "Asynchronous"]
    rows: list[ActivationPlan]
    interleave: Interleave = "mixed"
    order_by: str = ""
    """Sequential only: the sort key. Empty means oldest first."""
    descending: bool = False


class ObservationPlan(Strict):
    name: str
    expression: str
    frequency: int = 1
    """Record every so many ticks; -1 records the final state only."""


class OutputPlan(ObservationPlan):
    symbol: str
    """The output's T6b symbol, exactly as the request lists it."""
    label: str = ""
    """The source's own name for it, where that cannot be `name`. Users read this one."""


class ProbePlan(Strict):
    name: str
    function: str
    given: list[Setting] = []
    """Variables to set on the agent first."""
    arguments: list[str] = []
    result: str = ""
    """The variable to read afterwards. Empty means the value that the function returns."""


class WatchPlan(Strict):
    """Looks at single calls of a scheduled function, as they happen in a run."""

    name: str
    function: str
    """An f-ID."""
    when: str = ""
    """Which calls to look at: a quick test of the agent's own variables. Empty means any."""
    before: list[Setting] = []
    """Values to note just before the call, under names that later expressions can use."""
    keep_if: str = ""
    """Tested just after the call. A call that does not meet it gives no value."""
    value: str
    """A number or a truth value, worked out just after the call."""


class StopPlan(Strict):
    id: str
    condition: str


class ScenarioPlan(Strict):
    name: str
    settings: list[Setting] = []
    label: str = ""
    """The source's own name for it, where that cannot be `name`. Users read this one."""


class HookPlan(Strict):
    name: str
    reason: str
    functions: list[str]


class ExceptionPlan(Strict):
    about: str
    """The label, in square brackets, of the departure from the spec that a check reported."""
    reason: str
    """Why the plan is right all the same. The user sees it."""


class Plan(Strict):
    format_version: Literal[1] = 1
    agents: list[AgentPlan]
    extra_parameters: list[Parameter] = []
    space: SpacePlan = SpacePlan()
    networks: list[NetworkPlan] = []
    datasets: list[DatasetPlan] = []
    functions: list[FunctionPlan]
    helpers: list[HelperPlan] = []
    hooks: list[HookPlan] = []
    after_setup: list[str] = []
    """f-IDs to run once, in this order, before the state at t = 0 is recorded."""
    steps: list[StepPlan]
    newborns_act: Literal["next_step", "next_tick"] = "next_step"
    outputs: list[OutputPlan]
    stops: list[StopPlan] = []
    stop_logic: str = ""
    """The stop conditions' IDs joined by `and` and `or`. Empty means any of them."""
    step_limit: int = 100_000
    """Ends a run that no stop condition ends."""
    scenarios: list[ScenarioPlan] = []
    observations: list[ObservationPlan] = []
    probes: list[ProbePlan] = []
    watches: list[WatchPlan] = []
    criteria: list[Criterion] = []
    assumptions: list[str] = []
    """Everything that the plan adds to the spec."""
    exceptions: list[ExceptionPlan] = []
