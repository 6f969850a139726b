"""What a spec's cells mean, once every name and symbol is bound to its declaration."""

from dataclasses import dataclass, field
from enum import StrEnum

from visa_agent.spec.model import (
    AgentRow,
    FunctionRow,
    InputRow,
    OutputRow,
    ScheduleRow,
    Spec,
    VariableRow,
)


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


@dataclass(eq=False)
class Output:
    label: str
    row: OutputRow
    frequency: int | None


@dataclass(eq=False)
class Activation:
    """A row of T7a."""

    step: str
    function: Function
    mode: Mode | None
    row: ScheduleRow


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
