"""The faults that code plants in a model: the slips of a person who ports it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest

from visa_agent.base.files import digest
from visa_agent.plan.blueprint import Constant
from visa_agent.plan.fidelity.facts import default_values
from visa_agent.plan.ranges import ranges_of
from visa_agent.plan.types import FLOAT, INT, NONE
from visa_agent.targets.outline import Outline, Span, outline_of
from visa_agent.variants import BodyEdit, PlanEdit, Unfit, Variant, Version, schedules

MOST_FAULTS = 400
_QUOTED = 70
# Overruling a test that guards against None or another class only gives a type error.
_GUARDS = re.compile(r"\b(?:None|null|isinstance|instanceof)\b|:=")
_IS_ABSENT = re.compile(r"[\w.]+ (?:is None|== null)")
_IS_PRESENT = re.compile(r"[\w.]+ (?:is not None|!= null)")


@dataclass(frozen=True)
class Fault:
    kind: str
    function: str
    change: str
    variant: Variant
    parameter: str = ""

    @property
    def _hash(self) -> str:
        return digest(f"{self.function} {self.change}")

    @property
    def held_out(self) -> bool:
        """About half are, by their wording alone, so that no result can influence which."""
        return int(self._hash[-1], 16) % 2 == 1

    def planted_in(self, base: Version) -> Version | None:
        try:
            return base.changed([self.variant], held_to_spec=False)
        except Unfit:
            return None


def faults_of(base: Version) -> list[Fault]:
    """In an order in which the first few are of every kind, and say nothing of their outcome."""
    in_bodies = (fault for function in base.bodies for fault in _in_body(base, function))
    distinct = {(one.function, one.change): one for one in (*in_bodies, *_in_schedule(base))}
    ordered = sorted(distinct.values(), key=lambda fault: (fault.kind, fault._hash))
    kinds = {kind: list(own) for kind, own in groupby(ordered, lambda fault: fault.kind)}
    # A change to when newborns act needs a build of its own, so it comes last.
    last = kinds.pop("newborns", [])
    mixed = [fault for layer in zip_longest(*kinds.values()) for fault in layer if fault]
    return (mixed + last)[:MOST_FAULTS]


def _in_body(base: Version, function: str) -> Iterator[Fault]:
    code, method = base.code(function), base.blueprint.methods.get(function)
    if not code.strip():
        return
    outline = outline_of(code, base.target.language)
    dialect = outline.dialect

    def fault(kind: str, change: str, edits: Sequence[tuple[Span, str]], name: str = "") -> Fault:
        new = code
        for (start, end), text in sorted(edits, reverse=True):
            new = new[:start] + text + new[end:]
        variant = Variant(id=kind, text=change, bodies=[BodyEdit(function=function, new=new)])
        return Fault(kind, function, change, variant, name)

    can_skip = method is not None and method.returns == NONE
    if method and can_skip:
        yield fault("skip", f"{method.name} does nothing", [((0, len(code)), dialect.nothing)])
    for span in outline.tests:
        test, shown = code[span[0] : span[1]], _shown(outline, span, outline.tests)
        if not _GUARDS.search(test) or _IS_ABSENT.fullmatch(test):
            yield fault("branch", f"{shown} is always true", [(span, dialect.always.format(test))])
        if not _GUARDS.search(test) or _IS_PRESENT.fullmatch(test):
            yield fault("branch", f"{shown} is never true", [(span, dialect.never.format(test))])
    for span in outline.effects if outline.effects[1:] else []:
        shown = _shown(outline, span, outline.effects)
        yield fault("drop", f"{shown} is left out", [(span, dialect.nothing)])
    for parameter in base.blueprint.parameters:
        reads = outline.find(rf"(?<![\w.])(?:\w+\.)+{dialect.spell(parameter.name)}\b(?!\()")
        if reads and (scaling := _scaling(base, parameter, dialect.halved)):
            edits = [(read.span(), scaling[1].format(read[0])) for read in reads]
            yield fault("scale", f"{parameter.name} is taken {scaling[0]}", edits, parameter.name)


def _shown(outline: Outline, span: Span, among: list[Span]) -> str:
    def text(of: Span) -> str:
        whole = " ".join(outline.code[of[0] : of[1]].split())
        return whole if len(whole) <= _QUOTED else f"{whole[:_QUOTED]}..."

    alike = sorted(one for one in among if text(one) == text(span))
    return f"`{text(span)}`" + f" (no. {alike.index(span) + 1})" * (len(alike) > 1)


def _scaling(base: Version, parameter: Constant, halved: str) -> tuple[str, str] | None:
    """Half as large again, or half as large where that would leave its range."""
    value = default_values(base.blueprint).get(parameter.name)
    if parameter.type not in (INT, FLOAT) or value == 0:
        return None
    allowed = ranges_of(base.blueprint).get(parameter.name)
    fits = value is None or allowed is None or 1.5 * value in allowed
    if parameter.type == FLOAT:
        return ("1.5 times as large", "({} * 1.5)") if fits else ("at half", "({} * 0.5)")
    if fits:
        return "1.5 times as large", halved.format("({} * 3 + 1)")
    return "at half", halved.format("{}")


def _in_schedule(base: Version) -> Iterator[Fault]:
    for step in base.plan.steps:
        for row in step.rows:
            if row.condition.strip().lower() not in ("", "true"):
                path = f"steps/{step.step}/rows/{row.function}/condition"
                change = f"it runs whether or not `{row.condition}`"
                variant = Variant(
                    id="branch", text=change, plan=[PlanEdit(path=path, value="True")]
                )
                yield Fault("branch", row.function, change, variant)
    builders = {
        "order": (schedules.swapped_steps, schedules.swapped_rows),
        "mode": (schedules.other_modes, schedules.other_interleavings),
        "newborns": (schedules.other_newborns,),
    }
    for kind, own in builders.items():
        for variant in (one for build in own for one in build(base)):
            yield Fault(kind, "schedule", variant.text.rstrip("."), variant)
