"""Checks every name, type and expression of a plan against its spec."""

from collections.abc import Sequence

from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import agents, behaviour, inputs, measures, watches
from visa_agent.plan.resolve.resolver import Resolver
from visa_agent.rules import Blocker
from visa_agent.spec.bound import BoundSpec


def resolve(
    plan: Plan, bound: BoundSpec, blockers: Sequence[Blocker] = ()
) -> tuple[Blueprint, list[str]]:
    """The blueprint is whole only when there are no problems."""
    resolver = Resolver(Blueprint(plan, bound))
    agents.declare(resolver)
    inputs.declare_datasets(resolver)
    behaviour.declare_methods(resolver, blockers)
    if not resolver.problems:
        # Expressions are left alone until the names that they use are sound.
        inputs.resolve_parameters(resolver)
        inputs.resolve_space(resolver)
        inputs.resolve_scenarios(resolver)
        agents.resolve_values(resolver)
        measures.resolve_measures(resolver)
        measures.resolve_probes(resolver)
        behaviour.resolve_schedule(resolver)
        watches.resolve_watches(resolver)
        behaviour.resolve_stops(resolver)
        measures.check_criteria(resolver)
    return resolver.blueprint, resolver.problems
