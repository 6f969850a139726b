"""Whether each body does what its T4 row declares. `conformance` asks whether it does more."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from visa_agent.plan.blueprint import Blueprint, Field, Method
from visa_agent.plan.fidelity.departure import Departure, excused, stated_exceptions
from visa_agent.plan.fidelity.facts import Facts, Reader, default_values, is_number
from visa_agent.plan.fidelity.limits import Limit, among, limits_in, numbers_in
from visa_agent.plan.fidelity.reading import cells_of
from visa_agent.plan.meanings import Expression, Meaning
from visa_agent.plan.names import snake_case
from visa_agent.spec.bound import Variable
from visa_agent.targets.bodies import helpers_called
from visa_agent.targets.conformance import REWIRINGS
from visa_agent.targets.outline import Outline, outline_of

_EXCEPTION = re.compile(r"(?:#|//) *Exception *\[([^\]\n]+)\]:? *(.+)", re.IGNORECASE)
# The runtime's own functions often stand in for these: halves, squares, neighbours and angles.
_ABSORBED = (0.5, 2, 4, 8, 9, 90, 100, 180, 360)


def body_departures(
    blueprint: Blueprint,
    bodies: Mapping[str, str],
    language: str,
    in_runs: Sequence[Departure] = (),
) -> list[Departure]:
    """`bodies` holds the code by f-ID. Its comments may excuse what runs showed, too."""
    project = _Project.of(blueprint, bodies, language)
    found = [
        departure
        for method in blueprint.methods.values()
        if method.id in project.outlines and method.hook is None
        for departure in _Body(project, method).departures()
    ]
    in_comments = dict(pair for code in bodies.values() for pair in _EXCEPTION.findall(code))
    return excused([*found, *in_runs], in_comments | stated_exceptions(blueprint.plan))


def unused_parts(blueprint: Blueprint, bodies: Mapping[str, str], language: str) -> Iterator[str]:
    """Warnings of parameters that nothing reads, and of functions that nothing calls."""
    project = _Project.of(blueprint, bodies, language)
    if any(
        method.id not in project.outlines or method.hook for method in blueprint.methods.values()
    ):
        return
    outlines = project.outlines.values()
    read = {name for part in _plan_expressions(blueprint) for name in _parameters_in(part)}
    for parameter in blueprint.parameters:
        name = parameter.name
        if name not in read and not any(one.mentions(name) for one in outlines):
            yield f"The parameter {name} changes nothing: no function, value or output reads it."
    started = [call.method for step in blueprint.steps for call in step.calls]
    for method in blueprint.methods.values():
        others = [one for key, one in project.outlines.items() if key != method.id]
        is_started = method in (*started, *blueprint.after_setup)
        if not is_started and not any(one.calls(method.name) for one in others):
            yield f"{method.id} ({method.name}) never runs: no Step and no function calls it."


def _parameters_in(expression: Expression) -> set[str]:
    named = {*expression.names(Meaning.PARAMETER), *expression.names(Meaning.OWN_VARIABLE)}
    return named | set(re.findall(r"\.(\w+)", expression.text))


def _plan_expressions(blueprint: Blueprint) -> Iterator[Expression]:
    yield from (one.value for one in blueprint.parameters)
    yield from blueprint.space.values()
    yield from (one.expression for one in blueprint.measures if one.row)
    yield from (stop.condition for stop in blueprint.stops)
    for agent in blueprint.classes:
        yield from (field.value for field in agent.state if field.value)
        yield from (group.where for group in agent.subsets)
    for step in blueprint.steps:
        yield from step.order_by.values()
        yield from (part for call in step.calls for part in (call.condition, call.delay) if part)


@dataclass(frozen=True)
class _Project:
    blueprint: Blueprint
    outlines: dict[str, Outline]

    @classmethod
    def of(cls, blueprint: Blueprint, bodies: Mapping[str, str], language: str) -> "_Project":
        outlines = {}
        for function, code in bodies.items():
            try:
                if code.strip() and f"HOOK {function}:" not in code:
                    outlines[function] = outline_of(code, language)
            except (SyntaxError, ValueError, RecursionError):
                continue
        return cls(blueprint, outlines)

    def reach(self, method: Method) -> list[Method]:
        """It and the functions that it calls or schedules, however indirectly."""
        reached = [method]
        for caller in reached:
            if outline := self.outlines.get(caller.id):
                reached += [
                    one
                    for one in self.blueprint.methods.values()
                    if one not in reached
                    and (
                        (one.on_demand and outline.calls(one.name))
                        or outline.calls(f"schedule_{one.name}")
                    )
                ]
        return reached

    def callers(self, method: Method) -> list[Method]:
        return [one for one in self.blueprint.methods.values() if method in self.reach(one)[1:]]


class _Body:
    def __init__(self, project: _Project, method: Method) -> None:
        self._project, self._blueprint = project, project.blueprint
        self._method, self._function = method, method.function
        self._own = project.outlines[method.id]
        self._reached = project.reach(method)
        self._has_gaps = any(one.id not in project.outlines for one in self._reached)
        self._outlines = self._outlines_of(self._reached)
        # Its caller may read a value and hand it over as an argument.
        self._readers = self._outlines + self._outlines_of(
            project.callers(method) if method.arguments else []
        )
        self._facts = self._planned()

    def _outlines_of(self, methods: list[Method]) -> list[Outline]:
        """With those of the helpers that they call."""
        outlines = self._project.outlines
        live = {name: outline.live for name, outline in outlines.items()}
        names = [one.id for one in methods]
        names += [name for one in methods for name in helpers_called(self._blueprint, live, one.id)]
        return [outlines[name] for name in dict.fromkeys(names) if name in outlines]

    def departures(self) -> Iterator[Departure]:
        if not self._has_gaps:
            for subject, message in (
                *self._unread(),
                *self._constants(),
                *self._unmade(),
                *self._chances(),
            ):
                yield Departure(self._method.id, subject, message)

    def _planned(self) -> Facts:
        """What the plan reads on the function's behalf."""
        blueprint, reader = self._blueprint, Reader(self._blueprint)
        for part in blueprint.space.values():
            reader.read(part)
        for step in blueprint.steps:
            for call in (one for one in step.calls if one.method in self._reached):
                owner = call.method.owner
                for given in filter(None, (call.condition, call.delay, step.order_by.get(owner))):
                    reader.read(given, owner)
        for agent in blueprint.classes:
            for group in agent.subsets:
                if any(one.mentions(group.name) for one in self._readers):
                    reader.follow(group.name, True)
            for field in agent.state if agent.agent in self._function.creates else []:
                if field.value:
                    reader.read(field.value, agent)
                reader.facts.fields.add(field)
        for parameter in blueprint.parameters:
            if any(one.mentions(parameter.name) for one in self._readers):
                reader.follow(parameter.name, None)
        return reader.facts

    def _fields(self, variables: list[Variable]) -> list[Field]:
        return [field for agent in self._blueprint.classes for field in agent.among(variables)]

    def _is_read(self, field: Field) -> bool:
        names = (field.name, f"previous_{field.name}", f"add_{field.name}")
        return (
            field.role != "state"
            or field in self._facts.fields
            or field.name in self._facts.names
            or any(one.mentions(name) for one in self._readers for name in names)
            # Data is reached through its data set, whatever variable T2 names it by.
            or (self._is_data(field) and any(one.mentions("data") for one in self._readers))
        )

    def _is_data(self, field: Field) -> bool:
        source = field.variable.input_row.data_source if field.variable.input_row else ""
        return any(dataset.id in source for dataset in self._blueprint.plan.datasets)

    def _unread(self) -> Iterator[tuple[str, str]]:
        function = self._function
        written = self._fields(function.self_writes + function.external_writes)
        in_equations = self._fields([one for m in function.implied for one in m.variables])
        for mention in function.basis:
            fields = self._fields(mention.variables)
            # A spec may list a variable only to say that agents are counted or told apart.
            is_needed = all(
                one.is_parameter
                or (one in in_equations and not _is_identifier(one) and not self._counts(one))
                for one in fields
            )
            if fields and is_needed and not any(self._is_read(f) or f in written for f in fields):
                yield (
                    fields[0].name,
                    f"never reads {fields[0].name}, which its Decision basis lists",
                )
        for mention in function.implied:
            fields = self._fields(mention.variables)
            is_parameter = bool(fields) and all(field.is_parameter for field in fields)
            is_listed = any(one in function.reads for one in mention.variables)
            if (
                is_parameter
                and not is_listed
                and not any(self._is_read(f) or self._is_shared(f.name) for f in fields)
            ):
                yield fields[0].name, f"never reads {fields[0].name}, which its equation uses"

    def _counts(self, field: Field) -> bool:
        """Whether it takes the size of the whole type whose variable this is."""
        spell = self._own.dialect.spell
        owners = [spell(one.collection) for one in self._blueprint.classes if field in one.fields]
        size = rf"len\([\w.]*\b{owners[0]}\)|\b{owners[0]}\.size\(\)"
        return any(one.find(size) for one in self._outlines)

    def _sharers(self) -> list[Outline]:
        """The functions of its own type that cite one of its equations, and may each do a part."""
        equations = self._function.equations
        return self._outlines_of(
            [
                one
                for one in self._method.owner.methods
                if one is not self._method and any(e in equations for e in one.function.equations)
            ]
        )

    def _is_shared(self, name: str) -> bool:
        return any(one.mentions(name) for one in self._sharers())

    def _constants(self) -> Iterator[tuple[str, str]]:
        row, equations = self._function.row, self._function.equations
        cells = [one.latex for one in equations]
        cells += [
            cell
            for cell in (row.self_update, row.external_effect)
            if re.search(r"←|\\gets|\\leftarrow", cell)
        ]
        outlines = self._readers + self._sharers()
        present = {value for one in outlines for _, value in one.numbers}
        present |= {*self._facts.literals, *self._facts.terms} - {*_ABSORBED}
        described = [cell for one in (row, *equations) for cell in cells_of(one)]
        explained = {
            form for value in numbers_in(*described) | {0, 1, 100} for form in _forms(value)
        }
        strangers = [value for _, value in self._own.numbers if not among(value, explained, 1e-3)]
        for limit in (one for cell in cells for one in limits_in(cell) if not one.is_trivial):
            is_replaced = len(set(strangers)) == 1 and not limit.lead.endswith("^")
            is_needed = is_replaced or not limit.values & {*_ABSORBED}
            if is_needed and not self._appears(limit, present):
                instead = f", and has {strangers[0]:g}" if strangers else ""
                yield limit.text, f"does not use its equation's constant {limit.text}{instead}"

    def _appears(self, limit: Limit, present: set[float]) -> bool:
        forms = {form for value in limit.values for form in _forms(value)}
        if all(value % 1 == 0 for value in limit.values) and not limit.values & {2}:
            # The end of a range, or `> 2` for `>= 3`.
            forms |= {value + shift for value in limit.values for shift in (-1, 1)}
        return any(among(form, present, 1e-3) for form in forms - {0, 1})

    def _unmade(self) -> Iterator[tuple[str, str]]:
        function, dialect = self._function, self._own.dialect
        for column, variables in (
            ("Self-state update", function.self_writes),
            ("External effect", function.external_writes),
        ):
            for field in self._fields(variables):
                if not self._is_written(field, own=column.startswith("Self")):
                    name = field.name if field.role in ("state", "network") else "the position"
                    yield name, f"can never change {name}, which its {column} lists"
        for agent in self._blueprint.classes:
            making = f"{dialect.creation}_{snake_case(agent.name)}"
            makes = any(one.calls(making, f"{making}_agent") for one in self._outlines)
            if agent.agent in function.creates and not makes:
                yield f"create {agent.name}", f"can never create a {agent.name}, as its T4 row says"
            other = (
                "" if agent is self._method.owner or self._reached[1:] else rf"(?<!\b{dialect.me})"
            )
            removal = rf"{other}(?:\.|::)remove\b(?!\([^)])" + (
                r"|(?<![.\w])remove\(\)" if not other else ""
            )
            if agent.agent in function.removes and not any(
                one.find(removal) for one in self._outlines
            ):
                yield f"remove {agent.name}", f"can never remove a {agent.name}, as its T4 row says"

    def _is_written(self, field: Field, own: bool) -> bool:
        function = self._function
        if field.role == "network":
            linked = any(one.calls(*REWIRINGS) for one in self._outlines)
            return linked or bool(function.creates or function.removes)
        if not own and field.variable.owner in function.creates:
            return True
        if field.role != "state":
            return any(one.calls("move_to", "send_to") for one in self._outlines)
        by_callee = any(field.variable in one.function.self_writes for one in self._reached[1:])
        sets = any(one.calls(*field.setters) for one in self._outlines)
        assigns = any(_assigns(one, field) for one in self._outlines)
        is_itself = field.variable.owner is function.owner and function.owner.single
        if own:
            return assigns or (
                sets and (is_itself or field.variable not in function.external_writes)
            )
        return sets or by_callee or (assigns and is_itself)

    def _chances(self) -> Iterator[tuple[str, str]]:
        for name, value in default_values(self._blueprint).items():
            given = rf"\bchance\(\s*(?:[\w.]+\.)?{self._own.dialect.spell(name)}\s*\)"
            if is_number(value) and not 0 <= value <= 1 and self._own.find(given):
                yield (
                    f"chance({name})",
                    f"draws with chance({name}), but {value:g} is not from 0 to 1",
                )


def _is_identifier(field: Field) -> bool:
    is_label = re.search(r"(?:^|_)(?:id|identifier|number|index|order|serial)$", field.name)
    return not field.variable.endogenous and bool(is_label or "unique_id" in field.value_text)


def _forms(value: float) -> set[float]:
    forms = {value, value / 100, *((1 / value,) if value else ())}
    return forms | ({1 - value} if 0 < value < 1 else set())


def _assigns(outline: Outline, field: Field) -> bool:
    name = outline.dialect.spell(field.name)
    if field.type.mutable:
        # It may be changed in place, under any local name.
        return outline.mentions(field.name)
    member = rf"\b{outline.dialect.me}\.{name}\b" + (
        rf"|(?<![\w.]){name}\b" if outline.dialect.me == "this" else ""
    )
    operator = r"(?:\s*,\s*[\w.]+)*\)?\s*(?:[-+*/%|&]|//|\*\*)?=(?!=)"
    assigned = rf"(?:{member})(?:{operator}|\+\+|--)|(?:\+\+|--)(?:{member})"
    return bool(outline.find(assigned)) or outline.calls(f"assign_{field.name}")
