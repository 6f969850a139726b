"""One description of each table and annex: its code, its field of `Spec` and its columns."""

from dataclasses import dataclass
from typing import Any

from visa_agent.spec import model


@dataclass(frozen=True)
class Column:
    field: str
    heading: str
    extension: bool = False
    """Not part of the protocol, so never missed, and written only when some row uses it."""


@dataclass(frozen=True)
class Table:
    code: str
    title: str
    field: str
    """The attribute of `Spec` that holds the rows."""
    row_class: type[model.Row]
    columns: tuple[Column, ...]
    key: str
    """The field by which people refer to a row."""
    group: str = ""
    """The field that the protocol prints as group rows rather than as a column."""

    @property
    def annex(self) -> bool:
        """An annex has no number: its code is its title."""
        return self.code == self.title

    def rows(self, spec: model.Spec) -> list[Any] | None:
        """The table's rows, or None when the spec lacks it."""
        rows: list[Any] | None = getattr(spec, self.field)
        return rows

    def heading(self, field: str) -> str:
        return next(column.heading for column in self.columns if column.field == field)


def _columns(extensions: dict[str, str] | None = None, /, **headings: str) -> tuple[Column, ...]:
    added = {**(extensions or {}), "provenance": "Provenance"}
    return (
        *(Column(field, heading) for field, heading in headings.items()),
        *(Column(field, heading, extension=True) for field, heading in added.items()),
    )


def _annex(title: str, field: str, row_class: type[model.Row], /, **headings: str) -> Table:
    return Table(title, title, field, row_class, _columns(**headings), key=next(iter(headings)))


# fmt: off
TABLES = (
    Table("T1", "Agent", "agents", model.AgentRow, _columns(
        name="Name", set="Set", instances="Instances", category="Category",
        description="Description", quantity="Quantity",
    ), key="name"),
    Table("T2", "Variable", "variables", model.VariableRow, _columns(
        {"initial": "Initial value"},
        agent="Agent", name="Variable", symbol="Symbol", type="Type", data_type="Data type",
        value="Value", unit="Unit", description="Description",
    ), key="name", group="agent"),
    # The other columns of T3 are the observed agent types, held in each row's `cells`.
    Table("T3", "Sensing", "sensing", model.SensingRow, _columns(
        observer="Observer",
    ), key="observer"),
    Table("T4", "Internal function", "functions", model.FunctionRow, _columns(
        agent="Agent", id="ID", name="Function", method="Method", decision_basis="Decision basis",
        self_update="Self-state update", external_effect="External effect", ref="Ref.",
    ), key="id", group="agent"),
    _annex(
        "Equations", "equations", model.Equation,
        id="ID", latex="Equation", description="Description",
    ),
    Table("T5", "Associated data", "data", model.DataRow, _columns(
        id="ID", title="Title", type="Type", temporal="Temporal", source="Source",
        collection="Collection", preprocessing="Pre-processing", records="#Rec.",
        availability="Availability",
    ), key="id"),
    Table("T6a", "Input", "inputs", model.InputRow, _columns(
        agent="Agent", symbol="Symbol", value="Value / Distribution", data_source="Data source",
        derivation="Derivation", algorithm="Algorithm", ref="Ref.",
    ), key="symbol", group="agent"),
    Table("T6b", "Output", "outputs", model.OutputRow, _columns(
        symbol="Symbol", indicator="Indicator", formula="Formula", data_type="Data type",
        unit="Unit", frequency="Frequency", description="Description",
    ), key="symbol"),
    Table("T7a", "Execution schedule", "schedule", model.ScheduleRow, _columns(
        step="Step", agent="Agent", id="ID", function="Function", mode="Exec. mode",
        condition="Condition",
    ), key="id"),
    Table("T7b", "Termination conditions", "termination", model.TerminationRow, _columns(
        id="ID", indicator="Indicator", condition="Condition", description="Description",
        value_source="Value source/ref",
    ), key="id"),
    Table("T8", "Validation", "validation", model.ValidationRow, _columns(
        {"quantities": "Quantities", "benchmark_kind": "Benchmark kind"},
        level="Level", id="ID", object="Validation object", benchmark="Benchmark data",
        method="Method", indicator="Indicator", passing="Passing cond.", ref="Ref.",
    ), key="id", group="level"),
    _annex(
        "Initialisation", "initialisation", model.InitialisationRow,
        agent="Agent", action="Action",
    ),
    _annex(
        "Step semantics", "step_semantics", model.StepSemanticsRow,
        step="Step", semantics="Semantics",
    ),
    _annex(
        "Scenarios", "scenarios", model.ScenarioRow,
        name="Scenario", settings="Settings", description="Description",
    ),
    _annex(
        "Assumptions", "assumptions", model.AssumptionRow,
        id="ID", kind="Kind", concerns="Concerns", text="Text", answer="Answer",
    ),
    _annex(
        "Dependencies", "dependencies", model.DependencyRow,
        name="Name", kind="Kind", functions="Functions", availability="Availability",
        version="Version", configuration="Configuration", seed="Seed",
    ),
)
"""Every table and annex, in the order in which a spec prints them."""
# fmt: on

BY_CODE = {table.code: table for table in TABLES}
BY_FIELD = {table.field: table for table in TABLES}
