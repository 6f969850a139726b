"""As much of an alignment as names give, with no language model."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from visa_agent.comparison.alignment import spelling
from visa_agent.comparison.alignment.checking import expression_problem, setting_text
from visa_agent.comparison.alignment.model import (
    OWN_HORIZON,
    SCENARIO,
    Alignment,
    ColumnUse,
    ScenarioUse,
)
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.alignment.reporters import translate_reporter
from visa_agent.comparison.alignment.spelling import Match, Spellings, match_headings
from visa_agent.comparison.references import Reference, Role
from visa_agent.plan.model import ObservationPlan, Setting
from visa_agent.runtime.records import FINAL_ONLY
from visa_agent.spec.formats import to_markdown

_TIME = frozenset("step tick year day week month time iteration period generation round".split())
_LIMIT = frozenset("max simulate simulation sim run limit total num n number stop end".split())
_COUNT = re.compile(r"len\((\w+)\)|count\(\w+\.\w+ == ['\"](\w+)['\"] for \w+ in \w+\)")
_HORIZON = frozenset({"horizon", "duration"})


def parameter_spellings(model: OurModel) -> dict[str, Spellings]:
    return {
        one.name: Spellings([one.name, one.variable.row.name], one.variable.label)
        if one.variable
        else Spellings([one.name])
        for one in model.blueprint.parameters
    }


def output_spellings(model: OurModel) -> dict[str, Spellings]:
    """An output that counts the agents of one type or state also goes by that name."""
    found = {}
    labels = {one.name: one.label for one in model.blueprint.plan.outputs}
    for one in model.blueprint.measures:
        counts = _COUNT.fullmatch(model.measures[one.name].expression.strip())
        others = [labels.get(one.name), *(counts.groups() if counts else ())]
        names = [one.name, *filter(None, others)]
        row = one.row
        found[one.name] = (
            Spellings([*names, row.indicator], row.symbol) if row else Spellings(names)
        )
    return found


def scenario_spellings(model: OurModel) -> dict[str, Spellings]:
    labels = {one.name: one.label for one in model.blueprint.plan.scenarios}
    return {name: Spellings([name, labels.get(name) or name]) for name in model.blueprint.scenarios}


def with_known_roles(reference: Reference, model: OurModel) -> Reference:
    """A column whose role was guessed is what our model's name for it says."""
    guessed = [
        c.name for c in reference.columns if not c.certain and c.role in ("setting", "output")
    ]
    settings = match_headings(guessed, parameter_spellings(model), spelling.DESCRIBING)
    outputs = match_headings(guessed, output_spellings(model), spelling.COUNTING)
    settings = {name: one for name, one in settings.items() if name not in model.measures}
    outputs = {name: one for name, one in outputs.items() if name not in model.names.parameters}
    roles: dict[str, Role] = dict.fromkeys(outputs.keys() - settings.keys(), "output")
    for name in settings.keys() - outputs.keys():
        if name in reference.named("setting") or settings[name].sure:
            roles[name] = "setting"
    found = reference.with_roles(roles) if roles else reference
    inputs: dict[str, Role] = dict.fromkeys(_parameters_among_outputs(found, model), "setting")
    return found.with_roles(inputs) if inputs else found


def _parameters_among_outputs(reference: Reference, model: OurModel) -> Iterator[str]:
    """Columns that have a parameter's name, and one value in all runs of a setting."""
    outputs = match_headings(reference.outputs, output_spellings(model), spelling.COUNTING)
    rest = [name for name in reference.outputs if name not in outputs]
    for name, match in match_headings(rest, parameter_spellings(model), frozenset()).items():
        counts = (
            len(
                {repr(v) for run in one.runs if name in run.series for v in run.series[name].values}
            )
            for one in reference.settings
        )
        if match.sure and reference.kind == "runs" and all(count == 1 for count in counts):
            yield name


@dataclass
class Draft:
    """An alignment in the making."""

    reference: Reference
    model: OurModel
    observations: list[ObservationPlan] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    converted: bool = False
    """A value's unit or rounding was guessed."""

    def alignment(self) -> Alignment:
        reference = self.reference
        names: dict[str, str] = {}
        for heading in reference.named("setting"):
            names[heading] = spelling.identifier(heading, [SCENARIO, *names.values()])
        parameters = self._parameters(names)
        outputs = self._outputs()
        return Alignment(
            columns=[
                ColumnUse(
                    heading=one.name,
                    role=one.role,
                    name=names.get(one.name, ""),
                    ours=outputs.get(one.name, ""),
                )
                for one in reference.columns
            ],
            parameters=list(parameters.values()),
            scenarios=self._scenarios(list(parameters)),
            observations=self.observations,
            steps=self._steps(names, parameters),
            tick_offset=self._tick_offset(),
            assumptions=self.assumptions,
        )

    def _note_likeness(self, matches: dict[str, Match]) -> None:
        if pairs := [f"{name} as {one.ours}" for name, one in matches.items() if not one.sure]:
            self.assumptions.append(f"Taken by a similar name or a symbol: {', '.join(pairs)}.")

    def _parameters(self, names: dict[str, str]) -> dict[str, Setting]:
        matches = match_headings(names, parameter_spellings(self.model), spelling.DESCRIBING)
        found = {
            heading: Setting(name=match.ours, value=value)
            for heading, match in matches.items()
            if (value := self._in_our_terms(heading, names[heading], match.ours))
        }
        self._note_likeness({heading: matches[heading] for heading in found})
        return found

    def _in_our_terms(self, heading: str, name: str, parameter: str) -> str | None:
        levels, kind = self.reference.levels(heading), self.model.names.parameters[parameter]
        numbers = all(type(level) in (int, float) for level in levels)
        default = self.model.defaults.get(parameter)
        if numbers and kind == "float" and _is_hundredfold(levels, default):
            return self._convert(f"{name} / 100", f"{heading} is taken to be a percentage.")
        if numbers and kind in ("int", "float") and _is_hundredth(levels, default):
            return self._convert(f"{name} * 100", f"{heading} is taken to be a fraction.")
        if numbers and kind == "int" and any(level % 1 for level in levels):
            return self._convert(f"floor({name})", f"{heading} is rounded down to a whole number.")
        if any(setting_text(level, kind) is None for level in levels):
            return None
        if kind == "str":
            spec = to_markdown(self.model.blueprint.bound.spec)
            return name if all(str(level) in spec for level in levels) else None
        return name

    def _convert(self, expression: str, assumption: str) -> str:
        self.converted = True
        self.assumptions.append(assumption)
        return expression

    def _outputs(self) -> dict[str, str]:
        headings, model = self.reference.outputs, self.model
        matches = match_headings(headings, output_spellings(model), spelling.COUNTING)
        self._note_likeness(matches)
        found = {heading: self._at_every_tick(match.ours) for heading, match in matches.items()}
        for heading in (heading for heading in headings if heading not in matches):
            if heading.lower() in ("ticks", "steps"):
                found[heading] = "steps"
            elif reporter := translate_reporter(heading, model.blueprint):
                found[heading] = self._recorded(heading, reporter)
            elif "(" in heading and not expression_problem(heading, model.names):
                found[heading] = heading
        return found

    def _at_every_tick(self, name: str) -> str:
        measure = self.model.measures[name]
        if measure.frequency != FINAL_ONLY or self._final_only:
            return name
        return self._recorded(f"{name} by tick", measure.expression)

    @property
    def _final_only(self) -> bool:
        return self.reference.final_only

    def _recorded(self, heading: str, expression: str) -> str:
        """The name of a series with this expression, which is added if there is none."""
        frequency = FINAL_ONLY if self._final_only else 1
        for one in (*self.model.measures.values(), *self.observations):
            if one.expression == expression and one.frequency in (1, frequency):
                return one.name
        taken = [*self.model.measures, *(one.name for one in self.observations)]
        name = spelling.identifier(f"reported {heading}", taken)
        self.observations.append(
            ObservationPlan(name=name, expression=expression, frequency=frequency)
        )
        return name

    def _scenarios(self, applied: list[str]) -> list[ScenarioUse]:
        ours, columns = self.model.blueprint.scenarios, self.reference.named("scenario")
        labels = [str(label) for label in self.reference.levels(columns[0])] if columns else [""]
        matches = match_headings(labels, scenario_spellings(self.model), frozenset())
        settings = self.reference.settings
        # Where the settings that we apply tell them apart, the labels are only names.
        distinct = len({repr([one.values.get(name) for name in applied]) for one in settings})
        if matches or (len(labels) > 1 and distinct < len(settings)):
            return [ScenarioUse(label=label, scenario=one.ours) for label, one in matches.items()]
        base = self.model.base_scenario or next(iter(ours))
        if len(ours) > 1 and (labels[0] or not self.model.base_scenario):
            self.assumptions.append(f"The reference is taken to be of our scenario {base}.")
        return [ScenarioUse(label=label, scenario=base) for label in labels]

    def _steps(self, names: dict[str, str], parameters: dict[str, Setting]) -> str:
        if any(one.name == self.model.horizon_name for one in parameters.values()):
            return OWN_HORIZON
        longest = max((run.steps for run in self.reference.runs), default=0)
        for heading in (heading for heading in names if heading not in parameters):
            words, levels = spelling.words(heading), self.reference.levels(heading)
            says_so = (words & _TIME and words & _LIMIT) or words & _HORIZON
            whole = all(type(level) is int and level > 0 for level in levels)
            if says_so and whole and max(levels) in (longest, self.model.horizon):
                return names[heading]
        return ""

    def _tick_offset(self) -> int:
        """For calendar years, say, which begin far from 0 and end beyond our horizon."""
        ticks = [t for run in self.reference.runs for s in run.series.values() for t in s.t[:1]]
        ends = [run.steps for run in self.reference.runs]
        first, horizon = int(min(ticks, default=0)), self.model.horizon
        if self._final_only or not horizon or first < 2 or max(ends) <= horizon + 1:
            return 0
        span = max(ends) - first
        if abs(span - horizon) > 1 and first <= max(span, horizon):
            return 0
        self._convert("", f"The reference's tick {first} is taken to be our set-up.")
        return -first


def _is_hundredfold(levels: list[Any], default: object) -> bool:
    """Our value is far below the reference's, and would lie among them as a percentage."""
    positive = [level for level in levels if level > 0]
    if not (isinstance(default, float) and 0 < default <= 1 and positive):
        return False
    return bool(min(positive) > 1 and max(positive) <= 100 and _among(positive, 100 * default))


def _is_hundredth(levels: list[Any], default: object) -> bool:
    positive = [level for level in levels if level > 0]
    if not (isinstance(default, int | float) and 1 < default <= 100 and positive):
        return False
    return bool(max(positive) <= 1 and _among(positive, default / 100))


def _among(levels: list[float], value: float) -> bool:
    return math.isclose(levels[0], value) or min(levels) <= value <= max(levels)
