"""The source of one T7a Step, in the pattern of its execution mode."""

import builtins
import textwrap

from visa_agent.plan.blueprint import POSITION_ROLES, AgentClass, Blueprint, Call, Field, Step
from visa_agent.plan.meanings import Meaning
from visa_agent.plan.names import snake_case
from visa_agent.plan.types import FLOAT
from visa_agent.targets import watching
from visa_agent.targets.python.expressions import Place, copy_of, translate

_TAKEN = {"acting", "turns", "due", "function", "collectors", "x", "y", *vars(builtins)}
# Through these an expression sees nothing of any other agent.
_PRIVATE = (
    *(Meaning.OWN_VARIABLE, Meaning.PARAMETER, Meaning.LOCAL),
    *(Meaning.CLOCK, Meaning.CONSTANT, Meaning.DATASET),
)


def variable_for(agent: AgentClass) -> str:
    name = snake_case(agent.name)
    return f"{name}_" if name in _TAKEN else name


def everyone(agent: AgentClass) -> str:
    return f"[self.{agent.collection}]" if agent.single else f"self.{agent.collection}.all()"


def call_lines(blueprint: Blueprint, call: Call, place: Place) -> list[str]:
    """The statements that give an agent its turn at one function."""
    method, suffix = call.method, watching.suffix(blueprint, call.method)
    lines = [f"{place.model}.ran_{suffix} = True"] if method in watching.flagged(blueprint) else []
    if method in watching.wrapped(blueprint):
        return [*lines, f"collectors.call_{suffix}({place.model}, {place.agent})"]
    return [*lines, f"{place.agent}.{method.name}()"]


def _block(header: str, lines: list[str]) -> list[str]:
    return [header, *(textwrap.indent(line, "    ") for line in lines)]


class StepWriter:
    def __init__(self, blueprint: Blueprint, step: Step) -> None:
        self._blueprint = blueprint
        self._step = step
        self._number = blueprint.steps.index(step) + 1

    def source(self) -> str:
        step = self._step
        match step.pattern:
            case "events":
                lines = self._events()
            case "simultaneous":
                lines = self._simultaneous()
            case "alone":
                lines = self._chain(step.calls, f"self.{step.classes[0].collection}")
            case "mixed":
                lines = self._mixed()
            case "passes":
                lines = self._in_passes()
        return "\n".join(lines)

    def _chain(self, calls: list[Call], name: str) -> list[str]:
        lines: list[str] = []
        for position, call in enumerate(calls):
            guards = self._still_acts(call.method.owner, name, first=position == 0)
            if call.guard:
                guards.append(f"({translate(call.guard, Place('self', name))})")
            act = call_lines(self._blueprint, call, Place("self", name))
            lines += _block(f"if {' and '.join(guards)}:", act) if guards else act
        return lines

    def _still_acts(self, agent: AgentClass, name: str, first: bool) -> list[str]:
        spelled = {
            "alive": f"{name}.alive",
            "in_turn": f"self.actor is {name}",
            "born_earlier": f"{name}.born < self.t",
        }
        return [spelled[proof] for proof in self._step.proofs(agent, first)]

    def _ordered(self, agents: str, key: str | None) -> str:
        return {
            "shuffled": f"self.draw.shuffled({agents})",
            # Sorting is stable in both directions.
            "by_key": f"sorted({agents}, key={key}, reverse={self._step.plan.descending})",
            "oldest_first": agents,
            "youngest_first": f"{agents}[::-1]",
        }[self._step.order]

    def _key(self, agent: AgentClass, name: str) -> str:
        return translate(self._step.order_by[agent], Place("self", name))

    def _in_passes(self) -> list[str]:
        step, passes = self._step, self._step.passes
        lines: list[str] = []
        if len(passes) > 1:
            lines.append("# Only those who are here when the Step begins act in it.")
            lines += [f"every_{variable_for(one)} = {everyone(one)}" for one in step.classes]
        for calls in passes:
            agent = calls[0].method.owner
            name = variable_for(agent)
            agents = f"every_{name}" if len(passes) > 1 else everyone(agent)
            key = f"lambda {name}: {self._key(agent, name)}" if step.order_by else None
            lines += _block(
                f"for {name} in {self._ordered(agents, key)}:", self._chain(calls, name)
            )
        return lines

    def _mixed(self) -> list[str]:
        step = self._step
        *others, last = step.classes
        kinds = " | ".join(agent.name for agent in step.classes)
        members = ", ".join(f"*{everyone(agent)}" for agent in step.classes)
        lines = [f"turns: list[{kinds}] = [{members}]"]
        if step.order != "shuffled":
            lines.append("turns.sort(key=lambda acting: acting.unique_id)")
        key = None
        if step.order_by:
            keys = dict.fromkeys(self._key(agent, "acting") for agent in step.classes)
            key = f"lambda acting: {next(iter(keys))}"
        branches: list[str] = []
        for agent in others:
            header = f"{'elif' if branches else 'if'} isinstance(acting, {agent.name}):"
            branches += _block(header, self._chain(self._step.calls_of(agent), "acting"))
        branches += _block("else:", self._chain(self._step.calls_of(last), "acting"))
        return lines + _block(f"for acting in {self._ordered('turns', key)}:", branches)

    def _simultaneous(self) -> list[str]:
        compute = [
            "# Each agent's changes are set aside and undone, so all see the Step's first state.",
            "self.deferring = True",
        ]
        commit = ["# Own updates land first, then effects on others, births and deaths."]
        for agent in self._step.classes:
            name, calls = variable_for(agent), self._step.calls_of(agent)
            turn = self._chain(calls, name)
            if self._step.marks_turn(agent):
                turn.insert(0, f"self.actor = {name}")
            fields = self._step.written_by(agent)
            if fields and self._unobserved(agent, fields):
                compute.append(f"# T3 shows nobody here what a {agent.name} changes of its own.")
            elif fields:
                compute.append(f"{name}_updates = []")
                turn = _set_aside(name, fields, turn)
                loop = f"for {name}, {name}_after in {name}_updates:"
                commit += _block(loop, _restore(name, fields, f"{name}_after"))
            compute += _block(f"for {name} in {everyone(agent)}:", turn)
        return [*compute, *commit, "self.apply_deferred()"]

    def _unobserved(self, agent: AgentClass, fields: list[Field]) -> bool:
        """Whether it can make no difference when the agent's own updates land."""
        blueprint = self._blueprint
        # These run as their owner, who sees its own state.
        called = [method.owner for method in blueprint.methods.values() if method.on_demand]
        observers = [*self._step.classes, *called]
        granted = [field for one in observers for field in blueprint.granted(one, agent)]
        conditions = [call.condition for call in self._step.calls if call.condition]
        births = [one.value for kind in blueprint.classes for one in kind.state if one.value]
        return (
            agent not in called
            and not any(watch.method.owner in self._step.classes for watch in blueprint.watches)
            and all(one.role == "state" and not one.type.mutable for one in fields)
            and not any(field in granted for field in fields)
            and all(expression.uses_only(*_PRIVATE) for expression in conditions + births)
        )

    def _events(self) -> list[str]:
        queue = f"self.events_{self._number}"
        branches: list[str] = []
        for call in self._step.calls:
            method = call.method
            lines = self._chain([call], "acting")
            if call.delay:
                delay = translate(call.delay, Place("self", "acting"), FLOAT)
                again = f"self.schedule_{method.name}(acting, {delay})"
                lines += _block(f"if {queue}.is_idle({method.id!r}, acting):", [again])
            test = f"function == {method.id!r} and isinstance(acting, {method.owner.name})"
            branches += _block(f"{'elif' if branches else 'if'} {test}:", lines)
        loop = f"while (due := {queue}.next_due()) is not None:"
        return _block(loop, ["function, acting = due", *branches])


def _targets(name: str, fields: list[Field]) -> tuple[list[str], bool]:
    moves = any(field.role in POSITION_ROLES for field in fields)
    return [f"{name}.{field.name}" for field in fields if field.role == "state"], moves


def _set_aside(name: str, fields: list[Field], turn: list[str]) -> list[str]:
    targets, moves = _targets(name, fields)
    state = ", ".join(targets + ([f"{name}.x", f"{name}.y"] if moves else []))
    copies = [
        f"{name}.{field.name} = {copy_of(f'{name}.{field.name}', field.type)}"
        for field in fields
        if field.type.mutable
    ]
    undo = [f"{name}_updates.append(({name}, {name}_after))"]
    undo += _restore(name, fields, f"{name}_before")
    changed = _block(f"if {name}_after != {name}_before:", undo)
    return [f"{name}_before = {state}", *copies, *turn, f"{name}_after = {state}", *changed]


def _restore(name: str, fields: list[Field], saved: str) -> list[str]:
    targets, moves = _targets(name, fields)
    if not moves:
        return [f"{', '.join(targets)} = {saved}"]
    x, y = f"{name}_x", f"{name}_y"
    return [f"{', '.join([*targets, x, y])} = {saved}", f"{name}.move_to({x}, {y})"]
