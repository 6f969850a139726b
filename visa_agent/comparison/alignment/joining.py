"""Works out an alignment's points, and all that the user must be told about it."""

from collections.abc import Iterator

from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.alignment.aligned import Aligned, Point
from visa_agent.comparison.alignment.checking import setting_text, settings_used, value_at
from visa_agent.comparison.alignment.horizon import time_limits
from visa_agent.comparison.alignment.model import Alignment
from visa_agent.comparison.alignment.options import Against
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references import Reference
from visa_agent.scoring.inference import infer
from visa_agent.scoring.syntax import parse


def idle_settings(alignment: Alignment) -> list[str]:
    """The headings of the settings that do not reach our model."""
    used = settings_used(alignment)
    return [heading for heading, name in alignment.setting_names.items() if name not in used]


def unmatched_labels(alignment: Alignment, reference: Reference) -> list[str]:
    known = {one.label for one in alignment.scenarios}
    return list(
        dict.fromkeys(
            one.scenario or "" for one in reference.settings if (one.scenario or "") not in known
        )
    )


def rows_look_like_means(alignment: Alignment, reference: Reference, model: OurModel) -> bool:
    """Every output that is a whole number in each run of ours has fractions in the reference."""
    whole = [
        heading
        for heading, text in alignment.outputs.items()
        if text == "steps"
        or model.names.series.get(text.removeprefix("last(").removesuffix(")")) == "int"
        or infer(parse(text), model.names).element == "bool"
    ]
    return bool(whole) and all(
        any(
            isinstance(value, float) and value % 1
            for run in reference.runs
            if heading in run.series
            for value in run.series[heading].values
        )
        for heading in whole
    )


def join(
    against: Against,
    reference: Reference,
    alignment: Alignment,
    model: OurModel,
    set_aside: list[str],
) -> Aligned:
    model = model.observing(alignment.observations)
    idle = idle_settings(alignment)
    varied = [heading for heading in idle if _varies_unexplained(heading, reference, alignment)]
    labels = unmatched_labels(alignment, reference)
    # Without them we would be comparing different experiments.
    points = [] if varied or not alignment.outputs else list(_points(reference, alignment, model))
    doubts = []
    if varied:
        doubts.append(
            f"The reference varies {listed(varied, 6)}, for which no parameter of ours is known, "
            "so nothing was run. Give --rename COLUMN=PARAMETER, or --ignore COLUMN if it has no "
            "effect."
        )
    if alignment.unmatched:
        doubts.append(
            f"No output of ours is known for {listed(alignment.unmatched, 6)}. Give "
            "--rename COLUMN=OUTPUT, or set it aside with --ignore COLUMN."
        )
    if labels:
        doubts.append(
            f"No scenario of ours is known for {listed(labels, 6)}. Give --rename LABEL=SCENARIO; "
            f"ours are {listed(model.blueprint.scenarios, 6)}."
        )
    # Runs that are all the same are no fault of a deterministic model, and else are too few.
    doubts += [] if reference.identical else reference.doubts
    doubts += _cut_short(points, model)
    notes = [*reference.notes, *reference.doubts * reference.identical, *alignment.assumptions]
    if fixed := [f"{name}={value}" for name, value in reference.fixed.items() if name in idle]:
        notes.append(f"Settings of the reference that were not applied: {listed(fixed, 8)}.")
    if alignment.rows == "means":
        notes.append(
            "Each row of the reference is taken as a mean over runs, so spread is not compared."
        )
    notes += _final_values_only(alignment, reference, model)
    if alignment.warm_up:
        notes.append(f"Ticks before {alignment.warm_up} are left out as a warm-up.")
    if limits := sorted({p.steps for p in points if p.steps and p.steps != model.horizon}):
        notes.append(f"To match the reference, our time limit was set to tick {listed(limits, 4)}.")
    unmatched = [*alignment.unmatched, *varied, *labels]
    return Aligned(
        against, reference, alignment, model, points, unmatched, set_aside, notes, doubts
    )


def _varies_unexplained(heading: str, reference: Reference, alignment: Alignment) -> bool:
    """A column that only follows the scenario is taken care of by our scenario of that name."""
    ours = {one.label: one.scenario for one in alignment.scenarios}
    seen = {
        (ours[label], repr(setting.values.get(heading)))
        for setting in reference.settings
        if (label := setting.scenario or "") in ours
    }
    return len(seen) > len({scenario for scenario, _ in seen})


def _final_values_only(alignment: Alignment, reference: Reference, model: OurModel) -> list[str]:
    single = [
        heading
        for heading, text in alignment.outputs.items()
        if text != "steps" and "series" not in infer(parse(text), model.names).shape
    ]
    if reference.final_only or not single:
        return []
    return [f"Only the final value is compared of {listed(single, 6)}."]


def _points(reference: Reference, alignment: Alignment, model: OurModel) -> Iterator[Point]:
    names, kinds = alignment.setting_names, model.names.parameters
    scenarios = {one.label: one.scenario for one in alignment.scenarios}
    limits = time_limits(reference, model, alignment.tick_offset)
    for index, (setting, limit) in enumerate(zip(reference.settings, limits, strict=True)):
        if (label := setting.scenario or "") not in scenarios:
            continue
        texts = {
            one.name: setting_text(value_at(one.value, setting, names), kinds[one.name])
            for one in alignment.parameters
        }
        if alignment.steps:
            given = setting_text(value_at(alignment.steps, setting, names), "int")
            limit = None if given is None else int(float(given))
        parameters = {name: text for name, text in texts.items() if text is not None}
        yield Point(index, setting, scenarios[label], parameters, limit)


def _cut_short(points: list[Point], model: OurModel) -> list[str]:
    ends = [[run.steps for run in point.setting.runs] for point in points]
    short = sum(end < max(setting) for setting in ends for end in setting)
    if model.stops_by_itself or not short:
        return []
    return [
        f"{counted(short, 'run')} of the reference ended early, which no run of ours can. "
        "Remove those that crashed; otherwise our model lacks a stop condition."
    ]
