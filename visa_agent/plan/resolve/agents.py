"""The plan's agent types, variables, groups and networks, against T1 and T2."""

from dataclasses import replace

from visa_agent.plan import names
from visa_agent.plan.blueprint import POSITION_ROLES, AgentClass, Field, Membership, Subgroup
from visa_agent.plan.functions import MEMBERSHIP, NETWORK
from visa_agent.plan.meanings import Binding, Meaning
from visa_agent.plan.model import AgentPlan, MembershipPlan, VariablePlan
from visa_agent.plan.resolve.resolver import Resolver, own_variables
from visa_agent.plan.typecheck import unknown
from visa_agent.plan.types import BOOL, FLOAT, INT, NONE, STR, Type, list_of, union_of
from visa_agent.spec.bound import Variable


def declare(resolver: Resolver) -> None:
    plan = resolver.plan
    in_spec = {agent.name: agent for agent in resolver.bound.agents}
    given = [agent.agent for agent in plan.agents]
    resolver.require_each_once("agents", "an agent type of T1", given, in_spec)
    resolver.require_distinct("agents", [names.snake_case(one.class_name) for one in plan.agents])
    for entry in plan.agents:
        if entry.agent in in_spec:
            agent = AgentClass(
                entry.class_name, entry.collection, entry.placement, in_spec[entry.agent]
            )
            resolver.blueprint.classes.append(agent)
            _declare_class(resolver, agent, entry)
    _declare_networks(resolver)
    on_model = [agent.collection for agent in plan.agents]
    on_model += [group.name for agent in plan.agents for group in agent.groups]
    on_model += [one.name for agent in plan.agents for one in agent.memberships]
    on_model += [one.name for one in plan.networks] + [one.name for one in plan.helpers]
    place = "collections, groups, memberships, networks and helpers"
    resolver.require_distinct(place, on_model)
    for name in on_model:
        problem = names.snake_problem(name, names.ON_THE_MODEL)
        if name.startswith(("create_", "schedule_", "cancel_", "step_", "events_")):
            problem = f"`{name}` begins like one of the model's generated members; rename it"
        resolver.report(place, problem)


def _declare_class(resolver: Resolver, agent: AgentClass, entry: AgentPlan) -> None:
    place = f"agent {entry.agent}"
    resolver.report(place, names.class_problem(agent.name))
    if agent.placed and resolver.plan.space.kind == "none":
        resolver.report(place, f"its placement is {agent.placement}, but the plan has no space")
    own = {one.label: one for one in resolver.bound.variables if one.owner is agent.agent}
    symbols = [_bare(variable.symbol) for variable in entry.variables]
    resolver.require_each_once(place, "one of its T2 variables", symbols, own)
    for symbol, variable in zip(symbols, entry.variables, strict=True):
        if symbol in own:
            agent.fields.append(_declare_field(resolver, agent, variable, own[symbol]))

    attributes = resolver.attributes[agent.name] = _built_in(resolver, agent)
    for field in agent.fields:
        if field.role == "state":
            attributes[field.name] = field.type
        if field.lagged:
            attributes[f"previous_{field.name}"] = field.type
    kind = Type(agent.name)
    meaning, seen_as = (Meaning.SINGLETON, kind) if agent.single else (Meaning.GROUP, list_of(kind))
    resolver.define(place, agent.name, Binding(meaning, seen_as, agent.collection))
    for group in entry.groups:
        resolver.define(place, group.name, Binding(Meaning.GROUP, list_of(kind), group.name))
    for membership in entry.memberships:
        _declare_membership(resolver, agent, membership)


def _declare_membership(resolver: Resolver, agent: AgentClass, entry: MembershipPlan) -> None:
    place, types = f"membership {entry.name}", {one.name: one.type for one in agent.state}
    if entry.by not in types:
        resolver.report(place, unknown(f"a variable of each {agent.name}", entry.by, types))
        return
    holder = types[entry.by].present
    if holder not in (INT, STR, *(Type(one.class_name) for one in resolver.plan.agents)):
        resolver.report(place, f"`{entry.by}` must be of one agent class, int or str")
    kind = Type(MEMBERSHIP, (Type(agent.name), holder))
    resolver.define(place, entry.name, Binding(Meaning.MEMBERSHIP, kind))


def _bare(symbol: str) -> str:
    return symbol.strip().strip("$`")


def _built_in(resolver: Resolver, agent: AgentClass) -> dict[str, Type]:
    coordinate = INT if resolver.plan.space.kind == "grid" else FLOAT
    return {"unique_id": INT} | ({"x": coordinate, "y": coordinate} if agent.placed else {})


def _declare_field(
    resolver: Resolver, agent: AgentClass, entry: VariablePlan, variable: Variable
) -> Field:
    place = f"variable {variable.label} of {agent.name}"
    kind = resolver.type(place, entry.type) if entry.role == "state" else NONE
    field = Field(entry.name, kind, entry.role, entry.lagged, variable, entry.value.strip())
    if entry.role == "state":
        free = set() if agent.placed else {"x", "y"}
        resolver.report(place, names.snake_problem(entry.name, names.ON_AGENTS - free))
    elif entry.role in POSITION_ROLES and not agent.placed:
        resolver.report(place, f"its role is {entry.role}, but {agent.name}'s placement is none")
    elif entry.role == "network":
        networks = [network.name for network in resolver.plan.networks]
        if entry.name not in networks:
            resolver.report(place, unknown("a network of the plan", entry.name, networks))
    if entry.lagged and (entry.role != "state" or not variable.endogenous):
        resolver.report(place, "only an endogenous variable whose role is state can be lagged")
    return field


def _declare_networks(resolver: Resolver) -> None:
    classes = [agent.name for agent in resolver.blueprint.classes]
    for network in resolver.plan.networks:
        place = f"network {network.name}"
        for node in network.nodes:
            if node not in classes:
                resolver.report(place, unknown("an agent's class", node, classes))
        if network.nodes:
            nodes = union_of(map(Type, network.nodes))
            resolver.define(place, network.name, Binding(Meaning.NETWORK, Type(NETWORK, (nodes,))))
        else:
            resolver.report(place, "name the classes of its nodes")


def resolve_values(resolver: Resolver) -> None:
    entries = {entry.class_name: entry for entry in resolver.plan.agents}
    # A change to another agent would not bring a group up to date.
    fixed = {
        agent.name: {
            one.name: one.type
            for one in agent.fields
            if one.role == "state" and not one.variable.endogenous
        }
        for agent in resolver.blueprint.classes
    }
    for agent in resolver.blueprint.classes:
        _resolve_initial_values(resolver, agent)
        steady = {one.name: one.type for one in agent.state if not one.type.mutable}
        scope = resolver.scope(Meaning.PARAMETER, Meaning.CONSTANT).extended(own_variables(steady))
        scope = replace(scope, attributes=fixed)
        for group in entries[agent.name].groups:
            where = resolver.expression(f"group {group.name}", group.where, scope, BOOL)
            if where:
                agent.groups.append(Subgroup(group.name, where))
        for one in entries[agent.name].memberships:
            where = resolver.expression(f"membership {one.name}", one.where or "True", scope, BOOL)
            by = next(field for field in agent.state if field.name == one.by)
            if where:
                agent.memberships.append(Membership(one.name, where, by))


def _resolve_initial_values(resolver: Resolver, agent: AgentClass) -> None:
    meanings = [Meaning.PARAMETER, Meaning.CONSTANT, Meaning.CLOCK, Meaning.DATASET]
    scope = resolver.scope(*meanings, may_draw=True)
    scope = scope.extended(own_variables(_built_in(resolver, agent)))
    for field in agent.state:
        place = f"variable {field.variable.label} of {agent.name}"
        if field.value_text.replace(" ", "") == "{}" and field.type.name == "dict":
            field.value = resolver.expression(place, "[]", scope)
        elif field.value_text:
            field.value = resolver.expression(place, field.value_text, scope, field.type)
        elif not agent.made_by_bodies:
            resolver.report(place, f"{agent.name} is created automatically, so give it a value")
        scope = scope.extended(own_variables({field.name: field.type}))
