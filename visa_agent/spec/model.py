"""The typed spec: the eight VISA tables, their equations and the optional annexes.

Cells hold text as its author wrote it, with mathematics between dollar signs, so that a spec that
breaks a rule can still be read, converted and repaired. `bind` gives the text its meaning.
A table that is None is missing; an empty list is a table with no rows.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Strict(Record):
    # Reading docstrings means parsing source on import, which `check` cannot afford.
    model_config = ConfigDict(use_attribute_docstrings=True)


class ExtraCell(Record):
    """A cell of a column that the protocol does not define."""

    column: str
    text: str


class Row(Record):
    provenance: str = Field(
        default="",
        description="Lines of the source that state this row, such as `12-14, 31`, or `assumed`.",
    )
    extra: list[ExtraCell] = []
    # Where the row stands in the file that it was read from.
    line: SkipJsonSchema[int | None] = Field(default=None, exclude=True)
    # That file, from the spec's folder, if it is one that the spec includes.
    file: SkipJsonSchema[str] = Field(default="", exclude=True)


class AgentRow(Row):
    """T1."""

    name: str = ""
    set: str = ""
    instances: str = ""
    category: str = ""
    description: str = ""
    quantity: str = ""


class VariableRow(Row):
    """T2."""

    agent: str = ""
    name: str = ""
    symbol: str = ""
    type: str = ""
    data_type: str = ""
    value: str = ""
    unit: str = ""
    description: str = ""
    initial: str = Field(
        default="",
        description="An endogenous variable's value after set-up (an extension of the protocol).",
    )


class SensingCell(Record):
    observed: str
    variables: str


class SensingRow(Row):
    """T3."""

    observer: str = ""
    cells: list[SensingCell] = []


class FunctionRow(Row):
    """T4."""

    agent: str = ""
    id: str = ""
    name: str = ""
    method: str = ""
    decision_basis: str = ""
    self_update: str = ""
    external_effect: str = ""
    ref: str = ""


class DataRow(Row):
    """T5."""

    id: str = ""
    title: str = ""
    type: str = ""
    temporal: str = ""
    source: str = ""
    collection: str = ""
    preprocessing: str = ""
    records: str = ""
    availability: str = ""


class InputRow(Row):
    """T6a."""

    agent: str = ""
    symbol: str = ""
    value: str = ""
    data_source: str = ""
    derivation: str = ""
    algorithm: str = ""
    ref: str = ""


class OutputRow(Row):
    """T6b."""

    symbol: str = ""
    indicator: str = ""
    formula: str = ""
    data_type: str = ""
    unit: str = ""
    frequency: str = ""
    description: str = ""


class ScheduleRow(Row):
    """T7a."""

    step: str = ""
    agent: str = ""
    id: str = ""
    function: str = ""
    mode: str = ""
    condition: str = ""


class TerminationRow(Row):
    """T7b."""

    id: str = ""
    indicator: str = ""
    condition: str = ""
    description: str = ""
    value_source: str = ""


class ValidationRow(Row):
    """T8."""

    level: str = ""
    id: str = ""
    object: str = ""
    benchmark: str = ""
    method: str = ""
    indicator: str = ""
    passing: str = ""
    ref: str = ""
    quantities: str = Field(
        default="",
        description="The T2 and T6b symbols that the row validates (an extension of the protocol).",
    )
    benchmark_kind: str = Field(
        default="", description="Data, Qualitative or Theoretical (an extension of the protocol)."
    )


class Equation(Row):
    """Behaviour too long for a cell. Cells cite it as `Eq. (id)`."""

    id: str = ""
    latex: str = ""
    description: str = ""


class InitialisationRow(Row):
    """One action of the set-up, in order."""

    agent: str = ""
    action: str = ""


class StepSemanticsRow(Row):
    """What T7a cannot say about a Step: interleaving, newborns, ties and empty choices."""

    step: str = ""
    semantics: str = ""


class ScenarioRow(Row):
    name: str = ""
    settings: str = ""
    description: str = ""


class AssumptionRow(Row):
    """Something that the source leaves open or gets wrong, and what the spec does about it."""

    id: str = ""
    kind: str = Field(default="", description="Assumption, Contradiction or Question.")
    concerns: str = ""
    text: str = ""
    answer: str = Field(default="", description="Left for the modeller.")


class DependencyRow(Row):
    """An external library or a learned policy that functions rely on."""

    name: str = ""
    kind: str = Field(default="", description="Library, Learned or Language model.")
    functions: str = ""
    availability: str = ""
    version: str = ""
    configuration: str = ""
    seed: str = ""


class Note(Record):
    """Prose that stands in a section of the spec, outside its table."""

    section: str
    text: str
    line: SkipJsonSchema[int | None] = Field(default=None, exclude=True)
    file: SkipJsonSchema[str] = Field(default="", exclude=True)


class ReadingProblem(Record):
    """Something in a file that could not be placed in its table, or only by guessing."""

    table: str = Field(
        description="The table's code, or empty when the problem lies outside every table."
    )
    line: int | None
    message: str
    file: str = ""

    def told(self) -> str:
        where = f"{self.file}, " * bool(self.file) + f"line {self.line}: "
        return where * bool(self.line) + self.message


class Spec(Record):
    format_version: Literal[1] = 1
    title: str = ""
    agents: list[AgentRow] | None = None
    variables: list[VariableRow] | None = None
    sensing: list[SensingRow] | None = None
    functions: list[FunctionRow] | None = None
    equations: list[Equation] = []
    data: list[DataRow] | None = None
    inputs: list[InputRow] | None = None
    outputs: list[OutputRow] | None = None
    schedule: list[ScheduleRow] | None = None
    termination: list[TerminationRow] | None = None
    termination_logic: str = ""
    validation: list[ValidationRow] | None = None
    initialisation: list[InitialisationRow] = []
    step_semantics: list[StepSemanticsRow] = []
    scenarios: list[ScenarioRow] = []
    assumptions: list[AssumptionRow] = []
    dependencies: list[DependencyRow] = []
    notes: list[Note] = []
    reading_problems: SkipJsonSchema[list[ReadingProblem]] = Field(default=[], exclude=True)
    # By table code, the fields of the protocol for which the file had no column.
    absent_columns: SkipJsonSchema[dict[str, list[str]]] = Field(default={}, exclude=True)

    def located(self) -> list[Row | Note | ReadingProblem]:
        """Every part that knows where it stands in the file."""
        return [part for _, held in self if isinstance(held, list) for part in held]

    def content(self) -> dict[str, Any]:
        """What the spec says, without line numbers or empty cells: fit for hashing and equality."""
        return self.model_dump(mode="json", exclude_defaults=True)
