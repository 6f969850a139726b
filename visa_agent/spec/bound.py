"""What a spec's cells mean, once every name and symbol is bound to its declaration."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from visa_agent.spec.model import (
    AgentRow,
    Equation,
    FunctionRow,
    InputRow,
    OutputRow,
    ScheduleRow,
    Spec,
    VariableRow,
)
from visa_agent.spec.symbols import Symbol


class Mode(StrEnum):
    SYNCHRONOUS = "Synchronous"
    SEQUENTIAL = "Sequential"
    RANDOM_ORDER = "Random-order"
    ASYNCHRONOUS = "Asynchronous"


@dataclass(eq=False)
class AgentType:
    name: str
    row: AgentRow
    passive: bool
    single: bool
    variable_quantity: bool
    index: int | None = None
    """Its row of T1. None for a type that other tables name and T1 lacks."""


@dataclass(eq=False)
class Variable:
    """One variable. A T2 row that lists `M_a, M_b` declares two."""

    owner: AgentType
    label: str
    """Its own symbol as T2 writes it, without dollar signs, or its name if it has no symbol."""
    row: VariableRow
    endogenous: bool
    heterogeneous: bool
    input_row: InputRow | None = None
    input_value: str = ""
    """Its own part of the T6a Value cell."""
    index: int = 0
    """Its row of T2."""
    symbol: Symbol | None = None
    labels: frozenset[str] = frozenset()
    """The scripts of its symbol that are part of the name rather than indices."""
    writers: list[str] = field(default_factory=list)
    """The function IDs in its Value cell, as `plain_id` spells them."""


@dataclass(eq=False)
class Mention:
    """A symbol or phrase in a cell and what it names. If it names nothing, it is unbound."""

    text: str
    formal: bool
    """Written as a symbol. An unbound symbol is a fault; unbound prose cannot be decided."""
    symbol: Symbol | None = None
    variables: list[Variable] = field(default_factory=list)
    outputs: list["Output"] = field(default_factory=list)
    agents: list[AgentType] = field(default_factory=list)
    """The types whose set, instance or T1 count it is."""
    is_time: bool = False
    own: bool = False
    """In a function's cell: the state of the acting instance, not of a peer or another type."""

    @property
    def bound(self) -> bool:
        return bool(self.variables or self.outputs or self.agents or self.is_time)


class Action(StrEnum):
    WRITE = auto()
    CREATE = auto()
    REMOVE = auto()
    ENDOW = auto()
    """Give a newborn its first state."""


@dataclass(eq=False)
class Effect:
    """One entry of a Self-state update or External effect cell."""

    external: bool
    action: Action
    target: Mention

    @property
    def field(self) -> str:
        return "external_effect" if self.external else "self_update"


@dataclass(eq=False)
class Function:
    id: str
    owner: AgentType
    row: FunctionRow
    reads: list[Variable] = field(default_factory=list)
    self_writes: list[Variable] = field(default_factory=list)
    external_writes: list[Variable] = field(default_factory=list)
    creates: list[AgentType] = field(default_factory=list)
    removes: list[AgentType] = field(default_factory=list)
    """Holds the owner when the function removes its own agent."""
    index: int = 0
    """Its row of T4. A row under a heading that names two types is a function of each."""
    basis: list[Mention] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    newborn_writes: list[Variable] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    implied: list[Mention] = field(default_factory=list)
    """What its guards, right-hand sides and equations use."""


@dataclass(eq=False)
class Output:
    label: str
    row: OutputRow
    frequency: int | None
    index: int = 0
    symbol: Symbol | None = None
    uses: list[Mention] = field(default_factory=list)
    """What its formula is computed from."""


@dataclass(eq=False)
class Activation:
    """A row of T7a."""

    step: str
    function: Function
    mode: Mode | None
    row: ScheduleRow


@dataclass(eq=False)
class SensingEntry:
    """One cell of T3."""

    index: int
    observer: AgentType
    observed: AgentType
    text: str
    mentions: list[Mention]


@dataclass
class BoundSpec:
    spec: Spec
    agents: list[AgentType]
    variables: list[Variable]
    functions: list[Function]
    outputs: list[Output]
    schedule: list[Activation]
    grants: dict[tuple[AgentType, AgentType], list[Variable]]
    """T3 by (observer, observed), with `*` spelled out."""
    sensing: dict[tuple[AgentType, AgentType], SensingEntry] = field(default_factory=dict)
    observers: list[list[AgentType]] = field(default_factory=list)
    """For each row of T3, the types that it is the row of."""
    inputs: list[list[Mention]] = field(default_factory=list)
    """For each row of T6a, the items of its Symbol cell."""
