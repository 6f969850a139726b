"""Writes BehaviorSpace's experiments in the form that each version of NetLogo reads."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from visa_agent.originals.netlogo.design import Protocol, Values
from visa_agent.originals.netlogo.model_file import Version

_DOCTYPE = '<!DOCTYPE experiments SYSTEM "behaviorspace.dtd">\n'


def experiment_name(number: int) -> str:
    return f"visa-agent-{number + 1}"


def experiment_file(
    protocol: Protocol, blocks: Sequence[Values], seeds: Sequence[int], version: Version
) -> str:
    """One experiment for each block. It is ASCII, as old versions read the system's encoding."""
    root = Element("experiments")
    for number, block in enumerate(blocks):
        values = {**block, protocol.seed: [*map(str, seeds)]}
        root.append(_experiment(experiment_name(number), protocol, values, version))
    indent(root)
    body = tostring(root, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_DOCTYPE * (version < (7, 0))}{body}\n'


def _experiment(name: str, protocol: Protocol, values: Values, version: Version) -> Element:
    is_new, every_step = version >= (7, 0), str(protocol.every_step).lower()
    found = Element("experiment", name=name, repetitions="1", runMetricsEveryStep=every_step)

    def add(parent: Element, tag: str, text: str) -> None:
        if text:
            SubElement(parent, tag).text = text

    add(found, "preExperiment", protocol.before)
    add(found, "setup", protocol.setup)
    add(found, "go", protocol.go)
    add(found, "postRun" if version >= (6, 4) else "final", protocol.after)
    if is_new:
        found.attrib |= {"sequentialRunOrder": "true", "timeLimit": str(protocol.steps)}
    elif protocol.steps:
        SubElement(found, "timeLimit", steps=str(protocol.steps))
    add(found, "exitCondition", protocol.exit_condition)
    metrics = SubElement(found, "metrics") if is_new else found
    for reporter in protocol.reporters:
        add(metrics, "metric", reporter)
    add(found, "runMetricsCondition", protocol.record_if)
    constants = SubElement(found, "constants") if is_new else found
    for variable, levels in values.items():
        one = SubElement(constants, "enumeratedValueSet", variable=variable)
        one.extend([Element("value", value=level) for level in levels])
    return found
