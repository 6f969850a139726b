"""What is wrong with an alignment, whoever wrote it."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from visa_agent.base.plurals import listed
from visa_agent.comparison.alignment.model import SCENARIO, Alignment
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references import Reference, Setting
from visa_agent.runtime.errors import InputError
from visa_agent.runtime.settings import parse_settings
from visa_agent.scoring import Names
from visa_agent.scoring.checks import names_in
from visa_agent.scoring.inference import infer, suggestion
from visa_agent.scoring.interpreter import evaluate
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.syntax import ExpressionError, parse


def expression_problem(text: str, names: Names) -> str | None:
    """Of an output's expression."""
    try:
        tree = parse(text)
        infer(tree, names)
    except ExpressionError as error:
        return str(error)
    if not {*names.series, "steps", "stopped_by"} & set(names_in(tree)):
        return "it uses nothing that a run records"
    return None


def setting_text(value: Any, kind: str) -> str | None:
    """The value as `--set` takes it, or None if a parameter of that type cannot have it."""
    if isinstance(value, float) and math.isfinite(value):
        # Arithmetic leaves 0.57 as 0.5700000000000001.
        value = float(f"{value:.14g}")
        value = int(value) if value.is_integer() else value
    if isinstance(value, bool) and kind in ("int", "float"):
        value = int(value)
    text = value if isinstance(value, str) else json.dumps(value)
    try:
        parse_settings([f"value={text}"], {"value": kind})
    except InputError:
        return None
    return None if value is None else text


def value_at(expression: str, setting: Setting, names: Mapping[str, str]) -> Any:
    """`names` gives each setting column's name in expressions."""
    values = {names[heading]: one for heading, one in setting.values.items() if heading in names}
    scope = RunRecord("", 0, parameters={SCENARIO: setting.scenario or "", **values})
    return evaluate(parse(expression), scope, {})


def settings_used(alignment: Alignment) -> set[str]:
    """The names of the settings that reach our model."""
    texts = [one.value for one in alignment.parameters] + [alignment.steps] * bool(alignment.steps)
    return set(names_in(*map(parse, texts)))


def alignment_problems(alignment: Alignment, reference: Reference, model: OurModel) -> list[str]:
    """The reference's columns must already have the alignment's roles."""
    recording = model.observing(alignment.observations)
    problems = [*recording.problems, *_name_problems(alignment, model)]
    for column in alignment.columns:
        if column.ours and column.role != "output":
            problems.append(f"column `{column.heading}`: only an output has `ours`")
        elif column.ours and (problem := expression_problem(column.ours, recording.names)):
            problems.append(f"column `{column.heading}`, ours: {problem}")
    return problems or list(_value_problems(alignment, reference, model))


def _name_problems(alignment: Alignment, model: OurModel) -> Iterator[str]:
    names = list(alignment.setting_names.values())
    for heading, name in alignment.setting_names.items():
        if not name.isidentifier() or [*names, SCENARIO].count(name) > 1:
            yield f"column `{heading}`: a setting needs a `name` of its own, such as birth_rate"
    known, given = model.names.parameters, [one.name for one in alignment.parameters]
    for name in dict.fromkeys(given):
        if name not in known:
            yield f"parameters: `{name}` is not a parameter; {suggestion(name, known)}"
        elif given.count(name) > 1:
            yield f"parameters: `{name}` is given twice"
    scenarios = model.blueprint.scenarios
    for name in dict.fromkeys(one.scenario for one in alignment.scenarios):
        if name not in scenarios:
            yield f"scenarios: `{name}` is not one of ours; {suggestion(name, scenarios)}"


def _value_problems(alignment: Alignment, reference: Reference, model: OurModel) -> Iterator[str]:
    names = alignment.setting_names
    wanted = [
        (f"parameter {p.name}", p.value, model.names.parameters[p.name])
        for p in alignment.parameters
    ]
    wanted += [("steps", alignment.steps, "int")] * bool(alignment.steps)
    for place, text, kind in wanted:
        try:
            if strangers := set(names_in(parse(text))) - {*names.values(), SCENARIO}:
                yield f"{place}: `{min(strangers)}` is not among {listed(names.values())}"
                continue
        except ExpressionError as error:
            yield f"{place}: {error}"
            continue
        try:
            values = [value_at(text, setting, names) for setting in reference.settings]
        except ExpressionError:
            # The cause could quote a value, which a language model may not see.
            yield f"{place}: `{text}` cannot be computed from settings of these types"
            continue
        # No value leaves a parameter, or the horizon, as it is at that setting.
        if any(one is not None and setting_text(one, kind) is None for one in values):
            yield f"{place}: `{text}` must give a value of type {kind} at every setting"
        elif place == "steps" and any(isinstance(one, int | float) and one < 0 for one in values):
            yield f"steps: `{text}` must not be negative"
