"""The state that the parts of a plan's resolution share: names so far, and problems so far."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from visa_agent.plan.blueprint import AgentClass, Blueprint
from visa_agent.plan.meanings import Binding, Expression, Meaning, Scope
from visa_agent.plan.typecheck import check_expression, unknown
from visa_agent.plan.types import FLOAT, INT, NONE, Type, parse_type
from visa_agent.scoring.syntax import ExpressionError


class Resolver:
    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.plan = blueprint.plan
        self.bound = blueprint.bound
        self.problems: list[str] = []
        self.attributes: dict[str, dict[str, Type]] = {}
        self.names = {
            "t": Binding(Meaning.CLOCK, INT),
            "now": Binding(Meaning.CLOCK, FLOAT),
            "pi": Binding(Meaning.CONSTANT, FLOAT),
            "inf": Binding(Meaning.CONSTANT, FLOAT),
        }

    def report(self, place: str, problem: str | None) -> None:
        if problem:
            self.problems.append(f"{place}: {problem}")

    def define(self, place: str, name: str, binding: Binding) -> None:
        if name in self.names:
            taken = self.names[name].meaning.name.lower()
            self.report(place, f"`{name}` is already the name of a {taken}")
        else:
            self.names[name] = binding

    def require_distinct(self, place: str, names: Iterable[str]) -> None:
        for name, uses in Counter(names).items():
            if uses > 1:
                self.report(place, f"`{name}` is used {uses} times; each needs its own name")

    def require_each_once(
        self, place: str, what: str, given: list[str], wanted: Iterable[str]
    ) -> None:
        wanted = list(wanted)
        self.require_distinct(place, given)
        for name in given:
            if name not in wanted:
                self.report(place, unknown(what, name, wanted))
        for name in wanted:
            if name not in given:
                self.report(place, f"`{name}` is {what} and has no entry")

    def type(self, place: str, text: str) -> Type:
        try:
            return parse_type(text, [agent.class_name for agent in self.plan.agents])
        except ExpressionError as error:
            self.report(place, str(error))
            return NONE

    def expression(
        self, place: str, text: str, scope: Scope, wanted: Type | None = None
    ) -> Expression | None:
        try:
            return check_expression(text, scope, wanted)
        except ExpressionError as error:
            self.report(place, str(error))
            return None

    def scope(self, *meanings: Meaning, may_draw: bool = False) -> Scope:
        """Everything defined so far, or only the names with those meanings."""
        return Scope(
            {
                key: one
                for key, one in self.names.items()
                if not meanings or one.meaning in meanings
            },
            self.attributes,
            frozenset(dataset.name for dataset in self.plan.datasets if dataset.time_column),
            may_draw=may_draw,
            may_look_back=not meanings,
            has_space=self.plan.space.kind != "none",
        )

    def acting_scope(self, agent: AgentClass) -> Scope:
        """What a condition, a delay or a sort key sees."""
        own = own_variables(self.attributes[agent.name])
        own["self"] = Binding(Meaning.SELF, Type(agent.name))
        return replace(self.scope().extended(own), may_draw=True)


def own_variables(types: dict[str, Type]) -> dict[str, Binding]:
    return {name: Binding(Meaning.OWN_VARIABLE, one) for name, one in types.items()}
