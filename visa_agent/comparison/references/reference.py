"""A reference: its columns, and the settings and runs that follow from their roles."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, get_args

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.references import replicates
from visa_agent.comparison.references.forms import SWEEP
from visa_agent.comparison.references.grouping import Grouper, in_order
from visa_agent.comparison.references.netlogo import RUN
from visa_agent.comparison.references.parts import Column, Grouping, Role, Setting
from visa_agent.comparison.references.roles import guesses, propose
from visa_agent.comparison.references.run_table import RunTable
from visa_agent.scoring.records import RunRecord

ReferenceKind = Literal["runs", "curve", "figures"]


class Reference:
    """The rows are grouped only when first needed, so that a wrong role can be mended first."""

    def __init__(self, table: RunTable, roles: Mapping[str, Role] | None = None) -> None:
        self.name, self.form = table.name, table.form
        self._table = table
        self._roles = dict(roles or {})
        _check_roles(self.name, self._roles, list(table.cells))
        self.columns = propose(table, self._roles)

    @staticmethod
    def of_settings(name: str, form: str, settings: Sequence[Setting]) -> "Reference":
        return _Grouped(name, form, settings)

    def with_roles(self, roles: Mapping[str, Role]) -> "Reference":
        return Reference(self._table, self._roles | dict(roles))

    def named(self, role: Role) -> list[str]:
        return [column.name for column in self.columns if column.role == role]

    @property
    def outputs(self) -> list[str]:
        return self.named("output")

    @property
    def has_ticks(self) -> bool:
        return bool(self.named("tick"))

    @cached_property
    def _grouping(self) -> Grouping:
        table = self._table
        found = Grouper(table, self.columns).group()
        if table.form != SWEEP and not table.spreads:
            if self.named("run") == [RUN] and all(type(one) is int for one in table.labels(RUN)):
                replicates.note_lost_runs(found, set(table.labels(RUN)))
            replicates.note_short_runs(found)
            replicates.without_copies(found)
        if any(one.n is None for setting in found.settings for one in setting.figures):
            found.notes.append("The number of runs behind the means is not given. Add a column n.")
        if lists := [c.name for c in self.columns if c.kind == "list" and c.name in table.spreads]:
            found.notes.append(f"The means of lists are not read: {listed(lists)}.")
        found.notes[:0] = [*table.notes, *guesses(self.columns)]
        found.doubts[:0] = table.doubts
        return found

    @property
    def settings(self) -> list[Setting]:
        return self._grouping.settings

    @property
    def notes(self) -> list[str]:
        return self._grouping.notes

    @property
    def doubts(self) -> list[str]:
        """Why finding no difference from this reference would not mean agreement."""
        return self._grouping.doubts

    @property
    def identical(self) -> int:
        """How many runs a setting had, if they were all the same and so count as one."""
        return self._grouping.identical

    @property
    def runs(self) -> list[RunRecord]:
        return [run for setting in self.settings for run in setting.runs]

    @property
    def final_only(self) -> bool:
        if self.kind == "figures":
            return all(
                len({figure.output for figure in one.figures}) == len(one.figures)
                for one in self.settings
            )
        return all(len(run.series[name].t) < 2 for run in self.runs for name in run.outputs)

    @property
    def kind(self) -> ReferenceKind:
        if any(setting.figures for setting in self.settings):
            return "figures"
        return "runs" if any(setting.runs[1:] for setting in self.settings) else "curve"

    def levels(self, name: str) -> list[Any]:
        """The values of a setting or scenario. Those of an output are not for a model's eyes."""
        if name not in self.named("setting") + self.named("scenario"):
            raise ValueError(f"{name} is not a setting")
        found = sorted(set(self._labels(name)), key=in_order)
        return [list(value) if isinstance(value, tuple) else value for value in found]

    def _labels(self, name: str) -> Sequence[Any]:
        return (
            self._table.cells[name] if name in self.named("scenario") else self._table.labels(name)
        )

    @property
    def varied(self) -> list[str]:
        return [name for name in self.named("setting") if len(self.levels(name)) > 1]

    @property
    def fixed(self) -> dict[str, Any]:
        levels = {name: self.levels(name) for name in self.named("setting")}
        return {name: values[0] for name, values in levels.items() if len(values) == 1}


class _Grouped(Reference):
    """A run folder, or figures that were cited. An output can be set aside, and no more."""

    def __init__(
        self, name: str, form: str, settings: Sequence[Setting], unused: Sequence[str] = ()
    ) -> None:
        self.name, self.form = name, form
        self._given = list(settings)
        self._unused = unused
        runs = [run for setting in settings for run in setting.runs]
        figures = [figure for setting in settings for figure in setting.figures]
        names: dict[str, Role] = {}
        if any(setting.scenario is not None for setting in settings):
            names["scenario"] = "scenario"
        if runs:
            names["seed"] = "run"
        if runs or any(figure.t is not None for figure in figures):
            names["t"] = "tick"
        names |= {key: "setting" for setting in settings for key in setting.values}
        outputs = [*(key for run in runs for key in run.outputs), *(one.output for one in figures)]
        names |= {key: "unused" if key in unused else "output" for key in outputs}
        self.columns = [Column(key, role) for key, role in names.items()]

    def with_roles(self, roles: Mapping[str, Role]) -> Reference:
        _check_roles(self.name, roles, [column.name for column in self.columns])
        unused = [*self._unused, *(name for name, role in roles.items() if role == "unused")]
        return _Grouped(self.name, self.form, self._given, unused)

    @cached_property
    def _grouping(self) -> Grouping:
        return Grouping([one.without(self._unused) for one in self._given])

    def _labels(self, name: str) -> Sequence[Any]:
        if name in self.named("scenario"):
            return [setting.scenario for setting in self._given]
        values = [setting.values.get(name) for setting in self._given]
        return [_hashable(value) for value in values]


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _check_roles(name: str, roles: Mapping[str, str], columns: list[str]) -> None:
    for column, role in roles.items():
        if column not in columns:
            raise VisaError(f"{name} has no column `{column}`. It has: {listed(columns, 20)}.")
        if role not in get_args(Role):
            raise VisaError(f"The role of `{column}` must be one of {listed(get_args(Role))}.")
