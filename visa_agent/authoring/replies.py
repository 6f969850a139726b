"""What the language model may answer: a draft, a patch or a review."""

from typing import Any, Literal

from pydantic import Field

from visa_agent.spec import model
from visa_agent.spec.model import Strict

TableName = Literal[
    "agents",
    "variables",
    "sensing",
    "functions",
    "equations",
    "data",
    "inputs",
    "outputs",
    "schedule",
    "termination",
    "termination_logic",
    "validation",
    "initialisation",
    "step_semantics",
    "scenarios",
    "assumptions",
    "dependencies",
]


class Draft(Strict):
    """A whole VISA specification, in the order in which it is written."""

    title: str
    agents: list[model.AgentRow]
    variables: list[model.VariableRow]
    sensing: list[model.SensingRow]
    functions: list[model.FunctionRow]
    equations: list[model.Equation] = Field(default=[])
    data: list[model.DataRow] = Field(default=[])
    inputs: list[model.InputRow]
    outputs: list[model.OutputRow]
    schedule: list[model.ScheduleRow]
    termination: list[model.TerminationRow]
    termination_logic: str
    validation: list[model.ValidationRow]
    initialisation: list[model.InitialisationRow] = Field(default=[])
    step_semantics: list[model.StepSemanticsRow] = Field(default=[])
    scenarios: list[model.ScenarioRow] = Field(default=[])
    assumptions: list[model.AssumptionRow] = Field(default=[])
    dependencies: list[model.DependencyRow] = Field(default=[])

    @classmethod
    def model_json_schema(cls, *arguments: Any, **options: Any) -> dict[str, Any]:
        """Columns beyond the protocol's are for people's specs, so a draft is not offered them."""
        schema = super().model_json_schema(*arguments, **options)
        del schema["$defs"][model.ExtraCell.__name__]
        for definition in schema["$defs"].values():
            definition["properties"].pop("extra", None)
        return schema


class Cell(Strict):
    column: str
    text: str


class Edit(Strict):
    action: Literal["set", "add", "delete"]
    table: TableName
    row: int
    """The row's number as shown. For `add`, the row that the new one follows, or 0 for the top."""
    cells: list[Cell] = Field(default=[])
    reason: str = ""
    """One sentence for the modeller."""


class Patch(Strict):
    """Edits to a VISA specification."""

    edits: list[Edit]


class Remark(Strict):
    kind: Literal["omission", "contradiction", "unsupported", "ambiguity"]
    table: TableName
    row: int
    """The row's number as shown, or 0 for something that the table lacks."""
    source_lines: str
    problem: str
    suggestion: str


class Review(Strict):
    """Where a VISA specification departs from its source."""

    remarks: list[Remark]
