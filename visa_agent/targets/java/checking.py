"""Judges what javac says that each body touches: against T3 and T4, and against the library."""

from collections.abc import Iterable
from pathlib import Path

from visa_agent.plan.blueprint import AgentClass, Blueprint
from visa_agent.plan.names import snake_case
from visa_agent.targets import views
from visa_agent.targets.bodies import Fault
from visa_agent.targets.conformance import MODEL, Access, HelperPermissions, Permissions, attributes
from visa_agent.targets.java import library
from visa_agent.targets.java.compiler import Finding
from visa_agent.targets.java.naming import assigner, camel, class_name
from visa_agent.targets.java.sources import Sources

_CONSTRUCTS = {
    "static": "declares a static field; state belongs to agents",
    "class": "defines a class; use a local record, a tuple or a lambda",
    "try": "uses try, which could hide a fault; test the condition instead",
}
_BOXES = ("Integer", "Long", "Double", "Boolean", "String", "GridPoint", "PlanePoint")
_INTERNALS = ("join", "leave", "regroup", "remember", "born", "startClocks")
_HARMLESS = ("equals", "toString")
_RUNTIME = "project.runtime."
_Rules = Permissions | HelperPermissions | None


def find_faults(project: Path, blueprint: Blueprint, findings: Iterable[Finding]) -> list[Fault]:
    sources, judge = Sources(project, blueprint), _Judge(blueprint)
    code = {name: one.code for name, one in sources.bodies().items()} if blueprint.helpers else {}
    rules: dict[str, _Rules] = {
        **{name: Permissions(blueprint, method) for name, method in blueprint.methods.items()},
        **{name: HelperPermissions(blueprint, name, code) for name in blueprint.helpers},
    }
    faults: dict[tuple[str, int, str], Fault] = {}
    for finding in findings:
        body = sources.body_at(finding.file, finding.line)
        if finding.act == "error":
            objection: str | None = f"does not compile: {finding.subject}"
        elif body and not body.is_hook:
            objection = judge.objection(rules.get(body.function), finding)
        else:
            continue
        if objection:
            key = (finding.file, finding.line, objection)
            faults[key] = sources.fault(finding.file, finding.line, objection)
    return list(dict.fromkeys(faults.values()))


class _Judge:
    """With no `rules` the body is the set-up, which stands outside T3 and T4."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint = blueprint
        self._agents = {f"project.agents.{class_name(one.name)}": one for one in blueprint.classes}
        self._builders = [f"{java}.{java.rpartition('.')[2]}Builder" for java in self._agents]
        self._plan_names = _plan_names(blueprint)

    def objection(self, rules: _Rules, use: Finding) -> str | None:
        holder, simple = use.subject, use.subject.rpartition(".")[2]
        if use.act in _CONSTRUCTS:
            return _CONSTRUCTS[use.act]
        if use.act == "argument":
            in_helper = isinstance(rules, HelperPermissions)
            return f"changes its argument {holder}; work on a copy" if in_helper else None
        if use.act == "identity":
            by_value = simple in _BOXES or simple.startswith("Tuple")
            is_value = by_value and holder not in self._agents
            return f"compares two {simple}s by identity; use equals" if is_value else None
        if use.act == "discard":
            unmade = holder in self._builders
            return "describes a newborn but never calls .create()" if unmade else None
        if "." not in holder or use.member in _HARMLESS:
            return library.member_objection(holder or "array", use.member)
        if not holder.startswith("project."):
            return library.jdk_objection(holder, use.member, use.detail)
        return library.member_objection(holder, use.member) or self._in_project(rules, use)

    def _in_project(self, rules: _Rules, use: Finding) -> str | None:
        holder, simple = use.subject, use.subject.rpartition(".")[2]
        if use.act == "new":
            is_value = holder.startswith(_RUNTIME) and library.VALUE_CLASSES.fullmatch(simple)
            return None if is_value else f"constructs a {simple}, which bodies may not"
        if agents := self._possible_agents(holder):
            # Where the holder's type is uncertain, one that allows the access is enough.
            objections = [self._on_agent(rules, agent, use) for agent in agents]
            return objections[0] if all(objections) else None
        if holder == "project.Model":
            return self._on_model(rules, use)
        if use.act in ("write", "change"):
            return f"writes {simple}.{use.member}, which bodies may not"
        if holder.startswith(_RUNTIME) and library.is_runtime_api(simple, use.member):
            return self._on_network(rules, use) if simple == "Network" else None
        if holder == "project.Helpers":
            return None
        if holder in self._builders or holder.startswith(("project.data.", "project.Config")):
            return None
        return f"uses {'.'.join(filter(None, (simple, use.member)))}, which bodies may not"

    def _possible_agents(self, holder: str) -> list[AgentClass]:
        if holder in self._agents:
            return [self._agents[holder]]
        placed = holder in (f"{_RUNTIME}GridAgent", f"{_RUNTIME}PlaneAgent")
        anyone = holder == f"{_RUNTIME}Agent"
        return [one for one in self._blueprint.classes if anyone or (placed and one.placed)]

    def _on_agent(self, rules: _Rules, agent: AgentClass, use: Finding) -> str | None:
        member, writes = self._plan_names.get(use.member, use.member), use.act != "use"
        if not member:
            return None
        for field in views.watched(agent):
            if use.member == assigner(agent, field):
                member, writes = field.name, True
            elif use.act == "write" and member == field.name:
                refusal = self._permitted(rules, Access(agent.name, member, "write", use.own))
                call = f"{assigner(agent, field)}(value)"
                return refusal or f"assigns {use.member}, on which a group depends; call {call}"
        if rules:
            return self._permitted(
                rules, Access(agent.name, member, "write" if writes else "use", use.own)
            )
        if use.member in _INTERNALS and use.member not in self._plan_names:
            return f"uses {agent.name}.{use.member}, which bodies may not"
        if writes and agent.placed and member in ("x", "y"):
            return f"assigns {agent.name}.{member}; call moveTo(x, y)"
        if writes and member not in [field.name for field in agent.state]:
            return f"writes {agent.name}.{use.member}, which is a parameter or not a variable"
        return None

    def _on_model(self, rules: _Rules, use: Finding) -> str | None:
        if not use.member:
            return None
        member = self._plan_names.get(use.member, use.member)
        for agent in self._blueprint.classes:
            if use.member == f"new{class_name(agent.name)}":
                member = f"create_{snake_case(agent.name)}"
        if rules:
            return self._permitted(
                rules, Access(MODEL, member, "use" if use.act == "use" else "write")
            )
        if use.act != "use":
            return f"writes model.{use.member}; state belongs to agents, as T2 declares it"
        internal = member in ("admit", "affect", "setUp", "step", "stoppedBy", "startClocks")
        return f"uses model.{use.member}, which bodies may not" if internal else None

    def _on_network(self, rules: _Rules, use: Finding) -> str | None:
        networks = [network.name for network in self._blueprint.plan.networks]
        named = [name for name in networks if camel(name) == use.detail] or networks
        objections = [
            self._permitted(rules, Access(name, snake_case(use.member))) for name in named
        ]
        return objections[0] if use.member and objections and all(objections) else None

    def _permitted(self, rules: _Rules, access: Access) -> str | None:
        objection = rules.objection(access) if rules else None
        return objection and objection.replace("move_to", "moveTo").replace("send_to", "sendTo")


def _plan_names(blueprint: Blueprint) -> dict[str, str]:
    """The plan's name for each member that Java spells differently."""
    names = ["unique_id", "move_to", "send_to", *(one.name for one in blueprint.plan.networks)]
    names += blueprint.helpers
    for agent in blueprint.classes:
        names += [agent.collection, *(group.name for group in agent.subsets)]
        names += [name for field in agent.fields for name in attributes(field)]
        names += [setter for field in agent.state for setter in field.setters]
        for method in agent.methods:
            names += [method.name, f"schedule_{method.name}", f"cancel_{method.name}"]
    return {camel(name): name for name in names}
