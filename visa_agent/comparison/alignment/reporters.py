"""The commonest NetLogo reporters, as expressions of the plan's language."""

import re

from visa_agent.comparison.alignment.spelling import Spellings, match_headings
from visa_agent.plan.blueprint import AgentClass, Blueprint, Field

_NAME = r"[\w?%.-]+"
_COUNT = re.compile(rf'count ({_NAME})(?: with ?\[ ?(not )?({_NAME})(?: = "(\w+)")? ?\])?')
_SUMMARY = re.compile(
    rf"(mean|sum|min|max|median|standard-deviation) ?\[ ?({_NAME}) ?\] ?of ({_NAME})"
)


def translate_reporter(heading: str, blueprint: Blueprint) -> str | None:
    """None unless the breed, and the variable if there is one, have a namesake in our model."""
    text = " ".join(heading.split())
    if found := _COUNT.fullmatch(text):
        agents = _class_of(found[1], blueprint)
        if agents and not found[3]:
            return f"len({agents.name})"
        field = _field_of(found[3], agents) if agents else None
        if agents and field and str(field.type) == ("str" if found[4] else "bool"):
            label = f"'{found[4]}'" if found[4] else ""
            # A label that our model spells otherwise would count nobody.
            if label in blueprint.plan.model_dump_json():
                test = f"{found[2] or ''}one.{field.name}" + f" == {label}" * bool(label)
                return f"count({test} for one in {agents.name})"
    elif (found := _SUMMARY.fullmatch(text)) and (agents := _class_of(found[3], blueprint)):
        field = _field_of(found[2], agents)
        if field and str(field.type) in ("int", "float"):
            summary = "sd" if found[1] == "standard-deviation" else found[1]
            return f"{summary}(one.{field.name} for one in {agents.name})"
    return None


def _class_of(breed: str, blueprint: Blueprint) -> AgentClass | None:
    many = {one.name: one for one in blueprint.classes if not one.single}
    spellings = {name: Spellings([name, one.collection]) for name, one in many.items()}
    if match := match_headings([breed], spellings, frozenset()).get(breed):
        return many[match.ours]
    are_cells = {"turtles": False, "patches": True}.get(breed)
    kind = [one for one in many.values() if (one.placement == "cells") is are_cells]
    return kind[0] if len(kind) == 1 else None


def _field_of(variable: str, agents: AgentClass) -> Field | None:
    fields = {one.name: one for one in agents.state}
    spellings = {name: Spellings([name, one.variable.row.name]) for name, one in fields.items()}
    match = match_headings([variable], spellings, frozenset({"is"})).get(variable)
    return fields[match.ours] if match else None
