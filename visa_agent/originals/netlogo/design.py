"""The experiment to run: the model's own, or one from its buttons, widgets and plots."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product
from xml.etree.ElementTree import Element

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.references.headings import numbers_runs
from visa_agent.originals.netlogo.model_file import ModelFile, mentions, one_line
from visa_agent.sources.safe_xml import text_at

MAX_SETTINGS = 100_000
SEED = "random-seed"
_FIXED_SEED = re.compile(r"(?<!\S)random-seed\s+(-?\d+|behaviorspace-run-number)(?!\S)", re.I)
_SAVE_ONE = "Save an experiment in it (Tools > BehaviorSpace), and that will be run."

Values = Mapping[str, Sequence[str]]
"""Each variable's values, as NetLogo writes them. Every combination is a setting."""


@dataclass(frozen=True)
class Protocol:
    setup: str
    go: str
    reporters: tuple[str, ...] = ()
    every_step: bool = True
    steps: int = 0
    """No limit if 0."""
    exit_condition: str = ""
    before: str = ""
    record_if: str = ""
    after: str = ""
    seed: str = SEED
    """The variable that takes each run's seed."""


@dataclass(frozen=True)
class Design:
    protocol: Protocol
    blocks: list[Values]
    notes: list[str]

    def settings(self) -> list[dict[str, str]]:
        if sum(math.prod(map(len, block.values())) for block in self.blocks) > MAX_SETTINGS:
            raise VisaError(f"The experiment has more than the limit of {MAX_SETTINGS:,} settings.")
        names = [*self.blocks[0]]
        rows = (row for block in self.blocks for row in product(*(block[name] for name in names)))
        return [dict(zip(names, row, strict=True)) for row in dict.fromkeys(rows)]


def design_of(model: ModelFile, wanted: Sequence[str]) -> Design:
    """Of several experiments, those that differ from the first in nothing but their values."""
    saved = [(one.get("name", ""), one) for one in model.root.iter("experiment")]
    names = [name for name, _ in saved]
    if unknown := [name for name in wanted if name not in names]:
        has = f"it has {listed(names)}" if names else "it has none"
        raise VisaError(f"{model.path} has no experiment named {listed(unknown)}; {has}.")
    if not saved:
        return _from_interface(model)
    designs = [(name, _saved(one, model)) for name, one in saved if name in wanted or not wanted]
    first = designs[0][1]
    alike = [
        (name, one)
        for name, one in designs
        if one.protocol == first.protocol and {*one.blocks[0]} == {*first.blocks[0]}
    ]
    used = [name for name, _ in alike]
    left = [name for name, _ in designs if name not in used]
    if wanted and left:
        raise VisaError(
            f"{listed(left)} is not run and recorded as {used[0]} is. Give one at a time."
        )
    notes = [f"The model's own experiment was used: {listed(used)}.", *first.notes]
    if left:
        notes.append(f"Not run: {listed(left)}. Choose with --experiment NAME.")
    return Design(first.protocol, [block for _, one in alike for block in one.blocks], notes)


def _from_interface(model: ModelFile) -> Design:
    setup = _command(model, False, ("setup", "set-up", "init", "reset"))
    go = _command(model, True, ("go", "run", "step", ""))
    note = f"The model has no experiment, so `{setup}` and `{go}` were run at its saved values."
    return _seeded(
        Design(Protocol(setup, go), [_saved_values(model, setup + " " + go)], [note]), model
    )


def _command(model: ModelFile, forever: bool, usual: Sequence[str]) -> str:
    """A button's, or else the procedure of the usual name."""
    buttons = [*model.buttons(forever)]
    exact = [code for code in buttons if code.lower() == usual[0]]
    calls = [code for code in buttons if mentions(code, usual[0])]
    named = [usual[0]] * mentions(model.code, "to", usual[0])
    alike = [code for word in usual for code in buttons if code.lower().startswith(word)]
    if found := [*exact, *calls, *named, *alike]:
        return found[0]
    raise VisaError(f"{model.path} has no `{usual[0]}` button or procedure. {_SAVE_ONE}")


def _saved_values(model: ModelFile, commands: str) -> dict[str, Sequence[str]]:
    """One that the commands set would be recorded with a value that no run had."""
    inputs = model.inputs.items()
    return {name: [value] for name, value in inputs if not mentions(commands, "set", name)}


def _saved(experiment: Element, model: ModelFile) -> Design:
    def code(tag: str) -> str:
        return one_line(text_at(experiment, tag))

    get, limit = experiment.attrib.get, experiment.find("timeLimit")
    steps = get("timeLimit", "0") if limit is None else limit.get("steps", limit.get("ticks", "0"))
    if not re.fullmatch(r"\d{1,10}", steps):
        raise VisaError(f"The experiment {get('name')} has an unreadable time limit: {steps:.20}.")
    reporters = (one_line(one.text or "") for one in experiment.iter("metric"))
    protocol = Protocol(
        _FIXED_SEED.sub("", code("setup")).strip(),
        code("go"),
        tuple(dict.fromkeys(filter(None, reporters))),
        get("runMetricsEveryStep", get("runMetricsEveryTick")) != "false",
        int(steps),
        code("exitCondition"),
        code("preExperiment"),
        code("runMetricsCondition"),
    )
    spelt = {name.lower(): name for name in model.inputs}
    base = _saved_values(model, f"{protocol.before} {protocol.setup} {protocol.go}")
    base |= _value_sets([*experiment, *experiment.findall("constants/*")], spelt)
    parts = [base | _value_sets([*one], spelt) for one in experiment.iter("subExperiment")]
    if any({*part} != {*parts[0]} for part in parts):
        raise VisaError(f"The sub-experiments of {get('name')} do not set the same variables.")
    notes = ["Its fixed seed was replaced by one for each run."] * (protocol.setup != code("setup"))
    return _seeded(Design(protocol, [*parts] or [base], notes), model)


def _value_sets(elements: list[Element], spelt: Mapping[str, str]) -> dict[str, Sequence[str]]:
    found: dict[str, Sequence[str]] = {}
    for one in elements:
        name = one.get("variable", "")
        values = [value.get("value", "") for value in one]
        if one.tag == "steppedValueSet":
            values = [*_stepped(one)]
        if name and values:
            found[spelt.get(name.lower(), name)] = values
    return found


def _stepped(element: Element) -> Iterator[str]:
    try:
        first, step, last = (Decimal(element.get(key, "")) for key in ("first", "step", "last"))
        count = int((last - first) / step) + 1
    except (ArithmeticError, ValueError):
        count = 0
    if not 0 < count <= MAX_SETTINGS:
        raise VisaError(
            f"The experiment's range of {element.get('variable')} must have from 1 to "
            f"{MAX_SETTINGS:,} values."
        )
    return (str(first + at * step) for at in range(count))


def _seeded(design: Design, model: ModelFile) -> Design:
    """Our seeds replace the experiment's own, and go to the variable that the model seeds from."""
    protocol, block = design.protocol, design.blocks[0]
    code = f"{model.code} {protocol.setup}"
    own = [name for name in block if mentions(code, SEED, name)]
    counters = [name for name in block if numbers_runs(name) and not mentions(code, name)]
    dropped = {*own[:1], *counters, *(name for name in block if name.lower() == SEED)}
    if own:
        protocol = replace(protocol, seed=own[0], setup=f"{SEED} {own[0]} {protocol.setup}")
    blocks: list[Values] = [
        {name: values for name, values in one.items() if name not in dropped}
        for one in design.blocks
    ]
    return Design(protocol, blocks, design.notes)
