"""A spec's cells in terms of a plan: which of its fields and outputs a symbol stands for."""

from collections.abc import Iterator
from functools import cached_property

from visa_agent.plan.blueprint import AgentClass, Blueprint, Field, Measure
from visa_agent.plan.fidelity.facts import default_values, is_number
from visa_agent.plan.fidelity.limits import numbers_in
from visa_agent.spec.binding import bind_with_scope
from visa_agent.spec.bound import Mention
from visa_agent.spec.mentions import bind_symbol, local_names, symbols_in
from visa_agent.spec.model import Row
from visa_agent.spec.tokens import Kind, Token, tokenise


def cells_of(row: Row) -> list[str]:
    cells = row.model_dump(exclude={"provenance", "id", "ref"})
    return [text for text in cells.values() if isinstance(text, str)]


class Reading:
    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.plan = blueprint.plan
        self.spec = blueprint.bound.spec
        self.defaults = default_values(blueprint)
        self._scope = bind_with_scope(self.spec)[1]

    def mentions(self, cell: str) -> list[Mention]:
        tokens = tokenise(cell)
        return symbols_in(tokens, self._scope, local_names(tokens, self._scope))

    def mention(self, token: Token) -> Mention:
        if token.kind is not Kind.NAME:
            return Mention(token.text, False)
        return bind_symbol(token, self._scope)

    def with_equations(self, cell: str) -> str:
        cited = (token.text for token in tokenise(cell) if token.kind is Kind.EQUATION)
        equations = filter(None, map(self._scope.equation, cited))
        return "; ".join([cell, *(f"${one.latex}$" for one in equations)])

    def fields(self, mention: Mention) -> list[Field]:
        wanted = [(one.owner.name, one.label) for one in mention.variables]
        return [
            field
            for agent in self.blueprint.classes
            for field in agent.fields
            if (agent.agent.name, field.variable.label) in wanted
        ]

    def outputs(self, mention: Mention) -> list[Measure]:
        rows = [output.row for output in mention.outputs]
        return [one for one in self.blueprint.measures if one.row in rows]

    def classes(self, mention: Mention) -> list[AgentClass]:
        names = [agent.name for agent in mention.agents]
        return [one for one in self.blueprint.classes if one.agent.name in names]

    def rows(self) -> Iterator[Row]:
        for table in vars(self.spec).values():
            if isinstance(table, list):
                yield from (row for row in table if isinstance(row, Row))

    @cached_property
    def assumed(self) -> set[float]:
        return numbers_in(*self.plan.assumptions)

    @cached_property
    def owned_up(self) -> set[float]:
        """The numbers that the plan says it chose, and the parameters' values."""
        values = {float(value) for value in self.defaults.values() if is_number(value)}
        return self.assumed | values

    @cached_property
    def stated_anywhere(self) -> set[float]:
        return numbers_in(*(cell for row in self.rows() for cell in cells_of(row)))
