"""Judges what a body touches against T3 and T4, whether it was seen in the source or in a run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from visa_agent.plan.blueprint import AgentClass, Blueprint, Field, Method
from visa_agent.plan.names import snake_case
from visa_agent.spec.bound import Mode
from visa_agent.targets.bodies import helpers_called

MODEL = "Model"
_ON_EVERY_AGENT = ("unique_id", "alive", "model", "draw")
_COORDINATES = {"x": ("x",), "y": ("y",), "position": ("x", "y")}
REWIRINGS = (
    *("link", "unlink", "link_erdos_renyi", "link_random_pairs"),
    *("link_watts_strogatz", "link_barabasi_albert", "link_regular"),
)
# These follow links far beyond the asking agent's own.
_FAR_REACHING = (
    *("components", "clustering", "path"),
    *("path_length", "path_lengths", "mean_path_length"),
)


@dataclass(frozen=True)
class Access:
    holder: str
    """An agent's class, `Model`, or a network's name."""
    member: str
    action: Literal["use", "write"] = "use"
    own: bool = False
    """The holder is the acting agent itself."""


def attributes(field: Field) -> tuple[str, ...]:
    """The names under which bodies see a variable on its agent."""
    if field.role != "state":
        return _COORDINATES.get(field.role, ())
    return (field.name, f"previous_{field.name}") if field.lagged else (field.name,)


def _named(agent: AgentClass, field: Field) -> str:
    return f"{agent.name}.{'/'.join(attributes(field)) or field.name} ({field.variable.label})"


class Permissions:
    """What one T4 function may touch."""

    def __init__(self, blueprint: Blueprint, method: Method) -> None:
        self._blueprint = blueprint
        self._method = method
        self._function = method.function
        self._classes = {agent.name: agent for agent in blueprint.classes}

    def objection(self, access: Access) -> str | None:
        if access.holder == MODEL:
            return self._on_model(access)
        if access.holder in self._classes:
            return self._on_agent(self._classes[access.holder], access)
        return self._on_network(access)

    def may_read(self, agent: AgentClass, field: Field) -> bool:
        """Whether it may read that variable of an agent other than its own."""
        owner = self._method.owner
        return (agent is owner and owner.single) or field in self._blueprint.granted(owner, agent)

    def _on_agent(self, agent: AgentClass, access: Access) -> str | None:
        member = access.member
        own = access.own or (agent is self._method.owner and agent.single)
        field = next((one for one in agent.fields if member in attributes(one)), None)
        if access.action == "write":
            return self._write(agent, member, field, own)
        if field:
            allowed = own or self.may_read(agent, field)
            return None if allowed else self._not_granted(f"reads {_named(agent, field)}")
        if member in _ON_EVERY_AGENT or (agent.placed and member in ("x", "y")):
            return None
        if member == "remove":
            allowed = agent.agent in self._function.removes
            return None if allowed else f"removes a {agent.name}, which its T4 row does not list"
        if member in ("move_to", "send_to"):
            return self._move(agent, member, own)
        for callee in agent.methods:
            if callee.name == member:
                return self._call(callee, own)
        for one in agent.state:
            if member in one.setters:
                return self._external(agent, one)
        return f"uses {agent.name}.{member}, which is neither in T2 nor part of the runtime's API"

    def _not_granted(self, act: str) -> str:
        return f"{act}, which T3 does not let {self._method.owner.name} observe"

    def _write(self, agent: AgentClass, member: str, field: Field | None, own: bool) -> str | None:
        if agent.placed and member in ("x", "y"):
            return f"assigns {agent.name}.{member}; call {'move_to' if own else 'send_to'}(x, y)"
        if field is None or member != field.name:
            return f"writes {agent.name}.{member}, which is no variable that T2 lets it write"
        if not own:
            direct = f"changes another agent's {_named(agent, field)} directly; call its setter"
            return self._external(agent, field) or direct
        if field.variable not in self._function.self_writes:
            return f"writes {_named(agent, field)}, which its Self-state update does not list"
        return None

    def _external(self, agent: AgentClass, field: Field) -> str | None:
        if field.variable in self._function.external_writes:
            return None
        return f"changes {_named(agent, field)}, which its External effect does not list"

    def _move(self, agent: AgentClass, member: str, own: bool) -> str | None:
        if member == "move_to" and not own:
            return f"calls move_to on another {agent.name}; call send_to, or place it on creation"
        function = self._function
        written = function.self_writes if member == "move_to" else function.external_writes
        if any(field.role in _COORDINATES for field in agent.among(written)):
            return None
        column = "Self-state update" if member == "move_to" else "External effect"
        return f"moves a {agent.name}, but its {column} does not list the position"

    def _call(self, callee: Method, own: bool) -> str | None:
        if not callee.on_demand:
            return f"calls {callee.name} ({callee.id}), which only the schedule may call"
        simultaneous = any(
            step.snapshots and call.method is self._method
            for step in self._blueprint.steps
            for call in step.calls
        )
        if simultaneous and not own and callee.function.self_writes:
            return f"calls {callee.id} on another agent, changing it within a Synchronous Step"
        return None

    def _on_model(self, access: Access) -> str | None:
        member = access.member
        if access.action == "write":
            return f"writes model.{member}; state belongs to agents, as T2 declares it"
        free = ["t", "now", "draw", "space", "data", *self._blueprint.helpers]
        free += [network.name for network in self._blueprint.plan.networks]
        for step in self._blueprint.steps:
            if step.mode is Mode.ASYNCHRONOUS:
                free += [f"{v}_{c.method.name}" for c in step.calls for v in ("schedule", "cancel")]
        for agent in self._blueprint.classes:
            free.append(agent.collection)
            if member == f"create_{snake_case(agent.name)}":
                allowed = agent.agent in self._function.creates
                return (
                    None if allowed else f"creates a {agent.name}, which its T4 row does not list"
                )
            for group in agent.subsets:
                if group.name == member:
                    return self._group(agent, member, group.reads)
        if member == "config":
            return "reads model.config; read a parameter from the agent that T2 gives it to"
        return None if member in free else f"uses model.{member}, which bodies may not"

    def _group(self, agent: AgentClass, name: str, revealed: list[str]) -> str | None:
        for field in agent.state:
            if field.name in revealed and not self.may_read(agent, field):
                return self._not_granted(f"uses the group {name}, revealing {_named(agent, field)}")
        return None

    def _on_network(self, access: Access) -> str | None:
        declared = [
            (agent, field)
            for agent in self._blueprint.classes
            for field in agent.fields
            if field.role == "network" and field.name == access.holder
        ]
        if access.member in REWIRINGS:
            written = self._function.self_writes + self._function.external_writes
            if any(field.variable in written for _, field in declared):
                return None
            return f"changes the network {access.holder}, which its T4 row does not list"
        own = None if access.member in _FAR_REACHING else self._method.owner
        if not declared or any(a is own or self.may_read(a, f) for a, f in declared):
            return None
        return self._not_granted(f"reads {_named(*declared[0])}")


class HelperPermissions:
    """A helper changes nothing, and reads only what T3 shows to every function that calls it."""

    def __init__(self, blueprint: Blueprint, name: str, code: Mapping[str, str]) -> None:
        self._blueprint = blueprint
        self._callers = [
            method
            for method in blueprint.methods.values()
            if name in helpers_called(blueprint, code, method.id)
        ]

    def objection(self, access: Access) -> str | None:
        if access.action == "write" or access.member in self._acts(access.holder):
            return f"changes the model through {access.member}, but a helper only works out a value"
        for caller in self._callers:
            if found := Permissions(self._blueprint, caller).objection(replace(access, own=False)):
                return f"{found}, and {caller.id} calls it; the caller can pass its own values in"
        return None

    def _acts(self, holder: str) -> list[str]:
        classes = self._blueprint.classes
        if holder == MODEL:
            timed = [one.name for one in self._blueprint.methods.values()]
            acts = [f"{verb}_{name}" for name in timed for verb in ("schedule", "cancel")]
            acts += [f"create_{snake_case(agent.name)}" for agent in classes]
            return [*acts, "admit", "affect", "step", "set_up"]
        for agent in classes:
            if agent.name == holder:
                acts = [setter for field in agent.state for setter in field.setters]
                acts += ["remove", "move_to", "send_to", "join", "leave"]
                return acts + [method.name for method in agent.methods]
        return list(REWIRINGS)
