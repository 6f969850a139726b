"""Turns the rows of T2 and T6b into variables and outputs."""

import re
from dataclasses import replace

from visa_agent.spec import vocabulary
from visa_agent.spec.bound import Output, Variable
from visa_agent.spec.model import Spec
from visa_agent.spec.roster import Roster
from visa_agent.spec.symbol_table import name_key
from visa_agent.spec.symbols import Symbol
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.words import cited_ids, is_empty, plain_id, split_list

MAX_SYMBOLS_IN_ROW = 100
"""A row that lists more counts as one with no symbol."""


def declare_variables(spec: Spec, roster: Roster) -> list[Variable]:
    ids = {plain_id(row.name): plain_id(row.id) for row in spec.functions or ()}
    ids |= {plain_id(row.id): plain_id(row.id) for row in spec.functions or ()}
    ids = {name: target for name, target in ids.items() if name not in ("", "input")}
    variables: list[Variable] = []
    labels = set()
    for index, row in enumerate(spec.variables or ()):
        writers = [ids.get(cited, cited) for cited in cited_ids(row.value, ids, "f")]
        kind = vocabulary.letters(row.type)
        # A row of no valid type still takes part, so that its one fault is reported once.
        endogenous = kind.startswith("endo") or (not kind.startswith("exo") and bool(writers))
        for owner in roster.of_heading(row.agent):
            in_row = set()
            for label, symbol in _symbols(row.symbol, roster) or [(row.name.strip(), None)]:
                variable = Variable(owner, label, row, endogenous, "het" in kind, index=index)
                variable.symbol, variable.writers = symbol, writers
                if name_key(variable) in in_row and symbol and symbol.timed:
                    continue  # `s_t, s_{t-1}` is one variable and its lag.
                in_row.add(name_key(variable))
                if (owner, label) in labels or not label:
                    variable.label = f"{label} ({len(variables) + 1})".strip()
                labels.add((owner, variable.label))
                variables.append(variable)
    return variables


def declare_outputs(spec: Spec) -> list[Output]:
    return [
        Output(label, row, vocabulary.frequency(row.frequency), index, symbol)
        for index, row in enumerate(spec.outputs or ())
        for label, symbol in _symbols(row.symbol) or [(row.indicator.strip(), None)]
    ]


def _symbols(cell: str, roster: Roster | None = None) -> list[tuple[str, Symbol | None]]:
    if is_empty(cell):
        return []
    items = (item for item in split_list(cell) if not re.fullmatch(r"\\[lc]?dots|\.\.\.|…", item))
    distinct = list(dict.fromkeys(items))
    if len(distinct) > MAX_SYMBOLS_IN_ROW:
        return []
    return [(item, parse_symbol(item, roster)) for item in distinct]


def parse_symbol(text: str, roster: Roster | None = None) -> Symbol | None:
    """The symbol that a declaration opens with. `max-age` and `max age` are read as `max_age`.

    With a roster, `Boat.cash` declares `cash`.
    """
    names: list[Symbol] = []
    for token in tokenise(text, True):
        if token.dotted and roster and roster.qualified_by(token.dotted[0]) is not None:
            names.append(token.dotted[-1])
        elif token.symbol:
            names.append(token.symbol)
        elif names and token.sign != "-":
            break
    if not names:
        return None
    joined = [part for name in names[1:] for part in (name.base, *name.subscripts)]
    return replace(names[0], subscripts=(*names[0].subscripts, *joined))
