"""One T7a Step in Mesa's terms: AgentSet calls on the model, and each agent's turn."""

from dataclasses import dataclass

from visa_agent.plan.blueprint import POSITION_ROLES, AgentClass, Blueprint, Call, Field, Step
from visa_agent.targets.python.expressions import Place, copy_of, translate
from visa_agent.targets.python.schedule import StepWriter, call_lines

_IN_AGENT = Place("self.model", "self")


@dataclass(frozen=True)
class Turn:
    """A generated method of an agent: its rows of one Step, under their conditions."""

    name: str
    calls: list[Call]
    source: str


def unused_name(name: str, taken: list[str]) -> str:
    return unused_name(f"{name}_", taken) if name in taken else name


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class Activation:
    def __init__(self, blueprint: Blueprint, step: Step) -> None:
        self._blueprint = blueprint
        self.step = step
        self._passes = [] if step.pattern == "events" else step.passes

    def source(self) -> str:
        """The statements of the model's method."""
        step = self.step
        if step.pattern == "events":
            return StepWriter(self._blueprint, step).source()
        if step.snapshots:
            acting = [self._activate(calls, self._everyone(calls)) for calls in self._passes]
            return "\n".join(["with self.simultaneously():", *_indented(acting)])
        if len(self._passes) == 1:
            return self._activate(step.calls, self._everyone(step.calls))
        lines = []
        if changing := [agent for agent in step.classes if agent.agent.variable_quantity]:
            lines.append("# Only those who are here when the Step begins act in it.")
            lines += [f"every_{one.collection} = self.{one.collection}.agents" for one in changing]
        for calls in self._passes:
            agent = calls[0].method.owner
            # The dead linger in an AgentSet until they are collected, which no seed fixes.
            survivors = f"every_{agent.collection}.select(lambda agent: agent.alive)"
            agents = survivors if agent in changing else self._everyone(calls)
            lines.append(self._activate(calls, agents))
        return "\n".join(lines)

    def turns(self, agent: AgentClass) -> list[Turn]:
        turns = []
        for calls in self._passes:
            own = [call for call in calls if call.method.owner is agent]
            if own and not self._is_bare(calls):
                turns.append(Turn(self._name(calls), own, "\n".join(self._turn(own))))
        return turns

    def _is_bare(self, calls: list[Call]) -> bool:
        """One function with nothing round it needs no turn of its own."""
        return len(calls) == 1 and self._turn(calls) == [f"self.{calls[0].method.name}()"]

    def _name(self, calls: list[Call]) -> str:
        if self._is_bare(calls):
            return calls[0].method.name
        name = f"step_{self._blueprint.steps.index(self.step) + 1}"
        if len(self._passes) > len(self.step.classes):
            name += f"_part_{self._passes.index(calls) + 1}"
        taken = [field.name for agent in self.step.classes for field in agent.fields]
        taken += [method.name for method in self._blueprint.methods.values()]
        return unused_name(name, taken)

    def _everyone(self, calls: list[Call]) -> str:
        classes = dict.fromkeys(call.method.owner.name for call in calls)
        return f"self.agents_of({', '.join(classes)})"

    def _activate(self, calls: list[Call], agents: str) -> str:
        step, name, first = self.step, self._name(calls), calls[0].method.owner
        if first.single and all(call.method.owner is first for call in calls):
            return f"self.{first.collection}.{name}()"
        if step.order == "shuffled":
            return f"{agents}.shuffle_do({name!r})"
        if step.order == "by_key":
            key = translate(step.order_by[first], Place("self", "agent"))
            agents += f".sort(lambda agent: {key}, ascending={not step.plan.descending})"
        elif step.order == "youngest_first":
            agents += ".sort('unique_id', ascending=False)"
        return f"{agents}.do({name!r})"

    def _turn(self, calls: list[Call]) -> list[str]:
        agent, snapshots = calls[0].method.owner, self.step.snapshots
        opening: list[str] = []
        still_acts: list[str] = []
        if proofs := self.step.proofs(agent, first=False):
            waits = "born_earlier" in proofs
            opening = [f"if not self.alive{' or self.born == self.model.t' * waits}:", "    return"]
            still_acts = ["self.model.actor is self" if "in_turn" in proofs else "self.alive"]
            if self.step.marks_turn(agent):
                opening.append("self.model.actor = self")
        lines: list[str] = []
        for call in calls:
            guards = still_acts.copy() if lines else []
            if call.guard:
                guards.append(f"({translate(call.guard, _IN_AGENT)})")
            act = call_lines(self._blueprint, call, _IN_AGENT)
            lines += [f"if {' and '.join(guards)}:", *_indented(act)] if guards else act
        return opening + (_set_aside(self.step.written_by(agent), lines) if snapshots else lines)


def _set_aside(written: list[Field], lines: list[str]) -> list[str]:
    """Round a Synchronous turn: undo its changes, and hand them to the model for later."""
    state = [field for field in written if field.role == "state"]
    names = [field.name for field in state]
    if any(field.role in POSITION_ROLES for field in written):
        names.append("pos")
    if not names:
        return lines
    members = ", ".join(f"self.{name}" for name in names)
    values = f"({members},)" if len(names) == 1 else members
    copies = [
        f"self.{field.name} = {copy_of(f'self.{field.name}', field.type)}"
        for field in state
        if field.type.mutable
    ]
    undo = [
        "# Others must still see the state in which the Step began.",
        f"{values} = before",
        f"self.model.set_aside(self, {tuple(names)!r}, after)",
    ]
    acted = [f"before = {values}", *copies, *lines, f"after = {values}"]
    return [*acted, "if after != before:", *_indented(undo)]
