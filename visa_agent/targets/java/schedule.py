"""The source of one T7a Step, in the pattern of its execution mode."""

from visa_agent.plan.blueprint import AgentClass, Blueprint, Call, Field, Step
from visa_agent.plan.meanings import Expression
from visa_agent.plan.names import snake_case
from visa_agent.plan.types import BOOL, FLOAT, Type
from visa_agent.targets import views, watching
from visa_agent.targets.java.expressions import Place, translate
from visa_agent.targets.java.fragments import Binds, Code, literal
from visa_agent.targets.java.naming import (
    JavaTypes,
    assigner,
    camel,
    class_name,
    variable_for,
)


def everyone(agent: AgentClass) -> str:
    member = f"this.{camel(agent.collection)}"
    return f"Lists.of({member})" if agent.single else f"{member}.all()"


def assignment(agent: AgentClass, field: Field, receiver: str, value: str) -> str:
    if field in views.watched(agent):
        return f"{receiver}.{assigner(agent, field)}({value})"
    return f"{receiver}.{camel(field.name)} = {value}"


def written_synchronously(blueprint: Blueprint, agent: AgentClass) -> list[Field]:
    written = [step.written_by(agent) for step in blueprint.steps if step.snapshots]
    return [field for field in agent.fields if any(field in fields for fields in written)]


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _block(header: str, lines: list[str], end: str = "}") -> list[str]:
    return [f"{header} {{", *_indented(lines), end]


def _branches(cases: list[tuple[str, list[str]]]) -> list[str]:
    lines: list[str] = []
    for test, statements in cases:
        lines += [f"{'} else ' if lines else ''}if ({test}) {{", *_indented(statements)]
    return [*lines, "}"]


def _declaration(agent: AgentClass) -> str:
    return f"{class_name(agent.name)} {variable_for(agent)}"


class StepWriter:
    def __init__(self, types: JavaTypes, step: Step) -> None:
        self._types = types
        self._blueprint = types.blueprint
        self._step = step

    def source(self) -> str:
        step = self._step
        match step.pattern:
            case "events":
                lines = self._events()
            case "simultaneous":
                lines = self._simultaneous()
            case "alone":
                lines = self._chain(step.calls, f"this.{camel(step.classes[0].collection)}")
            case "mixed":
                lines = self._mixed()
            case "passes":
                lines = self._in_passes()
        return "\n".join(lines)

    def _java(
        self, expression: Expression, agent: AgentClass, wanted: Type | None = None, name: str = ""
    ) -> Code:
        place = Place("this", name or variable_for(agent), agent.name)
        return translate(self._types, expression, place, wanted)

    def _chain(self, calls: list[Call], name: str = "") -> list[str]:
        lines: list[str] = []
        for position, call in enumerate(calls):
            agent = call.method.owner
            name = name or variable_for(agent)
            guards = self._still_acts(agent, name, first=position == 0)
            if call.guard:
                condition = self._java(call.guard, agent, BOOL, name)
                guards.append(condition.at(Binds.AND) if guards else condition.text)
            act = self._call(call, name)
            lines += _block(f"if ({' && '.join(guards)})", act) if guards else act
        return lines

    def _call(self, call: Call, name: str) -> list[str]:
        method, suffix = call.method, watching.suffix(self._blueprint, call.method)
        is_flagged = method in watching.flagged(self._blueprint)
        lines = [f"this.{camel(f'ran_{suffix}')} = true;"] if is_flagged else []
        if method in watching.wrapped(self._blueprint):
            return [*lines, f"Collectors.{camel(f'call_{suffix}')}(this, {name});"]
        return [*lines, f"{name}.{camel(method.name)}();"]

    def _still_acts(self, agent: AgentClass, name: str, first: bool) -> list[str]:
        spelled = {
            "alive": f"{name}.alive",
            "in_turn": f"step.isTurnOf({name})",
            "born_earlier": f"{name}.born < this.t",
        }
        return [spelled[proof] for proof in self._step.proofs(agent, first)]

    def _ordered(self, agents: str, key: str) -> str:
        return {
            "shuffled": f"this.draw.shuffled({agents})",
            "by_key": f"Lists.sortedBy({agents}, {key}, {literal(self._step.plan.descending)})",
            "oldest_first": agents,
            "youngest_first": f"Lists.reversed({agents})",
        }[self._step.order]

    def _key(self, agent: AgentClass) -> Code:
        return self._java(self._step.order_by[agent], agent)

    def _in_passes(self) -> list[str]:
        step, passes = self._step, self._step.passes
        lines: list[str] = []
        present = {agent: everyone(agent) for agent in step.classes}
        if len(passes) > 1:
            lines.append("// Only those who are here when the Step begins act in it.")
            for agent in step.classes:
                present[agent] = camel(f"every_{snake_case(agent.name)}")
                lines.append(
                    f"List<{class_name(agent.name)}> {present[agent]} = {everyone(agent)};"
                )
        for calls in passes:
            agent = calls[0].method.owner
            key = f"{variable_for(agent)} -> {self._key(agent).text}" if step.order_by else ""
            loop = f"for ({_declaration(agent)} : {self._ordered(present[agent], key)})"
            lines += _block(loop, self._chain(calls))
        return lines

    def _mixed(self) -> list[str]:
        step = self._step
        lines = ["List<Agent> turns = new ArrayList<>();"]
        lines += [f"turns.addAll({everyone(agent)});" for agent in step.classes]
        if step.order != "shuffled":
            lines.append("turns.sort(Comparator.comparingInt(acting -> acting.uniqueId));")
        tests = {agent: f"acting instanceof {_declaration(agent)}" for agent in step.classes}
        keys = [f"{tests[one]} ? (Object) ({self._key(one).text})" for one in step.order_by]
        key = f"acting -> {' : '.join(keys)} : null" if keys else ""
        cases = [(test, self._chain(self._step.calls_of(agent))) for agent, test in tests.items()]
        return lines + _block(
            f"for (Agent acting : {self._ordered('turns', key)})", _branches(cases)
        )

    def _simultaneous(self) -> list[str]:
        lines = ["SynchronousStep step = new SynchronousStep(this);"]
        for agent in self._step.classes:
            chain = self._chain(self._step.calls_of(agent))
            turn = _block(f"step.turn({variable_for(agent)}, () ->", chain, end="});")
            lines += _block(f"for ({_declaration(agent)} : {everyone(agent)})", turn)
        return [*lines, "step.commit();"]

    def _events(self) -> list[str]:
        queue = f"this.eventsOfStep{self._blueprint.steps.index(self._step) + 1}"
        cases = []
        for call in self._step.calls:
            method, agent = call.method, call.method.owner
            lines, name = self._chain([call]), variable_for(agent)
            if call.delay:
                delay = self._java(call.delay, agent, FLOAT).text
                again = f"{camel(f'schedule_{method.name}')}({name}, {delay});"
                lines += _block(f"if ({queue}.isIdle({literal(method.id)}, {name}))", [again])
            test = f"due.function().equals({literal(method.id)})"
            cases.append((f"{test} && due.agent() instanceof {_declaration(agent)}", lines))
        loop = _block(f"while ((due = {queue}.nextDue()) != null)", _branches(cases))
        return ["EventQueue.Event due;", *loop]
