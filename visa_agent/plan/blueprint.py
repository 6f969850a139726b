"""A plan joined to its spec with everything resolved: all that a code generator needs."""

from dataclasses import dataclass, field
from typing import Any, Literal

from visa_agent.plan.meanings import Expression, Meaning
from visa_agent.plan.model import (
    DatasetPlan,
    HookPlan,
    NetworkPlan,
    Placement,
    Plan,
    Role,
    StepPlan,
)
from visa_agent.plan.types import FLOAT, INT, Type
from visa_agent.spec.bound import AgentType, BoundSpec, Function, Mode, Variable
from visa_agent.spec.model import OutputRow

POSITION_ROLES = ("x", "y", "position")
Pattern = Literal["events", "simultaneous", "alone", "mixed", "passes"]
Order = Literal["shuffled", "by_key", "oldest_first", "youngest_first"]
Proof = Literal["alive", "in_turn", "born_earlier"]


@dataclass(eq=False)
class Field:
    name: str
    type: Type
    role: Role
    lagged: bool
    variable: Variable
    value_text: str
    value: Expression | None = None

    @property
    def is_parameter(self) -> bool:
        shared = not self.variable.heterogeneous or self.variable.owner.single
        return self.role == "state" and not self.variable.endogenous and shared

    @property
    def keys(self) -> list[Type]:
        """The indexes and keys that lead to one of its innermost elements."""
        return [INT if one.name == "list" else one.parts[0] for one in self.type.layers[:-1]]

    @property
    def element(self) -> Type:
        return self.type.layers[-1]

    @property
    def setters(self) -> list[str]:
        """The methods through which other agents change it."""
        forms = ["set_{}", "add_{}"]
        if self.keys:
            forms += ["set_{}_at", "remove_from_{}"] + ["add_{}_at"] * (
                self.element in (INT, FLOAT)
            )
        return [form.format(self.name) for form in forms]


@dataclass(eq=False)
class Subgroup:
    name: str
    where: Expression

    @property
    def reads(self) -> list[str]:
        """The variables that decide who is in it, and that using it therefore reveals."""
        return self.where.names(Meaning.OWN_VARIABLE)


@dataclass(eq=False)
class Membership(Subgroup):
    by: Field

    @property
    def reads(self) -> list[str]:
        return [self.by.name, *super().reads]


@dataclass(eq=False)
class AgentClass:
    name: str
    collection: str
    placement: Placement
    agent: AgentType
    fields: list[Field] = field(default_factory=list)
    groups: list[Subgroup] = field(default_factory=list)
    memberships: list[Membership] = field(default_factory=list)
    methods: list["Method"] = field(default_factory=list)

    @property
    def subsets(self) -> list[Subgroup]:
        return [*self.groups, *self.memberships]

    @property
    def placed(self) -> bool:
        return self.placement != "none"

    @property
    def single(self) -> bool:
        return self.agent.single and self.placement != "cells"

    @property
    def made_by_bodies(self) -> bool:
        """The others exist before the set-up body runs."""
        return not self.single and self.placement != "cells"

    @property
    def parameters(self) -> list[Field]:
        return [one for one in self.fields if one.is_parameter]

    @property
    def state(self) -> list[Field]:
        """What differs between agents or over time, apart from position and links."""
        return [one for one in self.fields if one.role == "state" and not one.is_parameter]

    def among(self, variables: list[Variable]) -> list[Field]:
        return [one for one in self.fields if one.variable in variables]


@dataclass(eq=False)
class Method:
    name: str
    owner: AgentClass
    function: Function
    on_demand: bool
    arguments: dict[str, Type]
    returns: Type
    hook: HookPlan | None = None

    @property
    def id(self) -> str:
        return self.function.id


@dataclass(eq=False)
class Helper:
    name: str
    purpose: str
    arguments: dict[str, Type]
    returns: Type


@dataclass(eq=False)
class Call:
    """A function's place in a Step."""

    method: Method
    condition: Expression | None
    delay: Expression | None

    @property
    def guard(self) -> Expression | None:
        """Its condition, unless that is plainly always true."""
        always = self.condition is None or self.condition.text.strip().lower() == "true"
        return None if always else self.condition


@dataclass(eq=False)
class Step:
    """Who acts and in what order is decided here. The targets only spell it."""

    plan: StepPlan
    calls: list[Call]
    order_by: dict[AgentClass, Expression]
    newborns_wait: bool

    @property
    def mode(self) -> Mode:
        return Mode(self.plan.mode)

    @property
    def classes(self) -> list[AgentClass]:
        return list(dict.fromkeys(call.method.owner for call in self.calls))

    @property
    def alone(self) -> bool:
        return len(self.classes) == 1 and self.classes[0].single

    @property
    def snapshots(self) -> bool:
        """An agent that acts alone has nobody to be simultaneous with."""
        return self.mode is Mode.SYNCHRONOUS and not self.alone

    @property
    def mixes_types(self) -> bool:
        return self.plan.interleave == "mixed" and len(self.classes) > 1

    @property
    def pattern(self) -> Pattern:
        if self.mode is Mode.ASYNCHRONOUS:
            return "events"
        if self.snapshots:
            return "simultaneous"
        return "alone" if self.alone else "mixed" if self.mixes_types else "passes"

    @property
    def order(self) -> Order:
        """That of the agents in a pass. Ties of a key stay oldest first."""
        if self.mode is Mode.RANDOM_ORDER:
            return "shuffled"
        if self.order_by:
            return "by_key"
        return "youngest_first" if self.plan.descending and not self.snapshots else "oldest_first"

    def proofs(self, agent: AgentClass, first: bool) -> list[Proof]:
        """What must hold of an agent before its first, or a later, function in its turn."""
        if not agent.agent.variable_quantity or self.pattern == "events":
            return []
        age: list[Proof] = ["born_earlier"] if self.newborns_wait else []
        if not self.snapshots:
            return ["alive", *age]
        # Deaths are put off, so only an agent that removes itself loses the rest of its turn.
        return age if first else ["in_turn", *age]

    def marks_turn(self, agent: AgentClass) -> bool:
        return len(self.calls_of(agent)) > 1 and "in_turn" in self.proofs(agent, first=False)

    @property
    def passes(self) -> list[list[Call]]:
        """The rows of each pass over the agents, one pass after another."""
        if self.snapshots or self.plan.interleave == "by_type":
            return [self.calls_of(agent) for agent in self.classes]
        if self.plan.interleave == "by_function" and not self.alone:
            return [[call] for call in self.calls]
        return [self.calls]

    def calls_of(self, agent: AgentClass) -> list[Call]:
        return [call for call in self.calls if call.method.owner is agent]

    def written_by(self, agent: AgentClass) -> list[Field]:
        """What an agent may change of its own in its turn, apart from links."""
        methods = [call.method for call in self.calls_of(agent)]
        methods += [method for method in agent.methods if method.on_demand and methods]
        written = agent.among([one for method in methods for one in method.function.self_writes])
        return [one for one in written if one.role != "network"]


@dataclass(eq=False)
class Constant:
    """A parameter: one value for a whole run."""

    name: str
    type: Type
    value: Expression
    variable: Variable | None


@dataclass(eq=False)
class Measure:
    """An output of T6b, or an observation that only T8 needs."""

    name: str
    expression: Expression
    frequency: int
    row: OutputRow | None


@dataclass(eq=False)
class Probe:
    name: str
    method: Method
    given: list[tuple[Field, Expression]]
    arguments: list[Expression]
    result: Field | None

    @property
    def type(self) -> Type:
        return self.result.type if self.result else self.method.returns


@dataclass(eq=False)
class Watch:
    name: str
    method: Method
    when: Expression
    before: dict[str, Expression]
    keep_if: Expression
    value: Expression

    @property
    def expressions(self) -> list[Expression]:
        return [self.when, *self.before.values(), self.keep_if, self.value]

    @property
    def of_the_call(self) -> bool:
        """Whether it asks where the call stands among the tick's calls."""
        bindings = (one for part in self.expressions for one in part.bindings.values())
        return any(one.meaning is Meaning.NOTED and one.target for one in bindings)


@dataclass(eq=False)
class Stop:
    id: str
    condition: Expression
    is_horizon: bool
    """It depends on time alone and ends a run by itself, so `--steps` replaces it."""


@dataclass
class Blueprint:
    plan: Plan
    bound: BoundSpec
    classes: list[AgentClass] = field(default_factory=list)
    parameters: list[Constant] = field(default_factory=list)
    """In an order in which each needs only those before it."""
    space: dict[str, Expression] = field(default_factory=dict)
    datasets: dict[str, DatasetPlan] = field(default_factory=dict)
    """By the class name of their rows."""
    methods: dict[str, Method] = field(default_factory=dict)
    helpers: dict[str, Helper] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    step_order: str = ""
    """In a build of variants: the parameter that lists which Steps run, by position from 1."""
    after_setup: list[Method] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    watches: list[Watch] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    stop_logic: Expression | None = None
    scenarios: dict[str, dict[str, Any]] = field(default_factory=dict)

    def networks_of(self, agent_class: AgentClass) -> list[NetworkPlan]:
        return [network for network in self.plan.networks if agent_class.name in network.nodes]

    def granted(self, observer: AgentClass, observed: AgentClass) -> list[Field]:
        return observed.among(self.bound.grants.get((observer.agent, observed.agent), []))

    def set_by_others(self, agent_class: AgentClass) -> list[Field]:
        written = [v for one in self.methods.values() for v in one.function.external_writes]
        return agent_class.among(written)
