"""The variants of wordings that descriptions often leave loose: edges, shapes, spreads, limits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from visa_agent.authoring.replies import Edit
from visa_agent.plan.blueprint import Field
from visa_agent.targets.bodies import SETUP
from visa_agent.variants.patch import BodyEdit, PlanEdit, Variant
from visa_agent.variants.schedules import add_row, set_cells, step_note
from visa_agent.variants.version import Version

_STRINGS = r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
_NOT_CODE = {
    "python": re.compile(rf"#[^\n]*|{_STRINGS}"),
    "java": re.compile(rf"//[^\n]*|/\*.*?\*/|{_STRINGS}", re.DOTALL),
}
_SHAPES = {
    "moore": "a square (Moore)",
    "von_neumann": "a diamond (von Neumann)",
    "euclidean": "a disc (Euclidean distance)",
}
_OTHER_COMPARISON = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
# In these the other comparison is a slip of programming, not another reading of a description.
_BOOKKEEPING = re.compile(r"\s*(for \(|while\b|assert\b)")
_DRAWN_REAL = re.compile(r"\b(uniform|normal|exponential)\(")


@dataclass(frozen=True)
class _Text:
    """A body, or an expression of the plan."""

    name: str
    where: str
    code: str
    language: str
    path: str = ""
    """In the plan. Empty for a body."""
    step: str = ""

    @property
    def bare(self) -> str:
        pattern = _NOT_CODE.get(self.language, _NOT_CODE["python"])
        return pattern.sub(lambda found: re.sub(r"[^\n]", "\x01", found[0]), self.code)

    def rewritten(self, spans: Sequence[tuple[int, int, str]]) -> PlanEdit | BodyEdit:
        code = self.code
        for start, stop, text in sorted(spans, reverse=True):
            code = code[:start] + text + code[stop:]
        return (
            PlanEdit(path=self.path, value=code)
            if self.path
            else BodyEdit(function=self.name, new=code)
        )

    def calls(self, name: str) -> Iterator[tuple[re.Match[str], list[tuple[int, int]]]]:
        """Each call of a function, with where each of its arguments stands."""
        bare = self.bare
        for found in re.finditer(rf"\b({name})\(", bare):
            depth, edges = 0, [found.end() - 1]
            for at, character in enumerate(bare[found.end() :], found.end()):
                depth += (character in "([") - (character in ")]")
                if depth < 0 or (character == "," and not depth):
                    edges.append(at)
                if depth < 0:
                    yield found, [(a + 1, b) for a, b in pairwise(edges)]
                    break


def _texts(base: Version) -> Iterator[_Text]:
    blueprint, language = base.blueprint, base.target.language
    steps = {row.function.id: row.step for row in blueprint.bound.schedule}
    for name in base.bodies:
        where = "the set-up" if name == SETUP else name
        where += f" ({blueprint.methods[name].name})" if name in blueprint.methods else ""
        yield _Text(name, where, base.code(name), language, step=steps.get(name, ""))
    for agent in blueprint.classes:
        for field in agent.state:
            path = f"agents/{agent.name}/variables/{field.name}/value"
            name = f"{agent.name}-{field.name}".lower()
            yield _Text(name, f"a new {agent.name}'s {field.name}", field.value_text, "", path)
    for step in base.plan.steps:
        for row in step.rows:
            path = f"steps/{step.step}/rows/{row.function}/condition"
            name, where = f"{row.function}-condition", f"the condition of {row.function}"
            yield _Text(name, where, row.condition, "", path, step.step)
    for stop in blueprint.stops:
        if not stop.is_horizon:
            path = f"stops/{stop.id}/condition"
            yield _Text(stop.id, f"stop condition {stop.id}", stop.condition.text, "", path)
    for output in base.plan.outputs:
        path = f"outputs/{output.name}/expression"
        yield _Text(output.name, f"the output {output.name}", output.expression, "", path)


def _variant(
    base: Version, name: str, text: str, place: _Text, changes: Sequence[PlanEdit | BodyEdit]
) -> Variant:
    return Variant(
        id=name.replace("_", "-"),
        text=text,
        edits=[step_note(base, place.step, text) if place.step else _set_up_note(base, text)],
        plan=[one for one in changes if isinstance(one, PlanEdit)],
        bodies=[one for one in changes if isinstance(one, BodyEdit)],
    )


def _set_up_note(base: Version, text: str) -> Edit:
    action = f"{text} This outranks what other cells say."
    owner = base.blueprint.classes[0].agent.name
    return add_row(
        "initialisation", len(base.spec.initialisation), text, agent=owner, action=action
    )


def other_wrapping(base: Version) -> Iterator[Variant]:
    blueprint = base.blueprint
    if base.plan.space.kind == "none":
        return
    flags = {one.name: one for agent in blueprint.classes for one in agent.parameters}
    axes = {axis: getattr(base.plan.space, axis).strip() for axis in ("wrap_x", "wrap_y")}
    values = {axis: flags[one].value_text if one in flags else one for axis, one in axes.items()}
    wraps = any(value.lower() == "true" for value in values.values())
    text = (
        "The space has edges and does not wrap." if wraps else "The space wraps round at its edges."
    )
    value = str(not wraps)
    edits = [_set_up_note(base, text)]
    plan = [PlanEdit(path=f"space/{a}", value=value) for a, one in axes.items() if one not in flags]
    for agent in blueprint.classes:
        for flag in agent.parameters:
            if flag.name in axes.values():
                plan.append(
                    PlanEdit(path=f"agents/{agent.name}/variables/{flag.name}/value", value=value)
                )
                edits += _input_edit(base, flag, value.lower(), text)
    edits = list({edit.model_dump_json(): edit for edit in edits}.values())
    yield Variant(id="no-wrapping" if wraps else "wrapping", text=text, edits=edits, plan=plan)


def _input_edit(base: Version, flag: Field, value: str, reason: str) -> Iterator[Edit]:
    for number, row in enumerate(base.spec.inputs or [], start=1):
        if row is flag.variable.input_row:
            text = re.sub(r"(?i)\b(true|false)\b", value, row.value)
            yield set_cells("inputs", number, reason, value=text)


def other_neighbourhoods(base: Version) -> Iterator[Variant]:
    """For each function that has a neighbourhood, and for all of them at once."""
    users = [
        one
        for one in _texts(base)
        if not one.path
        and _reshaped(one, "centre") + _reshaped(one, "moore") + _reshaped(one, "euclidean")
    ]
    groups = [[one] for one in users] + ([users] if len(users) > 1 else [])
    for group in groups:
        name, where = (
            (group[0].name, f"In {group[0].where}") if len(group) == 1 else ("all", "Everywhere")
        )
        for shape in (*_SHAPES, "centre", "no_centre"):
            changes = [one.rewritten(spans) for one in group if (spans := _reshaped(one, shape))]
            if len(changes) > (len(group) > 1):
                centre = "includes" if shape == "centre" else "leaves out"
                what = (
                    f"is {_SHAPES[shape]}" if shape in _SHAPES else f"{centre} the agent's own cell"
                )
                text = f"{where}, a neighbourhood {what}."
                yield _variant(base, f"{name}-{shape}", text, group[0], changes)


def _reshaped(text: _Text, shape: str) -> list[tuple[int, int, str]]:
    java = text.language == "java"
    spans = []
    for found, arguments in text.calls("moore|von_neumann|vonNeumann|euclidean"):
        present = found[1].replace("vonNeumann", "von_neumann")
        radius, *rest = (text.code[start:stop].strip() for start, stop in arguments)
        centre = "".join(rest[:1]).rpartition("=")[2].strip()
        new = shape if shape in _SHAPES else present
        if shape not in _SHAPES and centre.lower() in ("true", "false"):
            if (centre.lower() == "true") == (shape == "centre"):
                continue
            centre = str(shape == "centre").lower() if java else str(shape == "centre")
        elif new == present:
            continue
        if present == "euclidean" != new:
            radius = f"(int) ({radius})" if java else f"int({radius})"
        called = new.replace("von_neumann", "vonNeumann") if java else new
        call = f"{called}({radius}, {'' if java else 'centre='}{centre})"
        spans.append((found.start(), arguments[-1][1] + 1, call))
    return spans


def other_spreads(base: Version) -> Iterator[Variant]:
    for text in _texts(base):
        root = {"python": "math.sqrt", "java": "Math.sqrt"}.get(text.language, "sqrt")
        draws = [
            arguments for _, arguments in text.calls("normal|lognormal") if len(arguments) == 2
        ]
        for number, (_, (start, stop)) in enumerate(draws, start=1):
            spread = text.code[start:stop].strip()
            name = text.name + f"-{number}" * (len(draws) > 1)
            inner = re.fullmatch(r"(?:[mM]ath\.)?sqrt\(([^()]*)\)|([\w.]+) \*\* 0\.5", spread)
            stated = inner[1] or inner[2] if inner else spread
            readings = [("sd", stated, "is its standard deviation, not its variance")]
            if not inner:
                readings = [
                    (
                        "variance",
                        f"{root}({spread})",
                        "is its variance, not its standard deviation",
                    ),
                    (
                        "squared",
                        f"({spread}) * ({spread})",
                        "is squared to give its standard deviation",
                    ),
                ]
            for suffix, new, meaning in readings if "=" not in spread else []:
                said = f"In {text.where}, the normal draw's `{_shown(stated)}` {meaning}."
                change = text.rewritten([(start, stop, f" {new}")])
                yield _variant(base, f"{name}-{suffix}", said, text, [change])


def other_comparisons(base: Version) -> Iterator[Variant]:
    for text in _texts(base):
        bare = text.bare
        found = [one for one in re.finditer(r"(?<= )[<>]=?(?= )", bare) if _is_a_limit(bare, one)]
        for number, one in enumerate(found, start=1):
            new = _OTHER_COMPARISON[one[0]]
            left, right = _operands(text.code, bare, one)
            said = f"In {text.where}, `{left} {one[0]} {right}` is `{left} {new} {right}`."
            name = f"{text.name}-limit" + f"-{number}" * (len(found) > 1)
            yield _variant(base, name, said, text, [text.rewritten([(*one.span(), new)])])


def _is_a_limit(bare: str, found: re.Match[str]) -> bool:
    line = bare[bare.rfind("\n", 0, found.start()) + 1 :]
    left, right = _operands(bare, bare, found)
    is_empty_test = right == "0" and re.search(r"^len\(|\.size\(\)$", left)
    return not (_BOOKKEEPING.match(line) or _DRAWN_REAL.search(left + right) or is_empty_test)


def _operands(code: str, bare: str, found: re.Match[str]) -> tuple[str, str]:
    """What stands on each side of a comparison, as far as a reader needs."""
    before, after = (
        _reach(bare[: found.start()][::-1], ")]", "(["),
        _reach(bare[found.end() :], "([", ")]"),
    )
    keywords = r"\b(?:if|elif|else|and|or|not|for|return)\b"
    left = re.split(keywords, code[found.start() - before : found.start()])[-1]
    right = re.split(keywords, code[found.end() : found.end() + after])[0]
    return _shown(left), _shown(right)


def _reach(text: str, opening: str, closing: str) -> int:
    depth = 0
    for at, character in enumerate(text):
        depth += (character in opening) - (character in closing)
        if depth < 0 or (not depth and character in "\n,:;?&|=<>"):
            return at
    return len(text)


def _shown(code: str) -> str:
    return " ".join(re.sub(r"\b(self|this|model|config)\.", "", code).split())[:80]
