"""Gives each exogenous variable its entry of T6a."""

import re

from visa_agent.spec.bound import AgentType, Mention, Variable
from visa_agent.spec.declarations import parse_symbol
from visa_agent.spec.mentions import declared_as
from visa_agent.spec.model import InputRow
from visa_agent.spec.reads import listed_mentions
from visa_agent.spec.symbol_table import Scope
from visa_agent.spec.words import is_empty, split_list, without_math, words


def bind_inputs(rows: list[InputRow], scope: Scope) -> list[list[Mention]]:
    entries, shared = [], []
    for row in rows:
        group = scope.roster.known(row.agent) if row.agent else []
        mentions = _symbol_cell(row.symbol, scope, group)
        for mention, value in zip(mentions, _values(row.value, len(mentions)), strict=True):
            candidates = mention.variables
            exogenous = [variable for variable in candidates if not variable.endogenous]
            mention.variables = (
                [variable for variable in exogenous if variable.owner in group]
                or [variable for variable in candidates if variable.owner in group]
                or [variable for variable in exogenous if variable.symbol == mention.symbol]
                or exogenous
                or candidates
            )
            _supply(mention.variables, row, value)
            shared.append((exogenous, row, value))
        entries.append(mentions)
    # One entry serves every type that declares the parameter and has no entry of its own.
    for variables, row, value in shared:
        _supply(variables, row, value)
    return entries


def _symbol_cell(cell: str, scope: Scope, group: list[AgentType]) -> list[Mention]:
    if is_empty(cell):
        return []
    items = split_list(cell)
    symbols = [parse_symbol(item) for item in items]
    exact = [
        [found for found in scope.by_symbol(symbol) if found.symbol == symbol] if symbol else []
        for symbol in symbols
    ]
    if items and all(exact):
        return [
            declared_as(item, True, scope.by_symbol(symbol), symbol)
            for item, symbol in zip(items, symbols, strict=True)
            if symbol
        ]
    mentions = listed_mentions(cell, scope, group) or [Mention(cell, formal=False)]
    for mention in mentions:
        if not mention.bound and "initial" in words(mention.text):
            started = scope.by_name([w for w in words(mention.text) if w != "initial"], group)
            mention.variables = [v for v in started if isinstance(v, Variable) and v.endogenous]
    return mentions


def _values(cell: str, count: int) -> list[str]:
    """`0.1, 0.5` shared out between two symbols. Any other value belongs whole to each."""
    if count > 1:
        text = re.sub(r"(?<=\d),(?=\d{3}\b)", "{,}", cell) if ", " in cell else cell
        for separator in ";,/":
            if len(parts := split_list(text, separator)) == count:
                return parts
    return [without_math(cell)] * count


def _supply(variables: list[Variable], row: InputRow, value: str) -> None:
    # An entry that names a T2 row of two symbols by its name may hold a value for each.
    of_one_owner = len({variable.owner for variable in variables}) == 1
    parts = _values(value, len(variables)) if of_one_owner else [value] * len(variables)
    for variable, part in zip(variables, parts, strict=True):
        if variable.input_row is None and not variable.endogenous:
            variable.input_row, variable.input_value = row, part
