"""Gives a spec's cells their meaning. What cannot be bound is recorded, never raised."""

import re
from collections import defaultdict

from visa_agent.spec import vocabulary
from visa_agent.spec.bound import (
    Activation,
    AgentType,
    BoundSpec,
    Function,
    Mention,
    Output,
    SensingEntry,
    Variable,
)
from visa_agent.spec.declarations import declare_outputs, declare_variables
from visa_agent.spec.effects import read_effects
from visa_agent.spec.inputs import bind_inputs
from visa_agent.spec.mentions import equation_tokens, formula_mentions, local_names, symbols_in
from visa_agent.spec.model import Spec
from visa_agent.spec.noted_equations import noted_equations
from visa_agent.spec.reads import basis_mentions, listed_mentions
from visa_agent.spec.roster import Roster
from visa_agent.spec.symbol_table import Scope
from visa_agent.spec.tokens import Kind, Tokens, find, tokenise
from visa_agent.spec.variable_owner import Clues, settle_read
from visa_agent.spec.words import cited_ids, is_empty, plain_id, without_math, without_remarks

_EVERYTHING = re.compile(r"\\?\*|∗|\\ast|\\star|all(?: (?:attributes|variables))?", re.IGNORECASE)


def bind(spec: Spec) -> BoundSpec:
    return bind_with_scope(spec)[0]


def bind_with_scope(spec: Spec) -> tuple[BoundSpec, Scope]:
    """The bound spec, and the scope in which to look up what its other cells mention."""
    roster = Roster(spec.agents or [])
    variables, outputs = declare_variables(spec, roster), declare_outputs(spec)
    scope = Scope(roster, variables, outputs, [*noted_equations(spec.notes), *spec.equations])
    bound = BoundSpec(spec, roster.agents, variables, [], outputs, [], {})
    bound.inputs = bind_inputs(spec.inputs or [], scope)
    _bind_sensing(bound, scope)
    _bind_functions(bound, scope)
    _bind_schedule(bound, scope)
    for output in outputs:
        output.uses = _formula(output, scope)
    return bound, scope


def _bind_sensing(bound: BoundSpec, scope: Scope) -> None:
    for index, row in enumerate(bound.spec.sensing or ()):
        observers = scope.roster.of_heading(row.observer)
        bound.observers.append(observers)
        for cell in row.cells:
            for observed in scope.roster.of_heading(cell.observed):
                mentions = _sensed(cell.variables, observed, scope)
                seen = [variable for mention in mentions for variable in mention.variables]
                for observer in observers:
                    pair = (observer, observed)
                    entry = SensingEntry(index, observer, observed, cell.variables, mentions)
                    bound.sensing.setdefault(pair, entry)
                    bound.grants[pair] = list(dict.fromkeys(bound.grants.get(pair, []) + seen))


def _sensed(cell: str, observed: AgentType, scope: Scope) -> list[Mention]:
    if is_empty(cell):
        return []
    if _EVERYTHING.fullmatch(without_remarks(without_math(cell))):
        return [Mention(cell, True, variables=scope.owned[observed], agents=[observed])]
    mentions = listed_mentions(cell, scope, [observed])
    for mention in mentions:
        mention.variables = [v for v in mention.variables if v.owner is observed]
        mention.outputs = []
    return mentions


def _bind_functions(bound: BoundSpec, scope: Scope) -> None:
    granted: dict[AgentType, set[Variable]] = defaultdict(set)
    for (observer, _), variables in bound.grants.items():
        granted[observer].update(variables)
    datasets = {plain_id(row.id) for row in bound.spec.data or ()}
    for index, row in enumerate(bound.spec.functions or ()):
        for owner in scope.roster.of_heading(row.agent):
            function = Function(without_math(row.id), owner, row, index=index)
            function.basis = basis_mentions(
                row.decision_basis, owner, scope, granted[owner], datasets
            )
            function.reads = list(dict.fromkeys(v for m in function.basis for v in m.variables))
            _bind_implied(function, read_effects(function, scope), scope, granted[owner])
            bound.functions.append(function)


def _bind_implied(function: Function, rest: Tokens, scope: Scope, granted: set[Variable]) -> None:
    row = function.row
    cells = (row.method, row.decision_basis, row.self_update, row.external_effect, row.ref)
    cited = (t.text for cell in cells for t in tokenise(cell) if t.kind is Kind.EQUATION)
    function.equations = list(filter(None, map(scope.equation, dict.fromkeys(cited))))
    for tokens in (rest, *(equation_tokens(equation.latex) for equation in function.equations)):
        function.implied += symbols_in(tokens, scope, local_names(tokens, scope))
    for mention in function.implied:
        if mention.variables:
            settle_read(mention, function.owner, Clues(), granted)


def _bind_schedule(bound: BoundSpec, scope: Scope) -> None:
    functions: dict[str, dict[AgentType, Function]] = defaultdict(dict)
    for function in bound.functions:
        functions[plain_id(function.id)].setdefault(function.owner, function)
    for row in bound.spec.schedule or ():
        acting = scope.roster.known(row.agent)
        mode = vocabulary.execution_mode(row.mode)
        for cited in cited_ids(row.id, functions, "f"):
            named = functions.get(cited, {})
            for function in [named[agent] for agent in acting if agent in named] or named.values():
                bound.schedule.append(Activation(without_math(row.step), function, mode, row))


def _formula(output: Output, scope: Scope) -> list[Mention]:
    if is_empty(output.row.formula):
        return []
    tokens = tokenise(output.row.formula)
    mentions = formula_mentions(_right_hand_side(tokens, output, scope), scope)
    for token in tokens:
        if token.kind is Kind.EQUATION:
            if equation := scope.equation(token.text):
                cited = _right_hand_side(equation_tokens(equation.latex), output, scope)
                mentions += formula_mentions(cited, scope)
            else:
                mentions.append(Mention(f"Eq. ({token.text})", formal=False))
    return mentions


def _right_hand_side(tokens: Tokens, output: Output, scope: Scope) -> Tokens:
    """`y_t = f(x)` does not use `y_t`."""
    first = tokens[0].symbol if tokens else None
    if first and find(tokens, {"=", "←"}) == 1 and output in scope.by_symbol(first):
        return tokens[2:]
    return tokens
